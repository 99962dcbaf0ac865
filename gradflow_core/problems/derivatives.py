"""Check a user's gradient and Hessian product against differences, and say what is wrong with one that fails."""

import math
from collections.abc import Callable

import numpy as np

Vector = Callable[[np.ndarray], np.ndarray]

_AGREEMENT = 1e-4
_NUDGES = 10.0 ** np.arange(-2, -9, -1)  # against the state's size; one of them suits the energy's own scale
_MOST_ENTRIES = 300  # that are checked one by one


def gradient_fault(
    energy: Callable[[np.ndarray], float], gradient: Vector, near: np.ndarray, shape: tuple[int, ...]
) -> str | None:
    """Looks beside `near`, which may be a kink, or so symmetric that a wrong term vanishes there."""
    rng, size = np.random.default_rng(0), _size(near)
    u = _beside(near, lambda at: np.array(energy(at)), rng)
    slope = gradient(u)

    def measured(direction: np.ndarray) -> tuple[float, float]:
        value, doubt = _derivative(lambda at: np.array([energy(at)]), u, direction, size)
        return float(value[0]), doubt

    directions = rng.normal(size=(4, u.size))
    claimed, (true, doubts) = directions @ slope, np.array([measured(direction) for direction in directions]).T
    if (
        not np.isfinite(true).all()
        or np.abs(claimed - true).max() <= _AGREEMENT * np.abs(true).max() + 10 * doubts.max()
    ):
        return None
    factor = float(claimed @ true / (true @ true)) if true.any() else math.inf
    if np.abs(claimed - factor * true).max() <= 1e-3 * np.abs(claimed).max():
        if abs(factor + 1) < 1e-3:
            return "The gradient has the wrong sign. Give ∇E, and not the force −∇E."
        return f"The gradient is {factor:.4g} times that of the energy. Look for a missing factor."
    entries = np.sort(rng.permutation(u.size)[:_MOST_ENTRIES])
    slopes = np.array([measured(np.arange(u.size) == entry)[0] for entry in entries])
    worst = int(np.nan_to_num(np.abs(slopes - slope[entries]), nan=math.inf).argmax())
    if abs(slopes[worst] - slope[entries[worst]]) <= _AGREEMENT * abs(slopes[worst]):
        return f"The gradient is not that of the energy: one slope is {claimed[0]:.6g}, and should be {true[0]:.6g}."
    place = ", ".join(map(str, np.unravel_index(entries[worst], shape)))
    return (
        f"The gradient is not that of the energy: near this state its entry [{place}] is {slope[entries[worst]]:.6g}, "
        f"where differences of the energy give {slopes[worst]:.6g}."
    )


def hessian_fault(
    gradient: Vector, product: Callable[[np.ndarray, np.ndarray], np.ndarray], near: np.ndarray
) -> str | None:
    rng = np.random.default_rng(0)
    u, direction = _beside(near, gradient, rng), rng.normal(size=near.size)
    true, doubt = _derivative(gradient, u, direction, _size(near))
    miss, largest = float(np.abs(product(u, direction) - true).max()), float(np.abs(true).max())
    if not np.isfinite(true).all() or miss <= _AGREEMENT * largest + 10 * doubt:
        return None
    return (
        f"The Hessian product is not the gradient's derivative: it misses by {miss:.3g}, where differences give up to "
        f"{largest:.3g}. Mend it, or leave it out."
    )


def _size(u: np.ndarray) -> float:
    return float(np.abs(u).mean()) or 1.0


def _beside(u: np.ndarray, function: Vector, rng: np.random.Generator) -> np.ndarray:
    """As far as the function stays defined."""
    away = _size(u) * rng.uniform(-1, 1, u.size)
    return next((at for nudge in _NUDGES if np.isfinite(function(at := u + 3 * nudge * away)).all()), u)


def _derivative(function: Vector, u: np.ndarray, direction: np.ndarray, size: float) -> tuple[np.ndarray, float]:
    """The central difference that agrees best with that of the next nudge, and how far it may be off."""
    ends = np.array([[function(u + way * size * nudge * direction) for way in (1, -1)] for nudge in _NUDGES])
    slopes = (ends[:, 0] - ends[:, 1]) / (2 * size * _NUDGES[:, None])
    rounding = np.spacing(np.abs(ends).max(axis=(1, 2))) / (size * _NUDGES)
    doubts = np.nan_to_num(np.abs(np.diff(slopes, axis=0)).max(axis=1) + rounding[1:], nan=math.inf)
    doubts[~slopes[1:].any(axis=1) & slopes[0].any()] = math.inf  # too slight a nudge for the function to show
    best = int(doubts.argmin())
    return slopes[best + 1], float(doubts[best])
