"""Find what stops a stage solver on a Python energy: the edge of its domain, a pole, a kink, or none."""

from collections.abc import Callable

import numpy as np

Vector = Callable[[np.ndarray], np.ndarray]

# These lengths are fractions of `way`, a direction whose entries are as large as the values of the run.
_NEAR_EDGE = 1e-7  # An edge is looked for this far from where the solver stalled,
_NEAR_KINK = 1e-4  # and a kink this far.
_WIDE = 1e-3  # A jump in the gradient is compared with its whole change over this length.
_STEEPENING = 1000  # At a kink or a logarithm, the gradient grows by far less than this on the way in.

_HALVINGS = 48  # So many halvings bring a segment across a kink down to neighbouring floats.


def edge_near(energy: Callable[[np.ndarray], float], gradient: Vector, u: np.ndarray, way: np.ndarray) -> bool:
    """Tell whether the energy or its gradient is undefined just beside u, along `way`."""
    way = _NEAR_EDGE * way
    return not all(np.isfinite(energy(at)) and np.isfinite(gradient(at)).all() for at in (u + way, u - way))


def pole_near(gradient: Vector, u: np.ndarray, way: np.ndarray) -> bool:
    """Tell whether the gradient at u is far larger than a short way back against `way`, as it is beside a pole."""
    return bool(np.abs(gradient(u)).max() > _STEEPENING * np.abs(gradient(u - _NEAR_KINK * way)).max())


def kink_near(gradient: Vector, u: np.ndarray, way: np.ndarray) -> int | None:
    """Return the index of an entry of the gradient that jumps near u, or None if none is found.

    A segment is halved again and again, keeping the half over which the gradient changes most. At a kink that change
    settles on the size of the jump. On a smooth energy, however sharp, it keeps shrinking.
    """
    low, high = u - _NEAR_KINK * way, u + _NEAR_KINK * way
    at_low, at_high = gradient(low), gradient(high)
    entry = int(np.abs(at_high - at_low).argmax())
    jumps = []
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        at_middle = gradient(middle)
        if abs(at_middle[entry] - at_low[entry]) > abs(at_high[entry] - at_middle[entry]):
            high, at_high = middle, at_middle
        else:
            low, at_low = middle, at_middle
        jumps.append(abs(at_high[entry] - at_low[entry]))
    # The jump halves once if a point falls on the kink itself, as sign(0) is 0. So one of two stretches is enough.
    early, later, late = jumps[16:33:8]
    has_settled = min(abs(later - early), abs(late - later)) < 1e-3 * later and jumps[-1] > 0.4 * early
    # Rounding makes jumps too, but so many that each is a small part of the whole change.
    whole_change = abs(gradient(u + _WIDE * way)[entry] - gradient(u - _WIDE * way)[entry])
    return entry if has_settled and jumps[-1] > whole_change / 10 else None
