"""Widgets, plots and the `gradflow` command."""
