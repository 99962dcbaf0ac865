"""Check a user's gradient and Hessian product against differences, and say what is wrong with one that fails.

A right gradient must never be called wrong. So each difference carries its own doubt, an estimate of its error, and a
fault is named only if it shows beyond that doubt at two points.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .solver.energy import VectorEnergy

Vector = Callable[[np.ndarray], np.ndarray]

_AGREEMENT = 1e-4  # A derivative may differ from the differences by this fraction,
_CAUTION = 10  # plus this multiple of their doubt.
_NUDGES = 10.0 ** np.arange(-1, -9, -1)  # These fractions of the state's size are tried. One suits the energy.
_DIRECTIONS = 3
_POINTS = 3
_CONFIRMING = 0.1  # A mismatch must show again this fraction of the way back to the given state.
_MOST_ENTRIES = 300  # At most this many entries of the gradient are checked one by one.


class _Difference(NamedTuple):
    slope: np.ndarray
    doubt: float


class _Mismatch(NamedTuple):
    """A mismatch holds the energy's slopes at u along some directions, by the gradient and by differences."""

    u: np.ndarray
    claimed: np.ndarray
    measured: np.ndarray
    doubt: float


def gradient_fault(energy: VectorEnergy, near: np.ndarray, shape: tuple[int, ...]) -> str | None:
    """Return a message that says what is wrong with the gradient, or None if it agrees with the energy.

    The check is made beside `near`, which itself may be a kink, or so symmetric that a wrong term vanishes there.
    """
    rng = np.random.default_rng(0)
    for _ in range(_POINTS):
        u = _beside(energy, near, rng)
        mismatch = _mismatch_at(energy, u, rng)
        if mismatch and _mismatch_at(energy, u + _CONFIRMING * (near - u), rng):
            return _wrong_factor(mismatch) or _wrong_entry(energy, mismatch, shape, rng)
    return None


def _mismatch_at(energy: VectorEnergy, u: np.ndarray, rng: np.random.Generator) -> _Mismatch | None:
    slope = energy.gradient(u)
    directions = rng.normal(size=(_DIRECTIONS, u.size))
    differences = [_slope_along(energy, u, slope, direction) for direction in directions]
    claimed = directions @ slope
    measured = np.array([difference.slope[0] for difference in differences])
    doubt = max(difference.doubt for difference in differences)
    allowed = _agreement(energy) * np.abs(measured).max() + _CAUTION * doubt
    if np.abs(claimed - measured).max() > allowed:
        return _Mismatch(u, claimed, measured, doubt)
    return None


def _wrong_factor(mismatch: _Mismatch) -> str | None:
    _, claimed, measured, doubt = mismatch
    if not measured.any():
        return None
    factor = float(claimed @ measured / (measured @ measured))
    if np.abs(claimed - factor * measured).max() > 1e-3 * np.abs(claimed).max() + abs(factor) * doubt:
        return None
    if abs(factor + 1) < 1e-2:
        return "The gradient has the wrong sign. Give ∇E, and not the force −∇E."
    digits = 4 if doubt < 1e-4 * np.abs(measured).max() else 2
    return f"The gradient is {factor:.{digits}g} times that of the energy. Look for a missing factor."


def _wrong_entry(energy: VectorEnergy, mismatch: _Mismatch, shape: tuple[int, ...], rng: np.random.Generator) -> str:
    u = mismatch.u
    slope = energy.gradient(u)
    entries = np.sort(rng.permutation(u.size)[:_MOST_ENTRIES])
    differences = [_slope_along(energy, u, slope, np.arange(u.size) == entry) for entry in entries]
    measured = np.array([difference.slope[0] for difference in differences])
    doubts = np.array([difference.doubt for difference in differences])
    excess = np.abs(measured - slope[entries]) - _agreement(energy) * np.abs(measured) - _CAUTION * doubts
    worst = int(np.nan_to_num(excess, nan=-math.inf).argmax())
    if not excess[worst] > 0:
        return (
            f"The gradient is not that of the energy: one slope is {mismatch.claimed[0]:.6g}, and should be "
            f"{mismatch.measured[0]:.6g}."
        )
    place = ", ".join(map(str, np.unravel_index(entries[worst], shape)))
    return (
        f"The gradient is not that of the energy: near this state its entry [{place}] is {slope[entries[worst]]:.6g}, "
        f"where differences of the energy give {measured[worst]:.6g}."
    )


def hessian_fault(energy: VectorEnergy, near: np.ndarray) -> str | None:
    assert energy.hessian_product
    rng = np.random.default_rng(0)
    for _ in range(_POINTS):
        u = _beside(energy, near, rng)
        direction = rng.normal(size=near.size)
        rounding = energy.gradient_rounding(u, energy.gradient(u), float(np.linalg.norm(u)))
        measured, doubt = _difference(energy.gradient, u, direction, _size(energy, u), rounding)
        miss = float(np.nan_to_num(np.abs(energy.hessian_product(u, direction) - measured), nan=math.inf).max())
        largest = float(np.abs(measured).max())
        if not miss > _agreement(energy) * largest + _CAUTION * doubt:
            return None
    return (
        f"The Hessian product is not the gradient's derivative: it misses by {miss:.3g}, where differences give up to "
        f"{largest:.3g}. Mend it, or leave it out."
    )


def _agreement(energy: VectorEnergy) -> float:
    return max(_AGREEMENT, 10 * math.sqrt(max(energy.value_precision, energy.gradient_precision)))


def _size(energy: VectorEnergy, u: np.ndarray) -> float:
    return max(float(np.abs(u).mean()), energy.least_size) or 1.0


def _beside(energy: VectorEnergy, u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a point 3% from u, or nearer if the gradient is undefined there.

    No value crosses zero, where domains often end.
    """
    away = _size(energy, u) * rng.uniform(-1, 1, u.size)
    away = np.where(u == 0, away, np.copysign(away, u))
    for nudge in _NUDGES[1:]:
        point = u + 3 * nudge * away
        if np.isfinite(energy.gradient(point)).all():
            return point
    return u


def _slope_along(energy: VectorEnergy, u: np.ndarray, slope: np.ndarray, direction: np.ndarray) -> _Difference:
    rounding = energy.plain_rounding(u, energy.value(u), slope)
    return _difference(lambda at: np.array([energy.value(at)]), u, direction, _size(energy, u), rounding)


def _difference(function: Vector, u: np.ndarray, direction: np.ndarray, size: float, rounding: float) -> _Difference:
    """Return the central difference that agrees best with that of the next longer nudge, and its doubt.

    `rounding` is the rounding error in a value of `function`.
    """
    nudges = size * _NUDGES
    slopes = np.array([function(u + nudge * direction) - function(u - nudge * direction) for nudge in nudges])
    slopes /= 2 * nudges[:, None]
    doubts = np.nan_to_num(np.abs(np.diff(slopes, axis=0)).max(axis=1) + rounding / nudges[1:], nan=math.inf)
    doubts[~slopes[1:].any(axis=1) & slopes[0].any()] = math.inf  # These nudges are too slight to change the function.
    best = int(doubts.argmin())
    return _Difference(slopes[best + 1], float(doubts[best]))
