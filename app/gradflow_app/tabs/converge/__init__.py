"""The Converge tab plots the error against the step size, and computes the paper's tables again.

The floor is the level below which an error cannot be told from that of the reference, the grid or rounding."""
