"""A parsed expression as a function of arrays, with its derivatives and its LaTeX. Only this folder loads sympy."""

from .formula import Formula

__all__ = ["Formula"]
