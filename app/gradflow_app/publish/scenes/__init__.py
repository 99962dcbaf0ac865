"""These modules keep what a view shows at one moment: its widgets, formulas and plots."""
