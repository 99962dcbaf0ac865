"""The session holds the current experiment and what is known about it. It has no widgets."""
