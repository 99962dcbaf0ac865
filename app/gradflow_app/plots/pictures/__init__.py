"""A picture is a way to draw a problem's state. Each has a plot here, and plots/solution.py lists them by name."""
