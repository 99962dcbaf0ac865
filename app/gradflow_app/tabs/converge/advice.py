"""Say why a study's slopes miss the scheme's order, and find a step size that shows it. There are no widgets here."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gradflow_core import Experiment
from gradflow_core.studies.convergence import Point

_LEAST_SLACK = 0.25  # A slope this near its order is read as that order.
_SLACK_AN_ORDER = 0.1  # High orders reach the floor before their slopes have come as near.
_MOST_STEPS = 4  # times the flow's own number of steps; a longer study is slow, so T is shortened instead
_MOST_TRIALS = 12  # each with half the k of the last
_MOST_TRIALS_ON_A_GRID = 3  # where one study takes seconds
_WHY = "Until a step is short beside the motion, halving it may even raise the error."


class Advice(NamedTuple):
    text: str
    offer: Experiment | None = None  # the same experiment with a smaller k, whose study has been seen to show the order


def _slopes(points: Sequence[Point]) -> list[float]:
    return [point.order for point in points if point.order is not None]


def shows_order(points: Sequence[Point], order: int) -> bool:
    """Tell whether the finest slope is near `order`, and the one before it near enough to rule out chance."""
    slack = max(_LEAST_SLACK, _SLACK_AN_ORDER * order)
    misses = [abs(slope - order) for slope in _slopes(points)[-2:]]
    return bool(misses) and misses[-1] <= slack and misses[0] <= 2 * slack


def misses_order(experiment: Experiment, points: Sequence[Point]) -> bool:
    """Tell whether the scheme has an order that its `points` fail to show."""
    order = experiment.scheme.accuracy.approximate_order
    if order == 0 or shows_order(points, order):
        return False
    # Giant steps may give no slope at all, as their runs fail or have long come to rest. Small ones are at the floor.
    return bool(_slopes(points)) or experiment.k > _own_step(experiment)


def _own_step(experiment: Experiment) -> float:
    return experiment.problem.t_end / experiment.problem.steps


def advise(experiment: Experiment, points_of: Callable[[Experiment], Sequence[Point]]) -> Advice:
    """Return advice for an experiment whose study misses its order.

    `points_of` runs the study that the page would show for a trial with a smaller k.
    """
    order = experiment.scheme.accuracy.approximate_order
    if experiment.problem.kinked:
        return Advice(f"Order {order} is promised only for a smooth energy, and this one is not smooth.")
    for trial in _smaller_steps(experiment):
        points = points_of(trial)
        if shows_order(points, order):
            return Advice(f"This k is too large for order {order} to show. {_WHY}", trial)
        if not points or points[0].floor:  # A smaller k would only sink deeper into the floor.
            break
    return Advice(f"Order {order} does not show here, nor with the smaller k that were tried.")


def _smaller_steps(experiment: Experiment) -> Iterator[Experiment]:
    """Yield trials that halve k each time, from the flow's own step or from half the present k if that is less."""
    problem = experiment.problem
    k = min(experiment.t_end / experiment.steps / 2, _own_step(experiment))
    for _ in range(_MOST_TRIALS_ON_A_GRID if problem.coordinates() else _MOST_TRIALS):
        t_end = experiment.t_end
        if t_end / k > _MOST_STEPS * problem.steps:
            t_end = problem.steps * k
        yield experiment.but(k=k, t_end=t_end)
        k /= 2
