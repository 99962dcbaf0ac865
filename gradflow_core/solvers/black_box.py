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
from .base import EPS, Stage, StageSolver
from .metric import Metric

# Near rest, any iterative solver's own noise can exceed the motion. A stage that is worse than the one before by less
# than this share of the energy's fall so far is therefore no fault, and the stage before is kept in its place.
_NOISE = 1e-9
_PROBES = 0.01 * 2.0 ** np.arange(10)  # along a stage's move, as shares of it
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


class BlackBoxSolver(StageSolver):
    def __init__(self, box: BlackBox, shape: tuple[int, ...], cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._box = box
        self._metric = box.metric or Metric(1.0)
        self._shape = shape
        self._first_energy = math.nan
        self._latest = Stage(np.empty(0), math.nan, math.nan)
        self._solved: list[_Solved] = []  # in this step
        self._steps = 0
        self._may_probe = False
        self._has_warned = False

    def encode(self, u: np.ndarray) -> np.ndarray:
        return np.array(u, dtype=float).ravel()

    def decode(self, state: np.ndarray) -> np.ndarray:
        return state.reshape(self._shape).copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        return error.reshape(self._shape)

    def energy(self, state: np.ndarray) -> float:
        return self._latest.energy if state is self._latest.state else self._box.energy(state)

    def gram(self, differences: np.ndarray) -> np.ndarray:
        rows = np.array([self._metric.to_euclidean(row) for row in differences])
        return self._metric.scale * super().gram(rows)

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        if math.isnan(self._first_energy):
            self._first_energy = self.energy(state)
        self._solved = []
        # Steps 1, 2, 4, 8 and so on are probed, which costs a long run next to nothing.
        self._may_probe = (self._steps + 1).bit_count() == 1 and not self._has_warned

    def accept_step(self) -> None:
        self._steps += 1

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        level = self.energy(previous)
        u = self._box.backward_euler(v, tau)
        if self._box.metric is None:
            stage = Stage(u, self._box.energy(u), 0.0)
        else:
            stage = self._checked(self._stage_at(u, v, tau, previous), previous, level)
            if self._may_probe:
                self._may_probe = False
                self._probe(stage, v, tau, previous)
        self._solved.append(_Solved(u, v, tau))
        self._latest = stage
        return stage

    def _stage_at(self, u: np.ndarray, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        change = self._metric.inner(u - previous, (u - v) + (previous - v)) / (2 * tau)
        return Stage(u, self._box.energy(u), change)

    def _checked(self, stage: Stage, previous: np.ndarray, level: float) -> Stage:
        """`stage`, if E + ‖u − v‖²/2τ is no larger there than at `previous`, where the energy is `level`."""
        excess = stage.energy - level + stage.proximal_change
        if excess <= 0:
            return stage
        if stage.energy == math.inf:
            raise StageError(Cause.NOT_CONVERGED, "your solver returned a state with no finite energy", True)
        if excess <= self._box.rounding(stage.state):
            return stage
        if excess <= _NOISE * (self._first_energy - level):
            return Stage(previous, level, 0.0)
        raise StageError(
            Cause.NOT_CONVERGED,
            f"your solver did not minimise E(u) + ‖u − v‖²/2τ, which is {excess:.3g} higher at its answer than at the "
            "stage before. Tighten its tolerance, and check that `energy` and `metric` are the ones that it uses",
        )

    def _probe(self, stage: Stage, v: np.ndarray, tau: float, previous: np.ndarray) -> None:
        """Warn if a point further along the stage's move, or less far, is better. Then the stage is no minimiser."""
        move = stage.state - previous
        for way, too_much in ((1, "short"), (-1, "long")):
            best_share = 0.0
            best_gain = 0.0
            for share in _PROBES:
                other = self._stage_at(stage.state + way * share * move, v, tau, stage.state)
                gain = stage.energy - other.energy - other.proximal_change
                if not gain > best_gain:
                    break
                best_share = share
                best_gain = gain
            noise = _NOISE * (self._first_energy - stage.energy)
            if best_gain > noise and best_gain > self._box.rounding(stage.state):
                self._has_warned = True
                self.warnings.append(
                    f"Your solver is inexact: in step {self._steps + 1} its move was too {too_much}, by about "
                    f"{best_share:.0%} of itself, to minimise E(u) + ‖u − v‖²/2τ. So the run may be off by as much. "
                    "Tighten its tolerance, and check that `energy` and `metric` are the ones that it uses."
                )
                return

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
