"""This package decides which energies a γ is safe for, and builds landscapes on which it is not.

A scheme is safe for an energy if no step raises it. A witness is an energy with a step that does raise it. Read
inequalities.py first, then programme.py and guarantee.py.
"""
