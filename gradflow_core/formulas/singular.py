"""Where a formula ends or has a pole."""

import math
from collections.abc import Callable

import numpy as np

from .formula import Formula

_OUTWARD = np.geomspace(1e-9, 1e6, 400)


def pole_between(formula: Formula, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
    """A point of the segment, where a divisor changes sign and the formula grows without bound."""
    for divisor in formula.divisors:
        if divisor(*start) * divisor(*end) < 0:
            point = _last(lambda at, divisor=divisor: divisor(*at) * divisor(*start) > 0, start, end)  # type: ignore[misc]
            if _unbounded(formula, point, start - end) or _unbounded(formula, point, end - start):
                return np.where(np.abs(point) < 1e-12 * np.abs(end - start).max(), 0.0, point)
    return None


def domain_around(formula: Formula, low: float, high: float) -> tuple[float, float]:
    """The nearest points below `low` and above `high` at which a formula of one variable ends or has a pole."""
    reach = max(abs(low), abs(high)) or 1.0
    return _edge(formula, low, -reach), _edge(formula, high, reach)


def _edge(formula: Formula, start: float, reach: float) -> float:
    points = np.append(start, start + reach * _OUTWARD)
    # Overflow is no edge: nan counts only straight after a value of ordinary size.
    values = formula(points)
    ends = np.isnan(values[1:]) & (np.abs(values[:-1]) < 1e100)
    turns = np.any([np.diff(divisor(points) > 0) for divisor in formula.divisors], axis=0)
    for j in np.flatnonzero(ends | turns):
        inside, beyond = points[j : j + 1], points[j + 1 : j + 2]
        if ends[j]:
            edge = float(_last(lambda at: not np.isnan(formula(*at)), inside, beyond)[0])
            return 0.0 if abs(edge) < 1e-15 * abs(reach) else edge
        if (pole := pole_between(formula, inside, beyond)) is not None:
            return float(pole[0])
    return math.copysign(math.inf, reach)


def _last(holds: Callable[[np.ndarray], object], inside: np.ndarray, beyond: np.ndarray) -> np.ndarray:
    for _ in range(60):
        middle = (inside + beyond) / 2
        inside, beyond = (middle, beyond) if holds(middle) else (inside, middle)
    return inside


def _unbounded(formula: Formula, point: np.ndarray, way: np.ndarray) -> bool:
    """A bounded formula, such as sin(u)/u or u ln|u|, changes ever less on the way in."""
    far, near, nearest = formula(*(point + np.array([[1e-3], [1e-5], [1e-7]]) * way).T)
    return bool(abs(nearest - near) > max(0.9 * abs(near - far), 1e-9 * abs(near)))
