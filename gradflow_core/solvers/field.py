"""The stages of a phase-field run: a predicted fixed-point iteration where it contracts, L-BFGS elsewhere.

Whichever finds a stage, its objective is no larger than at the stage before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..schemes.scheme import Scheme
from .base import Stage, StageSolver
from .lbfgs import ROUNDING, descend
from .predictor import Predictor
from .spectral import SpectralFlow
from .tolerance import StageTolerance

_SLOWEST_CONTRACTION = 0.9
_FASTEST_CONTRACTION = 0.02
_FLOOR = 4e-16  # of a tolerance, relative to the state's size
_MAX_SWEEPS = 60
_CAUTION = 10  # on the bound of an estimated energy, as W″ is surveyed only once a step


@dataclass(frozen=True)
class _Splitting:
    """û = pull · v̂ + response · F, where F holds the modes of W′(u) − shift · u."""

    pull: np.ndarray
    response: np.ndarray
    peak: float  # of |response|


class _Sweep(NamedTuple):
    state: np.ndarray
    change: np.ndarray  # that the last sweep made
    values: np.ndarray  # before it
    force: np.ndarray  # likewise


class FieldSolver(StageSolver):
    def __init__(self, field: SpectralFlow, tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._field = field
        self._given_tol = tol
        self._tol = tol or 0.0
        self._tolerance: StageTolerance | None = None
        self._conserves_mass = not field.mobility[0]
        self._top_mobility = float(field.mobility.max())
        self._metric = field.weights * field.inverse_mobility
        self._norm_scale = float(field.weights.max())
        self._predictor: Predictor | None = None
        self._splittings: dict[float, _Splitting] = {}
        self._shift = self._spread = math.nan
        self._k = math.nan
        self._stages_left = 0  # in this step
        # The last state seen, its values on the grid and its energy. If that is estimated, the values are stale.
        self._state, self._values, self._energy = np.empty(0), np.empty(0), math.nan
        self._doubt, self._estimated = 0.0, False

    def encode(self, u: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        state = self._field.to_modes(u)
        self._settle_on(state, u, self._field.energy_of(state, u))
        return state

    def decode(self, state: np.ndarray) -> np.ndarray:
        return self._field.to_values(state)

    def energy(self, state: np.ndarray) -> float:
        if state is not self._state or self._estimated:
            self._move_to(state)
        return self._energy

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return differences * self._metric @ differences.T

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        self.energy(state)
        self._stages_left = scheme.stages
        with np.errstate(all="ignore"):
            if self._tolerance is None:
                self._choose_shift()
                self._tolerance = StageTolerance(self._values, *self._first_moves(state, k))
            else:
                self._tolerance.arrive(self._values)
            longest = k * max(share for _, share in scheme.stage_rules)
            if self._choose_shift(self._tolerance.move, longest) or k != self._k:
                self._k = k
                self._splittings.clear()
                self._predictor = Predictor(scheme, self._force(state, self._values))
            if self._given_tol is None:
                self._tol = self._tolerance.current(scheme.accuracy, self._field.cell)

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        """A predicted start owes the theorem one check: that the objective has not risen from `previous`."""
        if previous is not self._state:
            self._move_to(previous)
        self._stages_left -= 1
        with np.errstate(all="ignore"):
            if math.isnan(self._shift):
                self._choose_shift()
            tol = max(self._tol, self._floor)
            swept = self._sweep(v, tau, previous, tol)
            if swept and (stage := self._accept_by_estimate(swept, v, tau) or self._accept(swept.state, v, tau)):
                force = swept.force
            else:
                state = descend(self._field, v, tau, previous, self._exactly(), tol, self)
                proximal = self._proximal_change(state, v, tau)
                self._move_to(state)
                stage, force = Stage(state, self._energy, proximal), self._force(state, self._values)
        if self._predictor:
            self._predictor.record(force)
        return stage

    def _accept_by_estimate(self, swept: _Sweep, v: np.ndarray, tau: float) -> Stage | None:
        """Spares an inner stage the FFT for its energy, by expanding ∫ W about the state before the last sweep.

        The remainder is at most spread · ‖change‖²/2, and the objective must fall by many times as much.
        """
        if self._stages_left <= 0:
            return None
        weighted = self._field.weights * swept.change
        squared = float(weighted @ swept.change)
        correction = weighted @ swept.force + self._shift * (weighted @ swept.state - squared / 2)
        energy = self._field.energy_of(swept.state, swept.values) + float(correction)
        doubt, proximal = self._spread * squared / 2, self._proximal_change(swept.state, v, tau)
        if not energy + proximal + _CAUTION * (doubt + self._doubt) < self._energy:
            return None
        self._state, self._energy, self._doubt, self._estimated = swept.state, energy, doubt, True
        return Stage(swept.state, energy, proximal)

    def _accept(self, state: np.ndarray, v: np.ndarray, tau: float) -> Stage | None:
        self.work.transforms += 1
        values = self._field.to_values(state)
        energy, proximal = self._field.energy_of(state, values), self._proximal_change(state, v, tau)
        if not energy + proximal + _CAUTION * self._doubt < self._energy:
            self._exactly()
            if not energy + proximal <= self._energy + ROUNDING * (self._field.energy_scale + abs(energy)):
                return None
        self._settle_on(state, values, energy)
        return Stage(state, energy, proximal)

    def _sweep(self, v: np.ndarray, tau: float, previous: np.ndarray, tol: float) -> _Sweep | None:
        """The cheap iteration, one FFT pair a sweep. None if it does not settle."""
        splitting = self._splitting(tau)
        rate = self._spread * splitting.peak
        if not rate < _SLOWEST_CONTRACTION:
            return None
        if not self._field.potential.quadratic:  # W″ was surveyed where the step began, and may be even only there
            rate = max(rate, _FASTEST_CONTRACTION)
        start = splitting.pull * v
        if self._conserves_mass:
            start[0] = previous[0]  # v has the same mass only up to rounding
        state = self._predictor.predict() if self._predictor else self._force(previous, self._values)
        state *= splitting.response
        state += start
        # Over-relaxing against the state before the last gives Chebyshev's rate, about half the plain one.
        excess = 2 / (1 + math.sqrt(1 - rate * rate)) - 1 if rate > 0.15 and self._shift >= 0 else 0.0
        older, last_change = None, math.inf
        for sweep in range(_MAX_SWEEPS):
            self.work.iterations += 1
            self.work.transforms += 1
            values = self._field.to_values(state)
            force = self._force(state, values)
            newer = splitting.response * force
            newer += start
            change = self._norm(difference := newer - state)
            seen = min(max(rate, change / last_change), _SLOWEST_CONTRACTION)
            if seen * change <= (1 - seen) * tol:  # bounds the error of a contraction
                return _Sweep(newer, difference, values, force)
            if not change < (last_change if sweep > 2 else math.inf) or self.cancelled():
                break
            if excess and older is not None:
                newer += excess * (newer - older)
            older, state, last_change = state, newer, change
        return None

    def _proximal_change(self, state: np.ndarray, v: np.ndarray, tau: float) -> float:
        move = state - self._state
        away = self._state - v
        weighted = self._metric * move
        return float(weighted @ away + weighted @ move / 2) / tau

    def _move_to(self, state: np.ndarray) -> None:
        self.work.transforms += 1
        values = self._field.to_values(state)
        self._settle_on(state, values, self._field.energy_of(state, values))

    def _settle_on(self, state: np.ndarray, values: np.ndarray, energy: float) -> None:
        self._state, self._values, self._energy, self._doubt, self._estimated = state, values, energy, 0.0, False

    def _exactly(self) -> np.ndarray:
        """The current state's values, with any estimate of its energy replaced."""
        if self._estimated:
            self._move_to(self._state)
        return self._values

    def _force(self, state: np.ndarray, values: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        force = self._field.forward(self._field.potential.slope(values))
        force -= self._shift * state
        return force

    def _norm(self, modes: np.ndarray) -> float:
        """At least the L² norm, and at most √2 times it."""
        return math.sqrt(self._norm_scale * (modes @ modes))

    def _choose_shift(self, move: np.ndarray | None = None, tau: float = math.inf) -> bool:
        """Fit the shift to W″ over the current state. Returns whether it had to move.

        The middle of W″ contracts fastest in the worst case. With room to spare, the mean of W″ over what is
        moving is better: errors along the motion are the ones that add up, and it removes those.
        """
        field, u = self._field, self._values
        self._floor = _FLOOR * math.sqrt(field.volume) * max(u.max(), -u.min())
        curvature = field.potential.curvature(u)
        low, high = float(curvature.min()), float(curvature.max())
        wanted = max(0.0, (low + high) / 2)
        if move is not None and not self._conserves_mass and tau * self._top_mobility * (high - low) < 0.4:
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
