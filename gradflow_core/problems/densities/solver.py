"""Damped Newton steps solve the stages of a density. The Hessian of its equal masses is tridiagonal.

On a line the Wasserstein distance is the L² distance between quantile functions. So a step of Jordan, Kinderlehrer
and Otto's scheme is an ordinary backward Euler step for the places of the masses.
"""

import math
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...errors import Cause, StageError, not_converged
from ...solvers.base import EPS, Stage, StageSolver, proximal_change
from ...solvers.line_search import Trial, first_sufficient, halvings
from ...solvers.runaway import check_no_runaway
from .energy import MassEnergy, gaps_of

_SETTLED = 1e-7  # Newton's method squares the error, so a step of this share of the gaps leaves only rounding.
_SETTLED_SLOWLY = 1e-12  # A step with an altered Hessian does not square the error, and must be this small.
_ULPS = 16  # Rounding may move a place or an energy by this many units in its last digit.
_MOST_SHRINKING = 0.9  # One iteration takes at most this share off a gap, so that the masses stay in order.
_MOST_ITERATIONS = 1000  # Each mass adds one more, as the masses may have to cross a barrier in turn.
# The Hessian keeps the first of these shares of a negative V″ that leaves it positive definite.
_CONCAVE_SHARES = (1, 0.99, 0.9, 0.5, 0)
_AT_THE_EDGE = 1e-6  # A mass that stalls within this share of the density's width from the end of V was stopped by it.


def _is_settled(places: np.ndarray, step: np.ndarray, share: float) -> bool:
    """Return whether `step` changes each gap by at most `share` of it, and each place by that share of the width."""
    rounding = _ULPS * EPS * np.abs(places).max()
    keeps_the_gaps = (np.abs(np.diff(step)) <= share * np.diff(places) + rounding).all()
    return bool(keeps_the_gaps and np.abs(step).max() <= share * (places[-1] - places[0]) + rounding)


class _Move(NamedTuple):
    """A move is one Newton step, before the line search."""

    step: np.ndarray
    residual: np.ndarray  # This is the gradient of the stage's objective.
    is_last: bool


