"""These checks compare the energies that a solver reports with the problem's own."""

import math

from ...problems.base import Problem
from ..run import ROUNDING
from ..stepper import Step

_AGREEMENT = 1e-9  # Two energies that agree to this share of their size need no look at their rounding.
_ROUNDINGS = 100  # A state is rounded once more when it is decoded, so its energy gets this much room.
_SHORTFALL = 0.01  # A drop may miss its promise by this share before the rounding is worth measuring.


def misreported_energy(problem: Problem, taken: Step) -> str | None:
    """Return a warning if the energy that is reported for the step `taken` is not that of its state."""
    state = taken.state
    own = problem.energy(state)
    gap = abs(taken.energy - own)
    if gap <= _AGREEMENT * abs(own) or gap <= _ROUNDINGS * problem.rounding(state):
        return None
    return problem.blame(taken.number, f"it reported an energy of {taken.energy:.6g} for a state that has {own:.6g}")


class Promises:
    """This check compares each drop of the energy with the least one that the theorem promises."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rounding = 0.0  # Rounding is costly to measure, so the last value serves until a shortfall exceeds it.

    def broken_by(self, taken: Step, drop: float, fall: float) -> str | None:
        """Return a warning if `drop` is less than the step `taken` promised. `fall` is the whole run's drop so far."""
        promised = taken.promised_drop
        shortfall = promised - drop
        if promised <= 0 or shortfall <= _SHORTFALL * promised:
            return None
        unexplained = shortfall - ROUNDING * abs(fall) - 2 * math.ulp(taken.energy)
        if unexplained <= self._rounding:
            return None
        self._rounding = self._problem.rounding(self._problem.initial) + self._problem.rounding(taken.state)
        if not unexplained > self._rounding:
            return None
        return self._problem.blame(
            taken.number, f"the energy fell by {drop:.3g}, and its stages promised {promised:.3g}"
        )
