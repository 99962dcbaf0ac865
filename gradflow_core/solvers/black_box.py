"""Stages that a user's own backward Euler code solves, and what can be checked of them without a gradient.

Every stage is held to the theorem's inequality, which is all that the fall of the energy needs. That says little of
its accuracy, so a few stages are also probed along the line on which they moved.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import Cause, StageError
from ..schemes.scheme import Scheme
from .base import EPS, Stage
from .flat import FlatSolver
from .metric import Metric

# Near rest, any iterative solver's own noise can exceed the motion. A stage that is worse than the one before by less
# than this share of the energy's fall so far is therefore no fault, and the stage before is kept in its place.
_NOISE = 1e-9
_PROBES = 0.01 * 2.0 ** np.arange(10)  # along a stage's move, as shares of it
_LONGER = 10.0 ** np.array([1, 2, 3, 6])  # times τ, at which a solver that stands still is asked again
_NUDGES = 10.0 ** -np.arange(1, 9)  # along the way that it then goes, or along any way if it still stands
_MOST_FAULTS = 20  # at steps that are far shorter than the solver has managed before, so that length is not the cause
_FAR_SHORTER = 0.05
_ADVICE = "Tighten its tolerance, and check that `energy` and `metric` are the ones that it uses"
_LEAST_ROUNDINGS = 1000  # of the state, in a move from which a rate can be told
_AGREEMENT = 0.3  # between two measurements of a rate


class BlackBox(NamedTuple):
    """A user's functions, on flat states."""

    backward_euler: Callable[[np.ndarray, float], np.ndarray]  # It returns a new array, or raises StageError.
    energy: Callable[[np.ndarray], float]
    rounding: Callable[[np.ndarray], float]  # of the energy
    metric: Metric | None  # None if the inner product is not known, and then no stage can be checked


class _Solved(NamedTuple):
    state: np.ndarray
    v: np.ndarray
    tau: float

    @property
    def gradient(self) -> np.ndarray:
        """As the stage's equation gives it."""
        return (self.v - self.state) / self.tau


