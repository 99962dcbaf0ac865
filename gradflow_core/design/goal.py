"""A goal says what a design must meet and what it favours. A search reports by Progress, and fails by NotFound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ..errors import InputError, check_cancelled
from ..solvers.base import never
from .conditions import error_weights, margin_of, misses, t_of, triangle
from .stiff import stiff_errors

Held = dict[tuple[int, int], Fraction]

_TINY = 1e-300  # It stands in for zero under a logarithm.


class NotFound(InputError):
    """The search ended without a scheme. That proves nothing, unless the message says so.

    Parameters
    ----------
    message
        What was not found, and what to try.
    residual
        The least 2-norm of the misses of the order conditions that any start reached, or inf if none was made. It is
        kept as an attribute.

    Examples
    --------
    >>> from gradflow_core import design_scheme
    >>> try:
    ...     design_scheme(order=2, stages=1, starts=1)
    ... except NotFound as error:
    ...     print(error.residual > 0.1)
    True
    """

    def __init__(self, message: str, residual: float) -> None:
        super().__init__(message)
        self.residual = residual


@dataclass(frozen=True)
class Progress:
    """This reports how far a design or a repair has come.

    Attributes
    ----------
    phase : {"search", "tune", "make exact"}
        What the search is doing.
    start : int
        Which start the search is working on, counted from 1.
    residual : float
        The 2-norm of the misses of the order conditions.

    Examples
    --------
    >>> from gradflow_core import repair
    >>> reports = []
    >>> mended = repair("order2-rounded", order=2, progress=reports.append)
    >>> reports[0].phase, reports[-1].phase
    ('search', 'tune')
    """

    phase: str
    start: int
    residual: float


@dataclass(frozen=True)
class Goal:
    order: int
    stages: int
    margin: float  # This is the least margin that is acceptable.
    favour: str  # "margin", "error", "stiff", or "nearness" to `near`
    held: Held = field(default_factory=dict)
    near: np.ndarray | None = None
    progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] = never

    def report_or_stop(self, phase: str, start: int, residual: float) -> None:
        check_cancelled(self.cancelled)
        if self.progress:
            self.progress(Progress(phase, start, residual))

    def free(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices into γ of the entries that are not held."""
        rows, columns = triangle(self.stages)
        keep = [(m + 1, i) not in self.held for m, i in zip(rows.tolist(), columns.tolist(), strict=True)]
        return rows[keep], columns[keep]

    def holding(self, gamma: np.ndarray) -> np.ndarray:
        """Return a copy of γ with the held entries put in."""
        gamma = gamma.copy()
        for (m, i), value in self.held.items():
            gamma[m - 1, i] = float(value)
        return gamma

    def cost(self, gamma: np.ndarray) -> float:
        """Return the cost of γ, on a log scale: lower is better, and a difference of 0.1 is about 10%."""
        t = t_of(gamma)
        if self.favour == "margin":
            return -math.log(max(margin_of(t), _TINY))
        if self.favour == "stiff":
            terms = stiff_errors(t[None], self.order)
        elif self.near is not None:
            terms = gamma - self.near
        else:
            values, _ = misses(t, self.order + 1)
            terms = error_weights(self.order) * values
        return math.log(max(float(np.linalg.norm(terms)), _TINY))
