"""A field has values on a grid, and flows in L² or H⁻¹. Start at field.py."""
