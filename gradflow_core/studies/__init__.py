"""Questions asked of schemes and flows: convergence, linear stability, rivals, the paper's tables."""
