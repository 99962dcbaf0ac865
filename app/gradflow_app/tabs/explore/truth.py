"""Compute the true solution, to draw beside a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gradflow_core.problems import Problem
from gradflow_core.studies.reference import Path, has_exact, point_reference

_PICTURE_TOLERANCE = 1e-6  # The error is then far less than a pixel.
# The curve has times that are evenly spaced for a plain axis, and early ones for a logarithmic axis.
_SHARES_OF_T = np.union1d(np.linspace(0, 1, 90), np.geomspace(1e-6, 0.1, 40))


@dataclass(frozen=True)
class Truth:
    """This holds the true state at any time, and the true energy as rows of times and values. Both may be None."""

    path: Path | None = None
    curve: np.ndarray | None = None


def has_truth(problem: Problem, t_end: float) -> bool:
    """Tell whether the true solution is cheap enough to draw. For a field with no formula it would cost many runs."""
    return has_exact(problem, t_end) or problem.suits_radau


def true_solution(problem: Problem, t_end: float, cancelled: Callable[[], bool]) -> Truth:
    """Return the true solution from the problem's formula or from SciPy's Radau, accurate enough for a picture."""
    path = _true_path(problem, t_end, cancelled)
    if path is None:
        return Truth()
    times = t_end * _SHARES_OF_T
    energies = [problem.energy(np.asarray(path(time))) for time in times]
    return Truth(path, np.array([times, energies]))


def _true_path(problem: Problem, t_end: float, cancelled: Callable[[], bool]) -> Path | None:
    if has_exact(problem, t_end):
        return problem.exact
    if not problem.suits_radau:
        return None
    reference = point_reference(problem, t_end, rtol=_PICTURE_TOLERANCE, cancelled=cancelled)
    return reference.path if reference else None
