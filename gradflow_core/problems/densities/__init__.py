"""A density on a line is held as equal masses, and flows in the Wasserstein metric. Start at density.py."""
