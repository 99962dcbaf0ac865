"""This folder solves the stages of a phase field, in Fourier, sine or cosine modes. Start at solver.py."""
