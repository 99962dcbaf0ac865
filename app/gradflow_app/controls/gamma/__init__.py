"""These controls choose a scheme and edit its γ. Start at form.py."""
