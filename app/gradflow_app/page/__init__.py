"""These modules put the controls, the tabs and the dialogs together as one page. Start at dashboard.py."""
