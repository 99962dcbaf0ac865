"""Decide whether a formula of one variable falls without bound anywhere from zero to infinity.

For a polynomial the answer is exact. Anything else is sampled, since a symbolic limit may never end.
"""

import math

import numpy as np

from .formula import Formula
from .singular import poles_between

# Each row samples one stretch, further out than the row before.
_STRETCHES = np.geomspace([1e0, 1e3, 1e6], [1e3, 1e6, 1e9], 500, axis=1)
_ROUNDING = 8 * np.finfo(float).eps  # A value may be off by this fraction of the size of its terms.
_BOTTOMLESS = -1e100  # Past this value the formula overflows, and its samples say no more.
_STEADY_FALL = 0.9  # A logarithm, the slowest fall that is seen, loses as much in each stretch as in the one before.
_CLEAR_FALL = 0.01  # A fall must exceed this fraction of the samples' range. The troughs of a wave differ by less.
_MOST_POLES = 20  # At most this many poles are looked at for each divisor.
_BESIDE_A_POLE = np.array([[1e-6], [1e-9]]) * [-1, 1]  # These relative distances are near and nearer, on either side.


def falls_without_bound_at(formula: Formula, scale: float) -> float | None:
    """Return a place where `formula` tends to −∞, which may be 0 or inf, or None if there is none.

    The samples reach from 10⁻⁹ to 10⁹ times `scale`.
    """
    terms = formula.coefficients()
    if terms:
        return math.inf if len(terms) > 1 and terms[0] < 0 else None
    if _keeps_falling(formula, scale * _STRETCHES):
        return math.inf
    pole = _downward_pole(formula, np.union1d(scale / _STRETCHES, scale * _STRETCHES))
    if pole is None and _keeps_falling(formula, scale / _STRETCHES):
        return 0.0
    return pole


@np.errstate(all="ignore")
def _keeps_falling(formula: Formula, stretches: np.ndarray) -> bool:
    values = formula(stretches)
    if np.isneginf(values).any():
        return True
    values = values + _ROUNDING * formula.magnitude(stretches)  # so that terms which cancel show no false fall
    if (values < _BOTTOMLESS).any():
        return True
    if not np.isfinite(values).all():
        return False
    first, second = -np.diff(values.min(axis=1))
    return bool(first > 0 and second > max(_STEADY_FALL * first, _CLEAR_FALL * np.ptp(values)))


def _downward_pole(formula: Formula, points: np.ndarray) -> float | None:
    segments = set()
    for divisor in formula.divisors:
        signs = np.sign(divisor(points))
        off_zero = points[signs != 0]  # A sample may hit the pole itself.
        turns = np.flatnonzero(np.abs(np.diff(signs[signs != 0])) == 2)[:_MOST_POLES]
        segments |= {(off_zero[j], off_zero[j + 1]) for j in turns}
    if not segments:
        return None
    starts, ends = np.transpose(sorted(segments))
    (poles,) = poles_between(formula, starts[None], ends[None])
    near, nearer = formula(np.multiply.outer(1 + _BESIDE_A_POLE, poles))
    downward = poles[(nearer < near).any(axis=0)]
    return float(downward.min()) if downward.size else None