class DensitySolver(StageSolver):
    """This solver takes each stage to rounding.

    Each iterate keeps the masses in order and lowers the stage's objective, wherever the centre v lies.
    """

    def __init__(self, energy: MassEnergy, initial: np.ndarray, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._energy = energy
        self._initial = initial
        self.offset = energy.offset

    def energy(self, state: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            return self._energy(state)

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return super().gram(differences) / self._initial.size

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        with np.errstate(all="ignore"):
            places = previous
            energy = self._energy(places)
            if not math.isfinite(energy):  # A lone backward Euler step offers its centre, which may be out of order.
                places = self._initial
                energy = self._energy(places)
            for iteration in range(_MOST_ITERATIONS + places.size):
                self.check_cancelled()
                self.work.iterations += 1
                move = self._newton(places, v, tau)
                if iteration == 0:  # If V is convex, a stage moves no further than an explicit step would.
                    scale = np.abs(places).max() + tau * np.abs(move.residual).max()
                places, energy = self._descend(places, energy, move, v, tau)
                check_no_runaway(np.abs(places).max(), scale, energy)
                if move.is_last:
                    return Stage(places, energy, proximal_change(places, previous, v, tau) / places.size)
            raise self._stalled(places)

    def _newton(self, places: np.ndarray, v: np.ndarray, tau: float) -> _Move:
        energy = self._energy
        push = (places - v) / tau + energy.pressure_slope(places)
        residual = push + energy.slope(places)
        on_kink = np.zeros(places.size, dtype=bool)
        if energy.kinks:
            # On a kink V takes any slope between its two. The mass stays if one of them balances the push.
            at, left_slopes, right_slopes = energy.kinks
            nearest = energy.kinks.index_at(places)
            on_kink = at[nearest] == places
            resisted = push + np.clip(-push, left_slopes[nearest], right_slopes[nearest])
            residual = np.where(on_kink, resisted, residual)
        curvature = energy.curvature(places)
        curvature[~np.isfinite(curvature)] = 0  # That happens for |x|^(3/2) at 0.

        def step_with(bend: np.ndarray | float) -> tuple[np.ndarray, bool]:
            held = on_kink & (residual == 0)
            while True:
                step, is_exact = self._solve(places, tau, np.where(held, 0, residual), held, curvature + bend)
                contrary = on_kink & (step * residual > 0)  # A mass may leave only on the side whose slope was used.
                if not contrary.any():
                    return step, is_exact
                held |= contrary

        step, is_exact = step_with(0.0)
        is_last = _is_settled(places, step, _SETTLED if is_exact else _SETTLED_SLOWLY)
        if energy.kinks and not is_last:
            step = energy.kinks.improved_step(places, step, lambda bend: step_with(bend)[0])
        return _Move(step, residual, is_last)

    def _solve(
        self, places: np.ndarray, tau: float, residual: np.ndarray, held: np.ndarray, curvature: np.ndarray
    ) -> tuple[np.ndarray, bool]:
        """Return a step downhill in which the `held` masses stay, and whether it comes from the true Hessian."""
        from scipy.linalg.lapack import dptsv

        exponent = self._energy.exponent
        springs = exponent * places.size**2 * gaps_of(places) ** (-exponent - 1)
        diagonal = np.full(places.size, 1 / tau)
        diagonal[1:] += springs
        diagonal[:-1] += springs
        diagonal *= 1 + _ULPS * EPS  # Beside stiff springs 1/τ is lost in rounding, and the matrix would be singular.
        springs[held[1:] | held[:-1]] = 0
        for share in _CONCAVE_SHARES:
            *_, step, failed = dptsv(diagonal + np.maximum(curvature, share * curvature), -springs, -residual)
            if not failed and np.isfinite(step).all():
                return step, share == 1
        raise self._stalled(places)

    def _descend(
        self, places: np.ndarray, energy: float, move: _Move, v: np.ndarray, tau: float
    ) -> tuple[np.ndarray, float]:
        """Return the places and the energy after as much of `move` as keeps the order and lowers the objective."""

        def attempt(there: np.ndarray) -> Trial[tuple[np.ndarray, float]]:
            energy_there = self._energy(there)
            change = energy_there - energy + proximal_change(there, places, v, tau) / places.size
            predicted = min(0.0, float(move.residual @ (there - places)) / places.size)
            return Trial((there, energy_there), change, predicted)

        shrinking = float((-np.diff(move.step) / np.diff(places)).max())
        longest = _MOST_SHRINKING / max(shrinking, _MOST_SHRINKING)
        trials = (attempt(end) for length in halvings(longest) for end in self._ends(places, length * move.step))
        first = next(trials)
        found = first_sufficient([first], rounding=_ULPS * EPS * abs(energy))
        if found is None:  # The full bound on rounding would slow a run by a third, if it were always worked out.
            found = first_sufficient(chain([first], trials), rounding=_ULPS * EPS * self._energy.size(places))
        if found is None:
            raise self._stalled(places)
        return found.point

    def _ends(self, places: np.ndarray, step: np.ndarray) -> list[np.ndarray]:
        """Return the places to try for `step`. If it crosses a kink, stopping there is tried first."""
        moved = places + step
        if self._energy.kinks:
            stopped = self._energy.kinks.stop(places, moved)
            if (stopped != moved).any():
                return [stopped, moved]
        return [moved]

    def _stalled(self, places: np.ndarray) -> StageError:
        for end in self._energy.ends:
            if np.abs(places - end).min() <= _AT_THE_EDGE * (places[-1] - places[0]):
                message = f"the density has reached x = {end:.4g}, where the potential ends or has a pole"
                return StageError(Cause.NOT_CONVERGED, f"{message}. Make it rise to infinity there, or continue it")
        if np.diff(places).min() <= _ULPS * EPS * np.abs(places).max():
            return not_converged(", as the masses are closer together than floats can tell apart")
        return not_converged("")
