"""Move along the solutions of the order conditions toward what the goal favours.

The method is Kraft's SLSQP in `scipy.optimize.minimize`, with the conditions and the margin as its constraints.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from .conditions import error_weights, margin_of, misses, t_of, whitening
from .goal import Goal
from .stiff import stiff_cost

_LARGEST_ENTRY = 500.0  # The margin can grow without bound, at the price of rounding error in every step.
_SHARPNESS = 30  # The margin is this many times the width over which its kinks are smoothed.
_WHITENING_FLOOR = 1e-14  # It only keeps a singular value of zero from being divided by.
# SLSQP stops once the cost changes by less. A repair's cost is a squared distance and may be tiny, while the other
# costs are relative ones.
_DISTANCE_TOLERANCE = 1e-10
_RELATIVE_TOLERANCE = 1e-5
_MOST_PROJECTIONS = 12  # Gauss–Newton converges in fewer, if it converges at all.
_MET = 2e-14  # A smaller miss of a condition is rounding.
_MARGIN_SLACK = 1e-6  # SLSQP ends on the margin's constraint only to within this share.

Free = tuple[np.ndarray, np.ndarray]  # the rows and columns of the entries of γ that may change


class _Evaluation(NamedTuple):
    """This holds what SLSQP needs at one point. Derivatives are in the free entries of γ."""

    cost: float
    cost_gradient: np.ndarray
    misses: np.ndarray
    misses_jacobian: np.ndarray
    spare_margin: np.ndarray
    spare_margin_jacobian: np.ndarray


def tune(goal: Goal, gamma: np.ndarray, phase: str, start: int, iterations: int = 300) -> np.ndarray | None:
    """Return a better γ near this one that meets the conditions and the margin in floats, or None."""
    gamma = goal.holding(gamma)
    if len(goal.held) == goal.stages * (goal.stages + 1) // 2:
        return project(goal, gamma)
    tuning = _Tuning(goal, gamma, phase, start)
    try:
        tuned = tuning.optimum(iterations)
    except np.linalg.LinAlgError:  # A trial point had a row that sums to zero.
        tuned = gamma
    bound = max(_LARGEST_ENTRY, float(np.abs(gamma).max()))
    candidates = [project(goal, point) for point in (tuned, gamma) if np.abs(point).max() <= bound]
    return min((point for point in candidates if point is not None), key=goal.cost, default=None)


class _Tuning:
    """This poses the goal as a smooth problem in the free entries x of γ, scaled to suit the γ that it starts from."""

    def __init__(self, goal: Goal, gamma: np.ndarray, phase: str, start: int) -> None:
        self._goal = goal
        self._gamma = gamma
        self._phase = phase
        self._start = start
        self._free = goal.free()
        self._softness = max(margin_of(t_of(gamma)), goal.margin) / _SHARPNESS
        values, gradients = misses(t_of(gamma), goal.order)
        self._conditions = len(values)
        self._whitening = whitening(_in_free_entries(gradients, self._free), _WHITENING_FLOOR)

    def optimum(self, iterations: int) -> np.ndarray:
        remembered = lru_cache(maxsize=1)(self._evaluate)  # SLSQP asks for each part separately, at the same point.

        def at(x: np.ndarray) -> _Evaluation:
            return remembered(x.tobytes())

        tolerance = _RELATIVE_TOLERANCE if self._goal.near is None else _DISTANCE_TOLERANCE
        result = minimize(
            lambda x: (at(x).cost, at(x).cost_gradient),
            self._gamma[self._free],
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": "eq", "fun": lambda x: at(x).misses, "jac": lambda x: at(x).misses_jacobian},
                {"type": "ineq", "fun": lambda x: at(x).spare_margin, "jac": lambda x: at(x).spare_margin_jacobian},
            ],
            options={"maxiter": iterations, "ftol": tolerance},
        )
        return self._gamma_at(result.x)

    def _gamma_at(self, x: np.ndarray) -> np.ndarray:
        gamma = self._gamma.copy()
        gamma[self._free] = x
        return gamma

    def _evaluate(self, point: bytes) -> _Evaluation:
        goal = self._goal
        gamma = self._gamma_at(np.frombuffer(point))
        t = t_of(gamma)
        # The leading error is made of the misses of the next order.
        values, gradients = misses(t, goal.order + 1 if goal.favour == "error" else goal.order)
        gradients = _in_free_entries(gradients, self._free)
        margin, margin_gradient = _soft_margin(t, self._softness)
        margin_gradient = _in_free_entries(margin_gradient, self._free)

        if goal.favour == "margin":
            first_margin = _SHARPNESS * self._softness
            cost = -margin / first_margin
            cost_gradient = -margin_gradient / first_margin
        elif goal.favour == "stiff":
            cost, in_t = stiff_cost(t, goal.order)
            cost_gradient = _in_free_entries(in_t, self._free)
        elif goal.near is not None:
            change = (gamma - goal.near)[self._free]
            cost = change @ change / 2
            cost_gradient = change
        else:
            weighted = error_weights(goal.order) ** 2 * values
            cost = np.log(weighted @ values) / 2
            cost_gradient = weighted @ gradients / (weighted @ values)

        required = slice(self._conditions)
        goal.report_or_stop(self._phase, self._start, float(np.linalg.norm(values[required])))
        return _Evaluation(
            cost,
            cost_gradient,
            misses=self._whitening @ values[required],
            misses_jacobian=self._whitening @ gradients[required],
            spare_margin=np.array([margin - goal.margin]),
            spare_margin_jacobian=margin_gradient[None],
        )


def project(goal: Goal, gamma: np.ndarray) -> np.ndarray | None:
    """Move γ onto the order conditions by Gauss–Newton's least changes. Return None if that fails or loses margin."""
    free = goal.free()
    gamma = goal.holding(gamma)
    for _ in range(_MOST_PROJECTIONS):
        t = t_of(gamma)
        if not (np.isfinite(t).all() and np.diag(t).min() > 0):
            return None
        values, gradients = misses(t, goal.order)
        if np.abs(values).max() < _MET:
            return gamma if margin_of(t) >= goal.margin * (1 - _MARGIN_SLACK) else None
        move, *_ = np.linalg.lstsq(_in_free_entries(gradients, free), values)
        gamma[free] -= move
    return None


def _in_free_entries(gradients: np.ndarray, free: Free) -> np.ndarray:
    """Turn gradients in T into gradients in γ's free entries. An entry of γ adds to the rest of its row of T."""
    in_gamma = np.cumsum(gradients[..., ::-1], axis=-1)[..., ::-1]
    rows, columns = free
    return in_gamma[..., rows, columns]


def _soft_margin(t: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
    """Return the log-sum-exp minimum of Q's eigenvalues, and its gradient in T.

    It is a lower bound on the margin that stays smooth where eigenvalues meet.
    """
    values, vectors = np.linalg.eigh(t, UPLO="L")
    shares = np.exp((values[0] - values) / softness)
    gradient = vectors * (shares / shares.sum()) @ vectors.T
    return float(values[0]) - softness * math.log(shares.sum()), np.tril(gradient) + np.tril(gradient, -1)
