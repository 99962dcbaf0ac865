"""The Gallery is a list of demonstrations that open with one click. Start at entries.py."""
