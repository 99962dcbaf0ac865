"""The Converge tab: error against step size, and the paper's tables computed again."""
