"""The Explore tab shows the run of the current experiment, and the worst case for its γ. panel.py joins the two.

Each of the two is drawn as a pair of plots. The pair that leads is shown large, and the other as a miniature.
"""
