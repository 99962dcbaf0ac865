"""Choose each step's size to meet a tolerance. The theorem holds step by step, so k may change freely.

A length "in tolerances" has been divided by the error that is allowed. A step's "miss" is its estimated error in
tolerances, and the step is accepted if that is at most 1.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..errors import StageError
from ..problems.base import Problem
from ..schemes.estimate import error_estimate
from ..schemes.scheme import Scheme
from .controller import AIM, MOST_GROWTH, Controller, first_step, toward
from .growth import MOST_E_FOLDS, UNSEEN, Amplification, growth_rate
from .progress import Progress
from .stepper import Step, Stepper
from .tolerance import Tolerance, rms, typical

_STAGE_SHARE = 0.01  # The solver's error in a stage may take this share of the tolerance.
_MOTION_SHARE = 0.01  # It is also held to this share of the last move, so that a tiny motion does not stall.
_USUAL_MOVE = 30  # A typical step moves the state by this many tolerances.


class _Measures(NamedTuple):
    """These numbers describe one step. Lengths are root mean squares."""

    state: np.ndarray  # the state at the step's end
    size: float  # the largest value at either end
    allowed: float  # the error that a typical value may have
    distance: float  # how far the state moved
    moved: float  # that distance in tolerances
    error: float  # the step's estimated error
    miss: float  # that error in tolerances


class AdaptiveSteps:
    """This class takes steps of `scheme` on `problem` that meet `tolerance` and are no longer than `max_step`."""

    def __init__(
        self,
        problem: Problem,
        scheme: Scheme,
        t_end: float,
        tolerance: Tolerance,
        max_step: float,
        cancelled: Callable[[], bool],
    ) -> None:
        self._problem = problem
        self._tolerance = tolerance
        self._max_step = max_step
        self._solver = problem.solver(None, cancelled)
        # The true flow never leaps over a hill to a deeper well, so stages should not either. But the step limit that
        # is proved for an uncertified scheme may assume global minimisers, which do leap.
        may_need_leaps = problem.global_stages and max_step < math.inf and not scheme.stability.certified
        self._solver.stays_near = not may_need_leaps
        self._stepper = Stepper(self._solver, scheme, problem.initial)
        self._estimate = error_estimate(scheme)
        self._longest_share = scheme.longest_share
        self._progress = Progress(problem.initial, t_end)
        self._amplification = Amplification(problem.initial, tolerance)

        sizes = np.abs(problem.initial)
        allowed = typical(tolerance.scale(sizes))
        k, distance = first_step(problem, self._estimate, allowed, t_end)
        self._controller = Controller(k, self._estimate.power)
        self._time = 0.0
        # No step has been taken, so a guess of the first stands in for the last.
        distance = min(distance, _USUAL_MOVE * allowed)
        self._last = _Measures(problem.initial, sizes.max(), allowed, distance, moved=0.0, error=0.0, miss=0.0)

    def until(self, stop: float) -> Iterator[Step]:
        """Yield accepted steps until one lands on the time `stop`. Raise StageError if the run ends early."""
        while self._time < stop:
            with np.errstate(all="ignore"):
                taken = self._attempt(stop)
            if taken is None:
                continue
            if taken.time == stop:
                self._warn_of_grown_errors()
            yield taken

    def _attempt(self, stop: float) -> Step | None:
        """Try one step. Return it if it is accepted, and None if it must be tried again with a smaller size."""
        controller = self._controller
        stepper = self._stepper
        self._progress.check(self._time, self._last.state, controller.k, stepper.steps)
        k, arrival = toward(stop, self._time, controller.k, self._max_step)
        self._solver.allowance = self._stage_allowance(k)
        try:
            taken = stepper.attempt(k, arrival)
        except StageError as error:
            self._progress.note_failure(error, self._time, k)
            stepper.reject()
            controller.fail(k)
            return None
        measures = self._measure(taken)
        if not measures.miss <= 1:
            stepper.reject()
            controller.reject(k, measures.miss)
            return None
        controller.accept(k, measures.miss)
        if self._progress.is_chattering(arrival, measures.moved):
            controller.leap()
        self._amplification.note_step(arrival, k, measures.size, measures.distance, measures.error)
        self._time = arrival
        self._last = measures
        stepper.accept()
        return taken

    def _stage_allowance(self, k: float) -> float:
        """Return the error allowed to each stage. These errors add up, so a run of more steps allows less."""
        allowed, distance = self._last.allowed, self._last.distance
        # The more tolerances a step moves by, the tighter the tolerance is, and the more steps it takes.
        allowance = _STAGE_SHARE * allowed / math.sqrt(max(1.0, distance / allowed))
        # There are more steps, too, where `t_eval` or `max_step` cuts them short.
        allowance *= min(1.0, 2 * k / self._controller.k)
        return max(min(allowance, _MOTION_SHARE * distance), 1e-300)  # To a solver, 0 would mean fixed steps.

    def _measure(self, taken: Step) -> _Measures:
        start, end = self._last.state, taken.state
        sizes = np.maximum(np.abs(start), np.abs(end))
        scale = self._tolerance.scale(sizes)
        error = taken.error(self._estimate.weights, self._longest_share)
        miss = rms(error / scale)
        move = end - start
        distance = rms(move)
        moved = distance / rms(scale)
        if miss <= 1 and moved < UNSEEN:
            miss = max(miss, self._growth_miss(start, move, taken.k))
        return _Measures(end, float(sizes.max()), typical(scale), distance, moved, rms(error), miss)

    def _growth_miss(self, start: np.ndarray, move: np.ndarray, k: float) -> float:
        """Return an artificial miss that steers k until a growing motion gains MOST_E_FOLDS factors of e a step."""
        least = MOST_E_FOLDS / (MOST_GROWTH * k)  # A slower rate cannot matter even to the next step.
        if self._problem.concavity is not None and self._problem.concavity <= least:
            return 0.0
        if self._problem.has_gradient:
            rate = growth_rate(self._problem, start, move, least)
        else:
            rate = self._solver.seen_growth()
        return float(AIM * np.power(k * rate / MOST_E_FOLDS, self._estimate.power))

    def _warn_of_grown_errors(self) -> None:
        warnings = self._solver.warnings
        before = self._amplification.warning
        self._amplification.note_stop(self._time)
        if self._amplification.warning != before:
            warnings[:] = [text for text in warnings if text != before]
            warnings.append(self._amplification.warning)


def adapt(
    problem: Problem,
    scheme: Scheme,
    stops: list[float],
    tolerance: Tolerance,
    max_step: float,
    cancelled: Callable[[], bool],
) -> Iterator[Step]:
    """Yield accepted steps that land on each of the times in `stops`. Raise StageError if the run ends early."""
    steps = AdaptiveSteps(problem, scheme, stops[-1], tolerance, max_step, cancelled)
    for stop in stops:
        yield from steps.until(stop)
