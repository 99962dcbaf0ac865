"""This package steps a problem with a scheme, and records the steps as a Run. It knows no grids or equations."""
