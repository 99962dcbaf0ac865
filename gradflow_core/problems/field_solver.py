"""The stages of a phase-field run: a predicted fixed-point iteration where it contracts, Newton–CG elsewhere.

Whichever finds a stage, its objective is no larger than at the stage before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..scheme import Scheme
from .base import StageSolver
from .field_newton import ROUNDING, descend
from .forecast import Forecast
from .tolerance import StepTolerance

if TYPE_CHECKING:
    from .field import Field

_SLOWEST_CONTRACTION = 0.9
_FLOOR = 4e-16  # of a tolerance, relative to the state's size
_MAX_SWEEPS = 60


@dataclass(frozen=True)
class _Splitting:
    """û = pull · v̂ − response · F, where F holds the modes of W′(u) − shift · u."""

    limiter: np.ndarray  # ‖·‖²/2τ, per mode
    pull: np.ndarray
    response: np.ndarray
    peak: float  # of the response


class FieldSolver(StageSolver):
    def __init__(self, field: "Field", tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._field = field
        self._given_tol = tol
        self._tol = tol or 0.0
        self._step_tolerance = StepTolerance()
        self._metric = field.grid.weights * field.drag
        self._root_metric = np.sqrt(self._metric)
        self._norm_scale = float(field.grid.weights.max())
        self._forecast: Forecast | None = None
        self._splittings: dict[float, _Splitting] = {}
        self._shift = self._spread = math.nan
        self._k = math.nan
        # The last state seen, with its values on the grid and its energy.
        self._state, self._values, self._energy = np.empty(0), field.initial, math.nan

    def encode(self, u: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        state = self._field.to_modes(u)
        self._state, self._values, self._energy = state, u, self._field.energy_of(state, u)
        return state

    def decode(self, state: np.ndarray) -> np.ndarray:
        return self._field.to_values(state)

    def energy(self, state: np.ndarray) -> float:
        if state is not self._state:
            self._move_to(state)
        return self._energy

    def gram(self, differences: np.ndarray) -> np.ndarray:
        differences *= self._root_metric
        return differences @ differences.T

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        self.energy(state)
        first = self._forecast is None
        if self._survey_curvature() or k != self._k or self._forecast is None:
            self._k = k
            self._splittings.clear()
            self._forecast = Forecast(scheme, self._force(state, self._values))
        tol = self._given_tol
        if tol is None:
            if first:
                self._step_tolerance.start(scheme, state, self._first_moves(state, k), self._norm)
            tol = self._step_tolerance.next(state, k / self._k)
        self._tol = tol

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> tuple[np.ndarray, float]:
        self.energy(previous)
        if math.isnan(self._shift):
            self._survey_curvature()
        values = self._values
        with np.errstate(all="ignore"):
            if not self._sweep(v, tau, previous):
                tol = max(self._tol, self._floor)
                self._move_to(descend(self._field, v, tau, previous, values, tol, self))
                if self._forecast:
                    self._forecast.record(self._force(self._state, self._values))
        return self._state, self._energy

    def _sweep(self, v: np.ndarray, tau: float, previous: np.ndarray) -> bool:
        """Try the cheap iteration, one FFT pair a sweep. Returns whether it found an acceptable stage."""
        splitting = self._splitting(tau)
        rate = self._spread * splitting.peak
        if not rate < _SLOWEST_CONTRACTION:
            return False
        start = splitting.pull * v
        if self._field.conserves_mass:
            start[0] = previous[0]  # v has the same mass only up to rounding
        force = self._forecast.predict() if self._forecast else self._force(previous, self._values)
        state = start - splitting.response * force
        # A contraction leaves an error of at most rate/(1 − rate) times its last change.
        allowed = max(self._tol, self._floor) * (1 - rate) / max(rate, 1e-300)
        # Over-relaxing against the state before the last gives Chebyshev's rate, about half the plain one.
        relaxation = 2 / (1 + math.sqrt(1 - rate * rate))
        older, last_change = None, math.inf
        for sweep in range(_MAX_SWEEPS):
            self.work.iterations += 1
            self.work.transforms += 1
            force = self._force(state, self._field.to_values(state))
            newer = splitting.response * force
            np.subtract(start, newer, out=newer)
            change = self._norm(newer - state)
            if change <= allowed:
                return self._accept(newer, v, previous, splitting, force)
            if not change < last_change and sweep > 2 or not change < math.inf or self.cancelled():
                break
            if older is not None and rate > 0.15:
                newer += (relaxation - 1) * (newer - older)
            older, state, last_change = state, newer, change
        return False

    def _accept(
        self, state: np.ndarray, v: np.ndarray, previous: np.ndarray, splitting: _Splitting, force: np.ndarray
    ) -> bool:
        """The check that a predicted start owes the theorem: the objective has not risen from `previous`."""
        self.work.transforms += 1
        values = self._field.to_values(state)
        energy = self._field.energy_of(state, values)
        move = state - previous
        weighted = splitting.limiter * move
        away = np.subtract(previous, v)
        gain = self._energy - energy - weighted @ move - 2 * (weighted @ away)
        if not gain >= -ROUNDING * (1 + abs(energy)):
            return False
        self._state, self._values, self._energy = state, values, energy
        if self._forecast:
            self._forecast.record(force)
        return True

    def _move_to(self, state: np.ndarray) -> None:
        self.work.transforms += 1
        self._state, self._values = state, self._field.to_values(state)
        self._energy = self._field.energy_of(state, self._values)

    def _force(self, state: np.ndarray, values: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        force = self._field.grid.forward(self._field.potential.slope(values))
        force -= self._shift * state
        return force

    def _norm(self, modes: np.ndarray) -> float:
        """At least the L² norm, and at most √2 times it."""
        return math.sqrt(self._norm_scale * (modes @ modes))

    def _survey_curvature(self) -> bool:
        """Keep the shift near the middle of W″ over the current state. Returns whether it moved."""
        self._floor = _FLOOR * math.sqrt(self._field.grid.volume) * max(1.0, np.abs(self._values).max())
        with np.errstate(all="ignore"):
            curvature = self._field.potential.curvature(self._values)
        low, high = float(curvature.min()), float(curvature.max())
        middle = max(0.0, (low + high) / 2)
        moved = not abs(middle - self._shift) <= (high - low) / 8
        if moved:
            self._shift = middle
        self._spread = max(high - self._shift, self._shift - low)
        return moved

    def _splitting(self, tau: float) -> _Splitting:
        if tau not in self._splittings:
            field = self._field
            pull = 1 / (1 + tau * field.mobility * (field.stiffness + self._shift))
            response = tau * field.mobility * pull
            self._splittings[tau] = _Splitting(self._metric / (2 * tau), pull, response, float(response.max()))
        return self._splittings[tau]

    def _first_moves(self, state: np.ndarray, k: float) -> tuple[np.ndarray, np.ndarray]:
        """Two semi-implicit steps: a rough look at the motion before any step is taken."""
        field = self._field
        damping = k * field.mobility / (1 + k * field.mobility * (field.stiffness + self._shift))
        first = -damping * ((field.stiffness + self._shift) * state + self._force(state, self._values))
        moved = state + first
        self.work.transforms += 1
        with np.errstate(all="ignore"):
            force = self._force(moved, field.to_values(moved))
            return first, -damping * ((field.stiffness + self._shift) * moved + force)
