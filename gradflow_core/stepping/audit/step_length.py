"""This check asks whether fixed steps are short enough to follow the flow. A stable run need not be accurate."""

import math

import numpy as np

from ...problems.base import Problem
from ...schemes.estimate import error_estimate
from ...schemes.scheme import Scheme
from ..stepper import Step
from ..tolerance import rms
from .stages import dissipation_ratio

TOO_LONG = (
    "These steps are too long to follow the flow, so the run may be far from the true solution, however stable it is. "
    "Take shorter steps, or let a tolerance choose them."
)

# These are shares of the distance that the whole run covers. On the ready flows' own steps, order2 reaches 0.06.
_LARGEST_ERROR = 0.1  # This bounds the error of one step, as adaptive steps would estimate it.
_LARGEST_MOVE = 0.2  # This bounds the move of one step of order 1, whose stages give no such estimate.
_EVEN_SPEED = 1e-3  # At a speed that is constant to this share, even a long step of order 1 is exact.


class StepLength:
    """This check keeps the steps whose error is likely to be largest, and estimates that error once the run has ended.

    The stages' energies tell at no cost which step that is. But a rough start can lose much energy with little
    motion, so the first step is kept beside the worst of the others.
    """

    def __init__(self, problem: Problem, scheme: Scheme) -> None:
        self._problem = problem
        self._has_estimate = scheme.accuracy.approximate_order >= 2
        if self._has_estimate:
            self._weights = error_estimate(scheme).weights
            self._limit = _LARGEST_ERROR
            self._damping_share = scheme.longest_share
        else:
            self._weights = np.array([-1.0, *[0.0] * (scheme.stages - 1), 1.0])
            self._limit = _LARGEST_MOVE
            self._damping_share = 0.0  # The move counts in full.
        self._suspects: list[Step] = []
        self._worst_energy_error = 0.0

    def note(self, taken: Step) -> None:
        """Keep the step `taken` if it is the first, or the worst since."""
        if not self._suspects:
            self._suspects = [taken]
            return
        energy_error = abs(self._weights.dot(taken.stage_energies))
        if energy_error > self._worst_energy_error:
            self._worst_energy_error = energy_error
            self._suspects[1:] = [taken]

    def warning(self, last: Step) -> str | None:
        """Return TOO_LONG if a step's error is a large share of the way from the start to the `last` step."""
        initial = self._problem.initial
        distance = rms(last.state - initial)
        if self._problem.coordinates():  # In the picture of a field, an error shows only against the values' spread.
            distance = max(distance, float(last.state.std()))
        error = max(map(self._error, self._suspects))
        if not error > self._limit * distance:
            return None
        is_only_rounding = error <= math.sqrt(self._problem.precision) * rms(initial)
        return None if is_only_rounding else TOO_LONG

    def _error(self, taken: Step) -> float:
        if not self._has_estimate and abs(dissipation_ratio(self._problem, taken) - 1) < _EVEN_SPEED:
            return 0.0
        return rms(taken.error(self._weights, self._damping_share))
