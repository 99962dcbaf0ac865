"""These modules read Butcher tableaux, and turn those that have a γ into schemes."""
