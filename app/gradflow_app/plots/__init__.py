"""Plots that more than one view draws, and animations of a run."""
