"""This folder solves the stages of any smooth energy of a vector. Start at solver.py."""
