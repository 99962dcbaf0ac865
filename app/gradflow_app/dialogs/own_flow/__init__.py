"""The form "Your own…" builds a flow from formulas. Start at form.py."""
