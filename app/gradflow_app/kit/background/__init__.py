"""These modules decide where and when a computation runs, and show its progress."""
