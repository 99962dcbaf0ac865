"""These modules draw stages and steps on the landscape of a point."""
