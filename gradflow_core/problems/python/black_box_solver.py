"""This module has a user's own backward Euler code solve the stages, and checks its answers.

Every stage is held to the theorem's inequality, which is all that the fall of the energy needs. That says little of
its accuracy, which the audit in stepping/audit/ checks.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import Cause, StageError
from ...schemes.scheme import Scheme
from ...solvers.base import EPS, SOLVER_NOISE, Stage
from .flat_solver import FlatSolver
from .metric import Metric

# A run stops after this many faults in stages that are far shorter than one that passed. Their length is then not the
# cause.
_MOST_FAULTS = 20
_FAR_SHORTER = 0.05
_LEAST_ROUNDINGS = 1000  # A move must span this many roundings of the state before a rate is read from it.
_AGREEMENT = 0.3  # Two measurements of a rate must agree to within this share.


class BlackBox(NamedTuple):
    """A black box holds a user's functions, each of which works on flat states."""

    backward_euler: Callable[[np.ndarray, float], np.ndarray]  # It returns a new array, or raises StageError.
    energy: Callable[[np.ndarray], float]
    rounding: Callable[[np.ndarray], float]  # It returns how far rounding may move the energy.
    metric: Metric | None  # It is None if the inner product is not known, and then no stage can be checked.
    advice: Callable[[bool], str]  # It returns advice on a faulty stage, given whether that is in the run's first step.


class _Solved(NamedTuple):
    state: np.ndarray
    v: np.ndarray
    tau: float

    @property
    def gradient(self) -> np.ndarray:
        """Return the gradient at the state, as the stage's equation gives it."""
        return (self.v - self.state) / self.tau


class BlackBoxSolver(FlatSolver):
    def __init__(self, box: BlackBox, shape: tuple[int, ...], cancelled: Callable[[], bool]) -> None:
        super().__init__(shape, cancelled)
        self._box = box
        self._metric = box.metric or Metric(1.0)
        self._first_energy = math.nan
        self._latest = Stage(np.empty(0), math.nan, math.nan)
        self._solved: list[_Solved] = []  # These are the stages of the present step.
        self._steps = 0
        self._longest_tau = 0.0  # This is the size of the longest stage that passed.
        self._faults = 0
        self._last_fault = ""
        self._rounding = 0.0  # This is the rounding of the energy, as it was last measured.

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
        self._solved.append(_Solved(u, v, tau))
        self._latest = stage
        return stage

    def _stage_at(self, u: np.ndarray, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        change = self._metric.inner(u - previous, (u - v) + (previous - v)) / (2 * tau)
        return Stage(u, self._box.energy(u), change)

    def _checked(self, stage: Stage, tau: float, previous: np.ndarray, level: float) -> Stage:
        """Return `stage` if E + ‖u − v‖²/2τ is no larger there than at `previous`, whose energy is `level`."""
        if stage.energy == math.inf:
            raise StageError(Cause.NOT_CONVERGED, "your solver returned a state with no finite energy", True)
        excess = stage.energy - level + stage.proximal_change
        if not self._is_beyond_rounding(excess, stage.state):
            self._longest_tau = max(self._longest_tau, tau)
            return stage
        if excess <= SOLVER_NOISE * (self._first_energy - level):  # The stage before is kept in its place.
            return Stage(previous, level, 0.0)
        if tau < _FAR_SHORTER * self._longest_tau:
            self._faults += 1
        self._last_fault = (
            f"your solver did not minimise E(u) + ‖u − v‖²/2τ, which is {excess:.3g} higher at its answer than at the "
            f"stage before. {self._box.advice(self._steps == 0)}"
        )
        raise StageError(Cause.NOT_CONVERGED, self._last_fault)

    def _is_beyond_rounding(self, change: float, u: np.ndarray) -> bool:
        """Return whether `change` exceeds the energy's rounding at u.

        The rounding is dear to measure, so that is done only if its last value would not explain the change.
        """
        if change > self._rounding:
            self._rounding = self._box.rounding(u)
        return change > self._rounding

    def seen_growth(self) -> float:
        """Return the rate at which the motion grew, from the gradients that the stages' equations give.

        Noise can feign a rate, but not the same one twice, so two measurements must agree.
        """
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
