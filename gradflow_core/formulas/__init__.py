"""Formulas as people type them. The text is untrusted: it is only ever read by the parser in `syntax`."""

from .formula import Formula

__all__ = ["Formula"]
