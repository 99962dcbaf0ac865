"""These modules study schemes on flows: their convergence, their stability, their rivals and the paper's tables."""
