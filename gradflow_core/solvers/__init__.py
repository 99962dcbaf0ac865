"""This folder holds what the stage solvers of all kinds of problem share. Start at base.py."""
