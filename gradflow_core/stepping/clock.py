"""Work out the times and the sizes of fixed steps."""

import math
from dataclasses import dataclass

from ..errors import InputError
from ..limits import MAX_STEPS, positive_number, whole_number
from ..problems.base import Problem

_SLIVER = 1e-12  # A last step shorter than this share of the run is only rounding, and is not taken.


@dataclass(frozen=True)
class Clock:
    """A Clock divides the time from 0 to `t_end` into steps of size k. The last is short if k does not fit evenly."""

    k: float
    t_end: float
    steps: int

    @classmethod
    def of(cls, t_end: float, *, steps: int | None = None, k: float | None = None) -> "Clock":
        """Make a clock from either the number of steps or their size.

        >>> Clock.of(1, k=0.1).steps, Clock.of(1, k=0.3).steps
        (10, 4)
        """
        t_end = positive_number(t_end, "The end time")
        if k is None:
            steps = whole_number(steps, "The number of steps", 1, MAX_STEPS)
            return cls(t_end / steps, t_end, steps)
        if steps is not None:
            raise InputError("Both steps and k are given. Give one of them.")
        k = positive_number(k, "The step size k")
        count = t_end / k * (1 - _SLIVER)
        if count > MAX_STEPS:
            raise InputError(
                f"k = {k:g} needs {count:.3g} steps to reach t = {t_end:g}, and the limit is {MAX_STEPS:,}. "
                "Raise k or lower the end time."
            )
        return cls(k, t_end, max(1, math.ceil(count)))

    def time(self, n: int) -> float:
        """Return the time at which step n ends. Steps are counted from 1."""
        return self.t_end if n == self.steps else n * self.k

    def size(self, n: int) -> float:
        """Return the size of step n. Steps are counted from 1."""
        rest = self.t_end - (n - 1) * self.k
        if n < self.steps or math.isclose(rest, self.k, rel_tol=_SLIVER * n):
            return self.k
        return rest


def clock_for(problem: Problem, steps: int | None, k: float | None, t_end: float | None) -> Clock:
    """Make a clock, and take whatever is not given from the problem's defaults."""
    if steps is None and k is None:
        steps = problem.steps
    if t_end is None:
        t_end = problem.t_end
    return Clock.of(t_end, steps=steps, k=k)
