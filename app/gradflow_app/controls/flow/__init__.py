"""These controls choose the flow, its parameters and its steps. Start at form.py."""
