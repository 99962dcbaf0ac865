"""The stages of any smooth energy of a vector: SciPy's trust-region Newton, downhill from the stage before.

Values of the objective place a minimiser only to the square root of rounding, so plain Newton steps finish.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import Cause, StageError, no_minimum
from .base import EPS, Stage, StageSolver

_MOST_ITERATIONS, _MOST_POLISHES = 2000, 8
_PATIENCE = 25  # trust regions in a row, each a quarter of the last, in which nothing is gained
_JITTERS = (-3.1e-12, -0.7e-12, 1.3e-12, 2.3e-12)
_FAR = 1e12  # against the size of the first state and step


class VectorEnergy(NamedTuple):
    value: Callable[[np.ndarray], float]
    gradient: Callable[[np.ndarray], np.ndarray]
    hessian_product: Callable[[np.ndarray, np.ndarray], np.ndarray] | None
    fault_at: Callable[[np.ndarray], str | None]  # what is wrong with the derivatives near a point


def rounding_at(energy: Callable[[np.ndarray], float], u: np.ndarray, slope: np.ndarray) -> float:
    """Terms of the energy may cancel unseen, so its jitter under a few tiny nudges counts too."""
    level = energy(u)
    jitter = max(abs(energy(there := u + nudge * u) - level - slope @ (there - u)) for nudge in _JITTERS)
    return 16 * EPS * (abs(level) + float(np.abs(slope) @ np.abs(u))) + 8 * (jitter if jitter < math.inf else 0.0)


class _Objective:
    """τ · E(u) + ‖u − v‖²/2, less its value at `start`. Its gradient is a length."""

    def __init__(self, energy: VectorEnergy, v: np.ndarray, tau: float, start: np.ndarray) -> None:
        self._energy, self._v, self._tau, self._start = energy, v, tau, start
        self._level = energy.value(start)
        self._at, self._slope = start, energy.gradient(start)
        self.size = float(np.linalg.norm(start)) or float(np.linalg.norm(self.gradient(start))) or 1.0
        self.rounding = tau * rounding_at(energy.value, start, self._slope)

    def proximal_change(self, u: np.ndarray) -> float:
        return float((u - self._start) @ (u - self._v + (self._start - self._v))) / 2

    def value(self, u: np.ndarray) -> float:
        value = self._tau * (self._energy.value(u) - self._level) + self.proximal_change(u)
        return value if value == value else math.inf

    def _energy_gradient(self, u: np.ndarray) -> np.ndarray:
        if not np.array_equal(u, self._at):
            self._at, self._slope = u, self._energy.gradient(u)
        return self._slope

    def gradient(self, u: np.ndarray) -> np.ndarray:
        return self._tau * self._energy_gradient(u) + (u - self._v)

    def product(self, u: np.ndarray, direction: np.ndarray) -> np.ndarray:
        if self._energy.hessian_product:
            bend = self._energy.hessian_product(u, direction)
        else:
            nudge = 1e-8 * self.size / (float(np.linalg.norm(direction)) or 1.0)
            bend = (self._energy.gradient(u + nudge * direction) - self._energy_gradient(u)) / nudge
        return self._tau * np.where(np.isfinite(bend), bend, 0.0) + direction


class GeneralSolver(StageSolver):
    def __init__(self, energy: VectorEnergy, tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._energy, self._tol = energy, tol or 0.0

    def energy(self, state: np.ndarray) -> float:
        return self._energy.value(state.ravel())

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        shape, v, previous = v.shape, v.ravel(), previous.ravel()
        with np.errstate(all="ignore"):
            objective = _Objective(self._energy, v, tau, previous)
            tol = max(self.allowance * math.sqrt(v.size) or self._tol, 4 * EPS * objective.size)
            rough = self._descend(objective, previous)
            u, left = self._polish(objective, rough, tol)
            moved = float(np.linalg.norm(u - previous))
            if not left <= max(tol, 1e-6 * moved, 1e-9 * objective.size):
                raise self._failure(rough)
            if not (rise := objective.value(u)) <= objective.rounding:
                if moved > 1e-5 * objective.size or not rise < math.inf or self._energy.fault_at(rough):
                    raise self._failure(rough)
                u = rough  # the energy's own rounding is coarser than its size lets on
            return Stage(u.reshape(shape), self.energy(u), objective.proximal_change(u) / tau)

    def _descend(self, objective: _Objective, start: np.ndarray) -> np.ndarray:
        """In units of the first Newton step along the gradient, so that SciPy's thresholds mean the same in any."""
        from scipy.optimize import minimize

        slope = objective.gradient(start)
        if not 0 < (steepness := float(np.linalg.norm(slope))) < math.inf:
            return start
        unit = steepness / max(1.0, abs(float(slope @ objective.product(start, slope))) / steepness**2)
        gain = unit * steepness
        if gain < 1e3 * objective.rounding:
            return start

        latest: deque[np.ndarray] = deque(maxlen=_PATIENCE)

        def watch(y: np.ndarray) -> None:
            latest.append(y)
            if len(latest) == _PATIENCE and np.array_equal(latest[0], y):
                raise StopIteration
            self.work.iterations += 1
            self.check_cancelled()
            if np.linalg.norm(y) * unit > _FAR * (objective.size + unit):
                raise no_minimum()

        found = minimize(
            lambda y: objective.value(start + unit * y) / gain,
            np.zeros_like(start),
            method="trust-ncg",
            jac=lambda y: objective.gradient(start + unit * y) / steepness,
            hessp=lambda y, direction: objective.product(start + unit * y, direction) * (unit / steepness),
            callback=watch,
            options={
                "gtol": max(1e-5 * unit / steepness, 10 * math.sqrt(objective.rounding / gain)),
                "maxiter": _MOST_ITERATIONS,
                "initial_trust_radius": 2.0,
                "max_trust_radius": math.inf,
            },
        )
        return np.asarray(start + unit * found.x)

    def _polish(self, objective: _Objective, u: np.ndarray, tol: float) -> tuple[np.ndarray, float]:
        """Also about how far the minimiser still is."""
        from scipy.sparse.linalg import LinearOperator, cg

        slope, left = objective.gradient(u), math.inf
        for _ in range(_MOST_POLISHES):
            self.work.iterations += 1
            self.check_cancelled()
            if (steepness := float(np.linalg.norm(slope))) <= tol:
                return u, steepness
            hessian = LinearOperator((u.size,) * 2, partial(objective.product, u), dtype=float)
            move = -steepness * cg(hessian, slope / steepness, rtol=1e-5, maxiter=1000)[0]
            left = float(np.linalg.norm(move))
            if not np.linalg.norm(slope := objective.gradient(u + move)) < steepness:
                break
            u = u + move
            if left <= tol:
                break
        return u, left

    def _failure(self, u: np.ndarray) -> StageError:
        cause = self._energy.fault_at(u) or "The energy may have a kink or an edge there. Smooth it."
        return StageError(Cause.NOT_CONVERGED, f"the stage did not converge. {cause.removesuffix('.')}")
