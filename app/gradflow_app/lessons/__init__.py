"""The lessons in the dashboard, and their questions."""
