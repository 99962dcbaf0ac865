"""These modules read γ, or a Butcher tableau, from the formats people keep matrices in. Start at matrix.py."""
