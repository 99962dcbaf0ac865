"""This package holds the lessons' notebooks, so that they are installed with the app."""
