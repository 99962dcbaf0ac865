"""A point is a ball on a landscape, on a line or in the plane. Start at landscape.py."""
