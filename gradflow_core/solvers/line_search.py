"""Armijo's line search halves a step until the objective falls by a fair share of what its slope predicts."""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

Point = TypeVar("Point")

_SUFFICIENT_SHARE = 1e-4  # A step must achieve this share of the predicted fall. It is the textbooks' value.
_MOST_HALVINGS = 200  # A Hessian that is nearly singular gives a step that is too long by many powers of ten.


class Trial(NamedTuple, Generic[Point]):
    """A trial is one point that a line search may move to."""

    point: Point  # The caller chooses what this holds.
    change: float  # The objective changes by this much on the way there.
    predicted: float  # The objective's slope predicts this change.


def halvings(length: float = 1.0) -> Iterator[float]:
    """Return the step lengths to try in turn: `length`, half of it, a quarter, and so on."""
    return (length / 2**n for n in range(_MOST_HALVINGS))


def first_sufficient(trials: Iterable[Trial[Point]], rounding: float = 0.0) -> Trial[Point] | None:
    """Return the first of the `trials` that meets Armijo's condition to within `rounding`, or None if none does."""
    for trial in trials:
        if trial.change <= _SUFFICIENT_SHARE * trial.predicted + rounding:
            return trial
    return None
