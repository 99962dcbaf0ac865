"""The stages of a phase-field run: a predicted fixed-point iteration where it contracts, L-BFGS elsewhere.

Whichever finds a stage, its objective is no larger than at the stage before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg.blas import daxpy

from ..scheme import Scheme
from .base import Stage, StageSolver
from .field_descent import ROUNDING, descend
from .forecast import Forecast
from .pace import Pace

if TYPE_CHECKING:
    from .field import Field

_SLOWEST_CONTRACTION = 0.9
_FLOOR = 4e-16  # of a tolerance, relative to the state's size
_MAX_SWEEPS = 60


@dataclass(frozen=True)
class _Splitting:
    """û = pull · v̂ + response · F, where F holds the modes of W′(u) − shift · u."""

    pull: np.ndarray
    response: np.ndarray
    peak: float  # of |response|


class FieldSolver(StageSolver):
    def __init__(self, field: "Field", tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._field = field
        self._given_tol = tol
        self._tol = tol or 0.0
        self._pace: Pace | None = None
        self._top_mobility = float(field.mobility.max())
        self._metric = field.grid.weights * field.drag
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
        return differences * self._metric @ differences.T

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        self.energy(state)
        with np.errstate(all="ignore"):
            if self._pace is None:
                self._choose_shift()
                self._pace = Pace(self._values, *self._first_moves(state, k))
            else:
                self._pace.arrive(self._values)
            longest = k * max(share for _, share in scheme.stage_rules)
            if self._choose_shift(self._pace.move, longest) or k != self._k:
                self._k = k
                self._splittings.clear()
                self._forecast = Forecast(scheme, self._force(state, self._values))
            if self._given_tol is None:
                self._tol = self._pace.tolerance(scheme.accuracy, self._field.grid.cell)

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        energy, values = self.energy(previous), self._values
        with np.errstate(all="ignore"):
            if math.isnan(self._shift):
                self._choose_shift()
            tol, force = max(self._tol, self._floor), None
            if swept := self._sweep(v, tau, previous, tol):
                stage, force = self._stage(swept[0], v, tau, previous), swept[1]
            # A predicted start owes the theorem this check: the objective has not risen from `previous`.
            if not swept or not stage.energy + stage.toll <= energy + ROUNDING * (1 + abs(energy)):
                state = descend(self._field, v, tau, previous, values, tol, self)
                stage, force = self._stage(state, v, tau, previous), None
            if self._forecast:
                self._forecast.record(self._force(stage.state, self._values) if force is None else force)
        return stage

    def _sweep(
        self, v: np.ndarray, tau: float, previous: np.ndarray, tol: float
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """The cheap iteration, one FFT pair a sweep: the state and its force, or None if it does not settle."""
        splitting = self._splitting(tau)
        rate = self._spread * splitting.peak
        if not rate < _SLOWEST_CONTRACTION:
            return None
        start = splitting.pull * v
        if self._field.conserves_mass:
            start[0] = previous[0]  # v has the same mass only up to rounding
        state = self._forecast.predict() if self._forecast else self._force(previous, self._values)
        state *= splitting.response
        state += start
        # Over-relaxing against the state before the last gives Chebyshev's rate, about half the plain one.
        excess = 2 / (1 + math.sqrt(1 - rate * rate)) - 1 if rate > 0.15 and self._shift >= 0 else 0.0
        older, last_change = None, math.inf
        for sweep in range(_MAX_SWEEPS):
            self.work.iterations += 1
            self.work.transforms += 1
            force = self._force(state, self._field.to_values(state))
            newer = splitting.response * force
            newer += start
            change = self._norm(newer - state)
            if rate * change <= (1 - rate) * tol:  # bounds the error of a contraction
                return newer, force
            if not change < (last_change if sweep > 2 else math.inf) or self.cancelled():
                break
            if excess and older is not None:
                newer += excess * (newer - older)
            older, state, last_change = state, newer, change
        return None

    def _stage(self, state: np.ndarray, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        self._move_to(state)
        move = state - previous
        away = daxpy(move, previous - v, a=0.5)
        move *= self._metric
        return Stage(state, self._energy, float(move @ away) / tau)

    def _move_to(self, state: np.ndarray) -> None:
        self.work.transforms += 1
        self._state, self._values = state, self._field.to_values(state)
        self._energy = self._field.energy_of(state, self._values)

    def _force(self, state: np.ndarray, values: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        force = self._field.grid.forward(self._field.potential.slope(values))
        return daxpy(state, force, a=-self._shift)

    def _norm(self, modes: np.ndarray) -> float:
        """At least the L² norm, and at most √2 times it."""
        return math.sqrt(self._norm_scale * (modes @ modes))

    def _choose_shift(self, move: np.ndarray | None = None, tau: float = math.inf) -> bool:
        """Fit the shift to W″ over the current state. Returns whether it had to move.

        The middle of W″ contracts fastest in the worst case. With room to spare, the mean of W″ over what is
        moving is better: errors along the motion are the ones that add up, and it removes those.
        """
        field, u = self._field, self._values
        self._floor = _FLOOR * math.sqrt(field.grid.volume) * max(1.0, u.max(), -u.min())
        curvature = field.potential.curvature(u)
        low, high = float(curvature.min()), float(curvature.max())
        wanted = max(0.0, (low + high) / 2)
        if move is not None and not field.conserves_mass and tau * self._top_mobility * (high - low) < 0.4:
            along = float(np.vdot(curvature * move, move) / np.vdot(move, move))
            wanted = along if math.isfinite(along) else wanted
        moved = not abs(wanted - self._shift) <= (high - low) / 10
        if moved:
            self._shift = wanted
        self._spread = max(high - self._shift, self._shift - low)
        return moved

    def _splitting(self, tau: float) -> _Splitting:
        if tau not in self._splittings:
            field = self._field
            pull = 1 / (1 + tau * field.mobility * (field.stiffness + self._shift))
            response = -tau * field.mobility * pull
            self._splittings[tau] = _Splitting(pull, response, -float(response.min()))
        return self._splittings[tau]

    def _first_moves(self, state: np.ndarray, k: float) -> list[np.ndarray]:
        """Two semi-implicit steps: a rough look at the motion before any step is taken."""
        stiffness, mobility = self._field.stiffness + self._shift, k * self._field.mobility
        u, moves = self._values, []
        for _ in range(2):
            state = (state - mobility * self._force(state, u)) / (1 + mobility * stiffness)
            self.work.transforms += 1
            u, before = self._field.to_values(state), u
            moves.append(u - before)
        return moves
