"""This package makes an expression a function of arrays, with derivatives and LaTeX. It is built on sympy."""

from .formula import Formula

__all__ = ["Formula"]
