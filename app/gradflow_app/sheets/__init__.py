"""Sheets: forms that open above the plots."""