class BlackBoxSolver(FlatSolver):
    def __init__(self, box: BlackBox, shape: tuple[int, ...], cancelled: Callable[[], bool]) -> None:
        super().__init__(shape, cancelled)
        self._box = box
        self._metric = box.metric or Metric(1.0)
        self._first_energy = math.nan
        self._latest = Stage(np.empty(0), math.nan, math.nan)
        self._solved: list[_Solved] = []  # in this step
        self._steps = 0
        self._has_warned = False
        self._stalls = 0  # steps whose first stage did not move
        self._longest_tau = 0.0  # of a stage that passed
        self._faults = 0
        self._last_fault = ""
        self._rounding = 0.0  # of the energy, as last measured

    def energy(self, state: np.ndarray) -> float:
        return self._latest.energy if state is self._latest.state else self._box.energy(state)

    def gram(self, differences: np.ndarray) -> np.ndarray:
        rows = np.array([self._metric.to_euclidean(row) for row in differences])
        return self._metric.scale * super().gram(rows)

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        if math.isnan(self._first_energy):
            self._first_energy = self.energy(state)
        self._solved = []

    def accept_step(self) -> None:
        self._steps += 1

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        if self._faults >= _MOST_FAULTS:  # Adaptive steps would otherwise crawl on for ever.
            raise StageError(Cause.NOT_CONVERGED, self._last_fault)
        level = self.energy(previous)
        u = self._box.backward_euler(v, tau)
        if self._box.metric is None:
            stage = Stage(u, self._box.energy(u), 0.0)
        else:
            stage = self._checked(self._stage_at(u, v, tau, previous), tau, previous, level)
            if not self._solved and not self._has_warned:
                self._inspect_first_stage(stage, v, tau, previous)
        self._solved.append(_Solved(u, v, tau))
        self._latest = stage
        return stage

    def _stage_at(self, u: np.ndarray, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        change = self._metric.inner(u - previous, (u - v) + (previous - v)) / (2 * tau)
        return Stage(u, self._box.energy(u), change)

    def _checked(self, stage: Stage, tau: float, previous: np.ndarray, level: float) -> Stage:
        """`stage`, if E + ‖u − v‖²/2τ is no larger there than at `previous`, where the energy is `level`."""
        if stage.energy == math.inf:
            raise StageError(Cause.NOT_CONVERGED, "your solver returned a state with no finite energy", True)
        excess = stage.energy - level + stage.proximal_change
        if not self._is_beyond_rounding(excess, stage.state):
            self._longest_tau = max(self._longest_tau, tau)
            return stage
        if excess <= _NOISE * (self._first_energy - level):
            return Stage(previous, level, 0.0)
        if tau < _FAR_SHORTER * self._longest_tau:
            self._faults += 1
        self._last_fault = (
            f"your solver did not minimise E(u) + ‖u − v‖²/2τ, which is {excess:.3g} higher at its answer than at the "
            f"stage before. {_ADVICE}"
        )
        raise StageError(Cause.NOT_CONVERGED, self._last_fault)

    def _is_beyond_rounding(self, change: float, u: np.ndarray) -> bool:
        """The rounding is dear to measure, so that is done only if its last value would not explain the `change`."""
        if change > self._rounding:
            self._rounding = self._box.rounding(u)
        return change > self._rounding

    def _inspect_first_stage(self, stage: Stage, v: np.ndarray, tau: float, previous: np.ndarray) -> None:
        """Of steps 1, 2, 4, 8 and so on, which costs a long run next to nothing, and likewise of those that stall."""
        if stage.proximal_change == 0 and np.array_equal(stage.state, v):
            self._stalls += 1
            if self._stalls.bit_count() == 1 and self._should_have_moved(stage, tau):
                self._warn("it returned v unchanged, though a better point lies near by. So the flow has stalled")
        elif (self._steps + 1).bit_count() == 1:
            self._probe(stage, v, tau, stage.state - previous)

    def _gain(self, stage: Stage, v: np.ndarray, tau: float, shift: np.ndarray) -> float:
        """By how much E + ‖u − v‖²/2τ falls if the stage is moved by `shift`."""
        other = self._stage_at(stage.state + shift, v, tau, stage.state)
        return stage.energy - other.energy - other.proximal_change

    def _is_above_noise(self, gain: float, stage: Stage) -> bool:
        return gain > _NOISE * (self._first_energy - stage.energy) and self._is_beyond_rounding(gain, stage.state)

    def _probe(self, stage: Stage, v: np.ndarray, tau: float, move: np.ndarray) -> None:
        """Warn if a point further along the stage's `move`, or less far, is better. Then it is no minimiser."""
        for way, too_much in ((1, "short"), (-1, "long")):
            best_share = 0.0
            best_gain = 0.0
            for share in _PROBES:
                gain = self._gain(stage, v, tau, way * share * move)
                if not gain > best_gain:
                    break
                best_share = share
                best_gain = gain
            if self._is_above_noise(best_gain, stage):
                size = f"about {float(f'{100 * best_share:.1g}'):g}% of itself"
                self._warn(f"its move was too {too_much}, by {size}, to minimise E(u) + ‖u − v‖²/2τ")
                return

    def _should_have_moved(self, stage: Stage, tau: float) -> bool:
        """An iterative solver stands still once a step is so short that v itself meets its tolerance."""
        v = stage.state
        for way in self._ways_down(stage, tau):
            gains = [self._gain(stage, v, tau, share * way) for share in _NUDGES]
            if self._is_beyond_rounding(max(gains), v):
                return True
        return False

    def _ways_down(self, stage: Stage, tau: float) -> list[np.ndarray]:
        """The move of a longer step, which keeps the solver's constraints. Failing that, two that keep the sum."""
        v = stage.state
        has_moved = False
        for factor in _LONGER:
            try:
                u = self._box.backward_euler(v, factor * tau)
            except StageError:
                return []
            if self._is_above_noise(stage.energy - self._box.energy(u), stage):
                return [u - v]
            has_moved = has_moved or not np.array_equal(u, v)
        if has_moved:  # but gained nothing by it, so it is at rest
            return []
        way = np.random.default_rng(0).normal(size=v.size) * (np.abs(v).max() or 1.0)
        if v.size > 1:
            way -= way.mean()
        return [way, -way]

    def _warn(self, finding: str) -> None:
        self._has_warned = True
        self.warnings.append(f"Your solver is inexact: in step {self._steps + 1} {finding}. {_ADVICE}.")

    def seen_growth(self) -> float:
        """From the gradients that the stages' equations give. Noise can feign a rate, but not the same one twice."""
        *earlier, last = self._solved
        rates = [self._rate_between(other, last) for other in earlier[:2]]
        if not rates or not math.isclose(rates[0], rates[-1], rel_tol=_AGREEMENT):
            return 0.0
        return max(rates[0], 0.0)

    def _rate_between(self, one: _Solved, other: _Solved) -> float:
        move = other.state - one.state
        squared = self._metric.inner(move, move)
        if not squared > (_LEAST_ROUNDINGS * EPS) ** 2 * self._metric.inner(one.state, one.state):
            return 0.0
        return self._metric.inner(one.gradient - other.gradient, move) / squared
