"""A few calls reveal what a user's functions do not declare: their precision, their scale and their domain."""

import math
from collections.abc import Callable

import numpy as np

from ...solvers.base import EPS, euclidean

Function = Callable[[np.ndarray], float | np.ndarray]

_NUDGE = 0.03  # A relative change of this size shows in any precision.
_LINEAR = 0.1  # A gradient counts as linear if its slopes over two lengths differ by less than this fraction.
_DECADES_TO_FIND_A_LINE = 3  # For so many powers of ten, rounding may hide that a gradient is linear.
_MOST_DECADES = 20


def natural_size(gradient: Callable[[np.ndarray], np.ndarray], u: np.ndarray) -> float:
    """Return the typical size of u's values or, if that is far larger, the size up to which the gradient is linear.

    Very near a critical point the terms of an energy such as cos u − 1 cancel. Its rounding is then that of states
    of the natural size, and not of u.
    """
    size = float(np.abs(u).mean()) or 1.0
    direction = np.copysign(np.linspace(0.5, 1.5, u.size), u)
    here = gradient(u)
    before = (gradient(u + size * direction) - here) / size
    was_linear = False
    for decade in range(1, _MOST_DECADES):
        length = size * 10**decade
        slope = (gradient(u + length * direction) - here) / length
        is_linear = euclidean(slope - before) < _LINEAR * euclidean(before)
        if was_linear and not is_linear:
            return length / 10 if euclidean(slope) < math.inf else size
        if not is_linear and decade > _DECADES_TO_FIND_A_LINE:
            break
        was_linear = is_linear
        before = slope
    return size


def ends_at_zero(gradient: Callable[[np.ndarray], np.ndarray], u: np.ndarray) -> bool:
    """Tell whether the gradient is undefined across zero, or grows toward it like a logarithm (often clipped)."""
    if not np.isfinite(gradient(-u)).all():
        return True
    near, nearer = gradient(1e-20 * u), gradient(1e-40 * u)
    return 0.5 * euclidean(near - gradient(u)) < euclidean(nearer - near) < 2 * euclidean(near - gradient(u))


def precision_of(function: Function, near: np.ndarray, size: float) -> float:
    """Return the relative rounding of `function`: that of half, single or double precision.

    `size` is the natural size of its argument.

    JAX and PyTorch use single by default, and a cast may hide that. At points with no short binary form, a function
    in low precision either returns numbers that fit it, or does not notice when its argument changes slightly.
    """
    rng = np.random.default_rng(0)
    points = [near + _NUDGE * np.copysign(size * rng.uniform(0.3, 1, near.size), near) for _ in range(2)]
    values = np.array([function(point) for point in points])
    # A step or a constant fits any precision, and so tells nothing.
    if not np.isfinite(values).all() or np.array_equal(values[0], values[1]):
        return EPS
    for kind in (np.float16, np.float32):
        if np.array_equal(values.astype(kind), values):
            return float(np.finfo(kind).eps)
    if all(_is_a_staircase(function, point) for point in points):
        return float(np.finfo(np.float32).eps)
    return EPS


def _is_a_staircase(function: Function, u: np.ndarray) -> bool:
    """Tell whether `function` ignores a nudge that double precision would show, yet responds to a longer one."""
    here = np.asarray(function(u))
    direction = u * np.linspace(0.5, 1.5, u.size)
    slight = np.abs(function(u + 1e-11 * direction) - here)
    plain = np.abs(function(u + 1e-4 * direction) - here)
    would_show = 1e-7 * plain > 10 * np.spacing(np.abs(here))
    return bool(would_show.any() and np.mean(slight[would_show] == 0) > 0.5)
