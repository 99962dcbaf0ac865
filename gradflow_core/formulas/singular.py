"""Find where a formula has a pole, or an edge: a point at which its domain ends."""

import math
from collections.abc import Callable

import numpy as np

from .formula import Formula

_OUTWARD = np.geomspace(1e-9, 1e6, 400)  # An edge is looked for at these distances, in units of the values' size.
_BISECTIONS = 60  # So many exhaust the digits of a float.
# Bisection ends beside zero and never on it. A pole or an edge this near, against the length searched, is at zero.
_POLE_AT_ZERO = 1e-12
_EDGE_AT_ZERO = 1e-15
_ORDINARY_SIZE = 1e100  # A nan straight after a larger value is overflow, and no edge.
_APPROACH = np.array([1e-3, 1e-5, 1e-7])  # A pole is approached through these shares of the segment.
_STEADY_GROWTH = 0.9  # A logarithm, the slowest pole, gains as much in the second stretch as in the first.
_ROUNDING = 1e-9  # A smaller relative change on the way in shows nothing.


def pole_between(formula: Formula, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
    """Return a point of the segment where a divisor changes sign and the formula grows without bound, or None."""
    if not any(np.sign(divisor(*start)) * np.sign(divisor(*end)) < 0 for divisor in formula.divisors):
        return None  # A run asks at every stage, and this is the quick answer.
    poles = poles_between(formula, start[:, None], end[:, None])
    return poles[:, 0] if poles.size else None


@np.errstate(all="ignore")
def poles_between(formula: Formula, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the poles that a divisor's change of sign shows on many segments. Each array has a column for a point."""
    points = [starts[:, :0]]
    ways = [starts[:, :0]]
    for divisor in formula.divisors:
        crossed = np.sign(divisor(*starts)) * divisor(*ends) < 0
        if crossed.any():
            points.append(_change_of_sign(divisor, starts[:, crossed], ends[:, crossed]))
            ways.append((ends - starts)[:, crossed])
    point = np.hstack(points)
    way = np.hstack(ways)
    is_pole = _unbounded(formula, point, way) | _unbounded(formula, point, -way)
    return np.where(np.abs(point) < _POLE_AT_ZERO * np.abs(way).max(axis=0), 0.0, point)[:, is_pole]


def _change_of_sign(divisor: Formula, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    signs = np.sign(divisor(*starts))
    return _last_point(lambda at: divisor(*at) * signs > 0, starts, ends)


def domain_around(formula: Formula, low: float, high: float) -> tuple[float, float]:
    """Return the nearest points below `low` and above `high` where a formula of one variable ends or has a pole."""
    reach = max(abs(low), abs(high)) or 1.0
    return _edge(formula, low, -reach), _edge(formula, high, reach)


def _edge(formula: Formula, start: float, reach: float) -> float:
    points = np.append(start, start + reach * _OUTWARD)
    values = formula(points)
    edge = math.copysign(math.inf, reach)
    ends = np.flatnonzero(np.isnan(values[1:]) & (np.abs(values[:-1]) < _ORDINARY_SIZE))
    if ends.size:
        j = ends[0]
        edge = _last_point(lambda at: ~np.isnan(formula(*at)), points[j : j + 1], points[j + 1 : j + 2]).item()
        edge = 0.0 if abs(edge) < _EDGE_AT_ZERO * abs(reach) else edge
        points = points[: j + 1]
    (poles,) = poles_between(formula, points[None, :-1], points[None, 1:])
    return float(min(poles, key=lambda pole: abs(pole - start), default=edge))


def _last_point(holds: Callable[[np.ndarray], np.ndarray], inside: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    """Find by bisection the last point on the way from `inside` to `beyond` at which a condition holds."""
    for _ in range(_BISECTIONS):
        middle = (inside + beyond) / 2
        is_inside = holds(middle)
        inside = np.where(is_inside, middle, inside)
        beyond = np.where(is_inside, beyond, middle)
    return inside


def _unbounded(formula: Formula, points: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """Tell for each of the `points` whether the formula grows without bound as it is approached along its way.

    A bounded formula, such as sin(u)/u or u ln|u|, changes ever less on the way in.
    """
    far, near, nearest = formula(*(points[:, None] + _APPROACH[:, None] * ways[:, None]))
    return np.asarray(
        np.abs(nearest - near) > np.maximum(_STEADY_GROWTH * np.abs(near - far), _ROUNDING * np.abs(near))
    )
