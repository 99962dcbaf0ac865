"""Keep sympy's work small by hiding the argument of a function or a root from it, unless that is simple.

To simplify, sympy asks whether an argument is real or positive, and to find out it may multiply the argument out.
That takes gigabytes for (x + y + 1)^1000, and twice as long with each function that is nested in another. So such an
argument is sealed, and sympy takes it for one more variable.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence

_MOST_TERMS = 32  # sympy may see an argument that has at most this many terms when it is multiplied out.


class Sealed(sympy.AtomicExpr):
    """This atom stands for the expression `inside`, which sympy cannot see."""

    is_commutative = True
    inside: sympy.Expr

    def __new__(cls, inside: sympy.Expr) -> "Sealed":
        atom: Sealed = super().__new__(cls)
        atom.inside = inside
        return atom

    def __getnewargs__(self) -> tuple[sympy.Expr]:
        return (self.inside,)

    def _hashable_content(self) -> tuple[sympy.Expr]:
        return (self.inside,)

    @property
    def precedence(self) -> int:
        """Return how tightly the hidden expression binds in print. As the base of a power it always gets brackets."""
        return int(min(precedence(self.inside), PRECEDENCE["Pow"]))

    def _sympystr(self, printer: Any) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        """Return the text that sympy sorts terms by. It is cached, since sympy asks for it many times."""
        return f"({sympy.sstr(self.inside, order='none')})"


def is_simple(part: sympy.Expr, root: int = 1) -> bool:
    """Return whether sympy may look into `part`, of which it is to take the `root`-th root."""
    return _terms(part) * root**2 <= _MOST_TERMS


def unsealed(part: sympy.Expr) -> sympy.Expr:
    """Return what `part` stands for if it is sealed, and otherwise `part` itself."""
    while isinstance(part, Sealed):
        part = part.inside
    return part


def _terms(part: sympy.Expr) -> float:
    """Return a bound on the number of terms that sympy can make of `part`. For a function there is none."""
    if part.is_Atom:
        return 1 if part.is_number else 2  # A variable has a real and an imaginary part.
    if part.is_Add and not part.is_number:  # To see if a sum of roots is zero, sympy finds its minimal polynomial.
        return sum(map(_terms, part.args))
    if part.is_Mul:
        return math.prod(map(_terms, part.args))
    if part.is_Pow and part.exp.is_Rational and abs(part.exp.p) <= _MOST_TERMS:
        base = _terms(part.base)
        return base ** abs(part.exp.p) * part.exp.q**2 if base <= _MOST_TERMS else math.inf
    return math.inf


def latex(expression: sympy.Expr, names: Mapping[sympy.Symbol, str]) -> str:
    """Return the LaTeX of `expression` as if nothing in it were sealed. `names` holds that of some of its symbols."""
    return str(_Printer(names).doprint(expression))


class _Printer(LatexPrinter):
    def __init__(self, names: Mapping[sympy.Symbol, str]) -> None:
        super().__init__({"ln_notation": True, "symbol_names": names})
        self._outer: list[Any] = [None]  # the parts that are being printed, the innermost last

    def _print(self, part: Any, **options: Any) -> str:
        inside = unsealed(part)
        outer = self._outer[-1]
        self._outer.append(inside)
        text: str = super()._print(inside, **options)
        self._outer.pop()
        # sympy puts brackets around a factor that needs them, but not around a term or what follows a lone minus.
        is_loose = isinstance(part, Sealed) and part.precedence < PRECEDENCE["Mul"]
        if is_loose and (isinstance(outer, sympy.Add) or outer == -part):
            return rf"\left({text}\right)"
        return text
