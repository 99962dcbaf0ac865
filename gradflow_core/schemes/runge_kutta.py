"""Hold any Runge–Kutta method, whether or not it can be written as a γ. It is only data, with no certificate."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..notation import short_text, subscript
from ..parsing.numbers import to_fraction
from .stability import Row, Rows


@dataclass(frozen=True, init=False)
class RungeKutta:
    """A RungeKutta is a method given by its Butcher tableau.

    Parameters
    ----------
    a
        Butcher's matrix. Zeros at the end of a row may be left out. An entry is a number, or text such as "1/6".
    b
        The weights, one for each row.

    Attributes
    ----------
    a : tuple of tuple of Fraction
        The square matrix.
    b : tuple of Fraction
        The weights.

    Examples
    --------
    >>> heun = RungeKutta([[], [1]], ["1/2", "1/2"])
    >>> heun.a[1], heun.obstacle
    ((Fraction(1, 1), Fraction(0, 1)), None)
    """

    a: Rows
    b: Row

    def __init__(self, a: Iterable[Iterable[object]], b: Iterable[object]) -> None:
        weights = tuple(to_fraction(entry, f"b{subscript(j)}") for j, entry in enumerate(b, 1))
        rows = []
        for m, row in enumerate(a, 1):
            rows.append([to_fraction(entry, f"a{subscript(m, j)}") for j, entry in enumerate(row, 1)])
        stages = len(weights)
        if not stages or len(rows) != stages or max(map(len, rows)) > stages:
            raise InputError(f"b has {stages} weights, and the matrix is not {stages} × {stages}. Make them agree.")
        square = tuple((*row, *[Fraction(0)] * (stages - len(row))) for row in rows)
        object.__setattr__(self, "a", square)
        object.__setattr__(self, "b", weights)

    @property
    def obstacle(self) -> str | None:
        """Say why the stages cannot be taken one by one as explicit or backward Euler steps, or return None."""
        for m, row in enumerate(self.a, 1):
            for j, entry in enumerate(row[m:], m + 1):
                if entry:
                    return (
                        f"a{subscript(m, j)} is above the diagonal and not 0, so stage {m} needs a later one. Such "
                        "stages must be solved together, and Gradflow solves one at a time."
                    )
        for m, row in enumerate(self.a, 1):
            if row[m - 1] < 0:
                return (
                    f"a{subscript(m, m)} is {short_text(row[m - 1])}, so stage {m} is a backward Euler step back in "
                    "time, which Gradflow's solvers cannot take."
                )
        return None
