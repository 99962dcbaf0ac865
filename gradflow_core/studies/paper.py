"""Reproduce the ten convergence tables of Zaitzeff, Esedoḡlu and Garikipati (arXiv 1908.10246)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import problems, schemes
from ..problems import Problem
from ..solvers.base import never
from ..stepping.solving import solve
from .convergence import observed_order


@dataclass(frozen=True)
class Table:
    """A Table is one of the paper's convergence tables, as it is printed.

    Attributes
    ----------
    number : int
        Its number in the paper.
    problem, scheme : str
        The names of its flow and its preset.
    coarsest : int
        The steps of its first column. Each further column doubles them.
    printed : tuple of float
        The errors.

    Examples
    --------
    >>> TABLES[0].problem, TABLES[0].steps
    ('cosh', (16, 32, 64, 128, 256))
    """

    number: int
    problem: str
    scheme: str
    coarsest: int
    printed: tuple[float, ...]

    @property
    def steps(self) -> tuple[int, ...]:
        """Return the number of steps in each column."""
        return tuple(self.coarsest * 2**column for column in range(len(self.printed)))


TABLES = (
    Table(1, "cosh", "order2", 16, (5.25e-04, 1.31e-04, 3.27e-05, 8.18e-06, 2.05e-06)),
    Table(2, "cosh", "order3", 16, (1.19e-05, 1.48e-06, 1.85e-07, 2.30e-08, 2.88e-09)),
    Table(3, "heat-1d", "order2", 4, (1.09e-03, 2.66e-04, 6.59e-05, 1.64e-05, 4.09e-06, 1.02e-06)),
    Table(4, "heat-1d", "order3", 4, (2.30e-05, 2.75e-06, 3.36e-07, 4.16e-06, 5.17e-09, 6.37e-10)),
    Table(5, "allen-cahn-1d", "order2", 128, (5.14e-02, 1.26e-02, 3.13e-03, 7.79e-04, 1.94e-04, 4.86e-05)),
    Table(6, "allen-cahn-1d", "order3", 128, (9.06e-04, 9.97e-05, 1.20e-05, 1.48e-06, 1.85e-07, 2.37e-08)),
    Table(7, "allen-cahn-2d", "order2", 32, (3.43e-03, 8.73e-04, 2.21e-04, 5.55e-05, 1.39e-05, 3.49e-06)),
    Table(8, "allen-cahn-2d", "order3", 8, (4.60e-03, 5.41e-04, 6.44e-05, 7.98e-06, 1.02e-06, 1.33e-07)),
    Table(9, "cahn-hilliard-2d", "order2", 4, (1.16e-03, 2.62e-04, 6.41e-05, 1.64e-05, 4.22e-06)),
    Table(10, "cahn-hilliard-2d", "order3", 4, (2.20e-04, 4.12e-05, 6.73e-06, 1.05e-06)),
)

# A misprint is listed by its table and its number of steps.
_SEE_DOCS = "; see docs/reproduction.md"
MISPRINTS = {(4, 32): "misprint: the paper's own orders show that 4.16e-08 is meant"}
TABLE_NOTES = {
    2: "The appendix prints γ₆,₂ with the wrong sign; the positive value is used in every third-order table.",
    9: "The paper's reference scheme has a stray second factor k, and its H⁻¹ product lacks a minus sign.",
    10: "The paper's caption cites the second-order matrix; the third-order one is meant.",
}
NONSMOOTH_NOTE = "The paper prints |u − 1| + ½ for |u| ≥ 1, which jumps at −1; |u| − ½ is used."

# The flows with no exact solution are compared with a fourth-order run on the same grid.
_POINTS = {"allen-cahn-2d": 128, "cahn-hilliard-2d": 192}
_REFERENCE_STEPS = {"allen-cahn-2d": 256, "cahn-hilliard-2d": 128}
_REFERENCE_TOLERANCE = 1e-12  # Its stages are solved far below the least error in those tables.
_AGREEMENT = 0.01  # The paper prints three digits, so errors this close count as the same.
_NONSMOOTH_STEPS = np.unique(np.geomspace(8, 512, 40).round().astype(int))
_EXACT = 1e-12  # A step that ends on the kink can be exact. A smaller error is rounding, and is left out of the fit.


@dataclass(frozen=True)
class Entry:
    """An Entry is one column of a table, with our error beside the printed one.

    Attributes
    ----------
    steps : int
        The number of steps.
    error : float
        Our error. It is nan if the run failed.
    order : float or None
        The order observed since the entry before.
    printed : float
        The paper's error.
    note : str
        Why the two differ, if they do.

    Examples
    --------
    >>> entry = next(reproduce(TABLES[0]))
    >>> round(entry.error, 5), entry.printed, entry.note
    (0.00052, 0.000525, '')
    """

    steps: int
    error: float
    order: float | None
    printed: float
    note: str

    @property
    def brief(self) -> str:
        """Return the note, without its pointer to the docs."""
        return self.note.removesuffix(_SEE_DOCS)


def table_for(problem: str, scheme: str | None) -> Table | None:
    """Find the paper's table for a flow and a scheme.

    Parameters
    ----------
    problem, scheme
        The names of a flow and a preset.

    Returns
    -------
    Table or None
        None if the paper has none.

    Examples
    --------
    >>> table_for("heat-1d", "order3").number
    4
    """
    for table in TABLES:
        if table.problem == problem and table.scheme == scheme:
            return table
    return None


@cache
def setting(name: str) -> tuple[Problem, np.ndarray]:
    """Set up one of the paper's flows. The result is remembered, and must not be changed.

    Parameters
    ----------
    name
        The name of the flow.

    Returns
    -------
    problem : Problem
        The flow, on the grid that its tables use.
    final : ndarray
        Its state at the end time, exact or finely computed.

    Examples
    --------
    >>> problem, final = setting("cosh")
    >>> problem.name, final.round(3)
    ('cosh', array([-0.207]))
    """
    options = {"points": _POINTS[name]} if name in _POINTS else {}
    problem = problems.get(name, **options)
    if problem.exact:
        return problem, problem.exact(problem.t_end)
    run = solve(problem, schemes.get("order4"), _REFERENCE_STEPS[name], tol=_REFERENCE_TOLERANCE, max_frames=2)
    return problem, run.final


def reproduce(table: Table, cancelled: Callable[[], bool] = never) -> Iterator[Entry]:
    """Compute one of the paper's tables again.

    Parameters
    ----------
    table
        One of `TABLES`.
    cancelled
        Returns True once the work should end.

    Yields
    ------
    Entry
        The columns, coarsest first, each computed when it is asked for.

    Examples
    --------
    >>> first, second, *_ = reproduce(TABLES[0])
    >>> round(second.order, 1)
    2.0
    """
    problem, reference = setting(table.problem)
    before = None
    for steps, printed in zip(table.steps, table.printed, strict=True):
        run = solve(problem, schemes.get(table.scheme), steps, max_frames=2, cancelled=cancelled)
        if cancelled():
            return
        if run.failure:
            error = math.nan
            note = str(run.failure)
        else:
            error = problem.norm(run.final - reference)
            note = MISPRINTS.get((table.number, steps)) or _note_on_difference(printed, error)
        order = observed_order(before, (steps, error)) if before else None
        yield Entry(steps, error, order, printed, note)
        before = steps, error


def _note_on_difference(printed: float, error: float) -> str:
    apart = abs(printed / error - 1)
    if apart > _AGREEMENT:
        return f"{apart:.0%} apart{_SEE_DOCS}"
    return ""


@dataclass(frozen=True)
class NonsmoothStudy:
    """A NonsmoothStudy holds the errors of one scheme on the paper's energy with kinks.

    Attributes
    ----------
    scheme : str
        The name of the preset.
    steps : tuple of int
        The number of steps in each run.
    errors : tuple of float
        The error at the end time, for each number of steps.
    order : float
        The slope of the least-squares line through log error against log k.
    rises : int
        How many steps raised the energy, over all runs.

    Examples
    --------
    >>> NonsmoothStudy("order2", steps=(8, 16), errors=(4e-3, 1e-3), order=2.0, rises=0).order
    2.0
    """

    scheme: str
    steps: tuple[int, ...]
    errors: tuple[float, ...]
    order: float
    rises: int


def nonsmooth_study(scheme: str) -> NonsmoothStudy:
    """Measure a scheme's order on the paper's energy with kinks.

    The error depends on where in a step the kink is met, so many step counts are fitted together.

    Parameters
    ----------
    scheme
        The name of a preset.

    Returns
    -------
    NonsmoothStudy

    Examples
    --------
    >>> nonsmooth_study("backward-euler").rises
    0
    """
    problem, exact = setting("nonsmooth")
    steps = _NONSMOOTH_STEPS.tolist()
    runs = [solve(problem, schemes.get(scheme), count, max_frames=2) for count in steps]
    errors = np.array([problem.norm(run.final - exact) for run in runs])
    fitted = errors > _EXACT
    slope, _ = np.polyfit(np.log(steps)[fitted], np.log(errors[fitted]), 1)
    rises = sum(len(run.rises) for run in runs)
    return NonsmoothStudy(scheme, tuple(steps), tuple(errors.tolist()), -float(slope), rises)
