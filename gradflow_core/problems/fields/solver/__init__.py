"""The stages of a phase field, in Fourier, sine or cosine modes. Start at solver.py."""
