"""Move along the solutions of the order conditions toward what the goal favours."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from .conditions import error_weights, margin_of, misses, t_of
from .goal import Goal
from .stiff import stiff_cost

LARGEST_ENTRY = 500.0  # the margin can grow without bound, at the price of rounding error in every step


def tune(goal: Goal, gamma: np.ndarray, phase: str, start: int, iterations: int = 300) -> np.ndarray | None:
    """A better γ near this one that meets the conditions and the margin in floats, or None."""
    free, gamma = goal.free(), goal.holding(gamma)
    if not free[0].size:
        return project(goal, gamma)
    softness = max(margin_of(t_of(gamma)), goal.margin) / 30

    def at(x: np.ndarray) -> np.ndarray:
        moved = gamma.copy()
        moved[free] = x
        return moved

    @lru_cache(maxsize=1)
    def evaluate(point: bytes) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        moved = at(np.frombuffer(point))
        t = t_of(moved)
        values, gradients = misses(t, goal.order + (goal.favour == "error"))
        gradients = _in_gamma(gradients)[:, free[0], free[1]]
        margin, rising = _soft_margin(t, softness)
        rising = _in_gamma(rising)[free]
        if goal.favour == "margin":
            cost = -margin / (30 * softness), -rising / (30 * softness)
        elif goal.favour == "stiff":
            size, growth = stiff_cost(t, goal.order)
            cost = size, _in_gamma(growth)[free]
        elif goal.near is not None:
            away = (moved - goal.near)[free]
            cost = away @ away / 2, away
        else:
            weighted = error_weights(goal.order) ** 2 * values
            cost = np.log(weighted @ values) / 2, weighted @ gradients / (weighted @ values)
        goal.check_in(phase, start, float(np.linalg.norm(values[:count])))
        return {
            "cost": cost,
            "eq": (whitening @ values[:count], whitening @ gradients[:count]),
            "ineq": (np.array([margin - goal.margin]), rising[None]),
        }

    values, gradients = misses(t_of(gamma), goal.order)
    count = len(values)
    directions, sizes, _ = np.linalg.svd(_in_gamma(gradients)[:, free[0], free[1]], full_matrices=False)
    whitening = (directions / (sizes + 1e-14 * sizes[0])).T
    bound = max(LARGEST_ENTRY, float(np.abs(gamma).max()))
    try:
        result = minimize(
            lambda x: evaluate(x.tobytes())["cost"],
            gamma[free],
            jac=True,
            method="SLSQP",
            constraints=[
                {
                    "type": kind,
                    "fun": lambda x, kind=kind: evaluate(x.tobytes())[kind][0],
                    "jac": lambda x, kind=kind: evaluate(x.tobytes())[kind][1],
                }
                for kind in ("eq", "ineq")
            ],
            options={"maxiter": iterations, "ftol": 1e-10 if goal.near is not None else 1e-5},
        )
        tuned = at(result.x)
    except np.linalg.LinAlgError:  # a trial point had a zero row sum
        tuned = gamma
    candidates = [project(goal, point) for point in (tuned, gamma) if np.abs(point).max() <= bound]
    return min((point for point in candidates if point is not None), key=goal.cost, default=None)


def project(goal: Goal, gamma: np.ndarray) -> np.ndarray | None:
    """Gauss–Newton onto the order conditions, by the least change. None if that fails or costs the margin."""
    free, gamma = goal.free(), goal.holding(gamma)
    for _ in range(12):
        t = t_of(gamma)
        if not (np.isfinite(t).all() and np.diag(t).min() > 0):
            return None
        values, gradients = misses(t, goal.order)
        if np.abs(values).max() < 2e-14:
            return gamma if margin_of(t) >= goal.margin * (1 - 1e-6) else None
        gamma[free] -= np.linalg.lstsq(_in_gamma(gradients)[:, free[0], free[1]], values)[0]
    return None


def _in_gamma(gradients: np.ndarray) -> np.ndarray:
    """From gradients in T to gradients in γ: an entry of γ adds to the rest of its row of T."""
    return np.cumsum(gradients[..., ::-1], axis=-1)[..., ::-1]


def _soft_margin(t: np.ndarray, softness: float) -> tuple[float, np.ndarray]:
    """A lower bound on the margin that stays smooth where eigenvalues meet, and its gradient in T."""
    values, vectors = np.linalg.eigh(t, UPLO="L")
    shares = np.exp((values[0] - values) / softness)
    gradient = vectors * (shares / shares.sum()) @ vectors.T
    return float(values[0]) - softness * math.log(shares.sum()), np.tril(gradient) + np.tril(gradient, -1)
