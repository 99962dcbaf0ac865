"""The Explore tab: the run of the current experiment, and the worst case for its γ. panel.py joins the two."""
