"""The Explore tab: the run of the current experiment."""
