"""Find the kinks and jumps that no abs, sign, min or max gives away, as in atan(1/x) and acos(cos(x)).

A formula can break only where one of its critical parts is zero: a divisor, or what stands under a root. So those
zeros are found by sampling, and the formula is then read on either side of each, at ever smaller distances.
"""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from scipy import ndimage

_SAMPLES = {1: 1500, 2: 60}  # Each half of an axis gets this many samples, by the number of variables.
_NEAREST, _FURTHEST = 1e-6, 1e9  # The samples lie between these distances from the origin.
_DIP = 2  # Beside a zero, some neighbour of the nearest sample is at least this many times as large.
_MOST_ZEROS = 6  # At most this many zeros are looked at for each part.
_CLOSER = np.linspace(-1, 1, 17)  # The search for a zero takes the best of these points, and then narrows.
_NARROWING = 4
_SEARCHES = 26  # So many searches narrow a cell down to rounding.
_DISTANCES = np.geomspace(1e-1, 1e-12, 12)  # The formula is read at these distances from a zero x, in units of 1 + |x|.
_STENCIL = np.array([-2, -1, 1, 2])
_DIRECTION = np.array([1, 0.618])  # In the plane the readings lie on a line that no usual kink runs along.
_ROUNDING = 4 * np.finfo(float).eps  # A value may be off by this fraction of the size of its terms.
_CLEAR_OF_ZERO = 1e3  # Where a part is below this multiple of its rounding, the formula's value is noise.
_CLEAR_BEND = 1e6  # A bend below this multiple of its rounding could not be seen to fade at the next distance.
_STEADY_GROWTH = 0.9  # A logarithm, the slowest pole, gains as much in each stretch as in the one before.


class Function(Protocol):
    def __call__(self, *coordinates: Any) -> Any: ...

    def magnitude(self, *coordinates: Any) -> Any: ...


@np.errstate(all="ignore")
def breaks_at_a_zero(formula: Function, parts: Sequence[Function], dimensions: int) -> bool:
    """Return whether `formula` has a jump, a kink or a cusp at a zero of one of its `parts`.

    A pole is none of these, and neither is an edge of the formula's domain.
    """
    if dimensions not in _SAMPLES:  # Too many variables to search, so any part may have a zero.
        return bool(parts)
    stencils = []
    for part in parts:
        for zero in _zeros(part, dimensions):
            distances = _DISTANCES * (1 + np.abs(zero).max())
            points = zero[:, None, None] + np.multiply.outer(_DIRECTION[:dimensions], np.outer(distances, _STENCIL))
            stencils.append(points)
    if not stencils:
        return False
    points = np.stack(stencils, axis=1)  # Its axes are the coordinate, the zero, the distance and the stencil.
    is_noise = np.any(
        [np.abs(part(*points)) < _CLEAR_OF_ZERO * _ROUNDING * part.magnitude(*points) for part in parts], 0
    )
    readings = zip(formula(*points), _ROUNDING * formula.magnitude(*points), ~is_noise.any(axis=-1), strict=True)
    return any(_is_break(values[kept], errors[kept], _DISTANCES[kept]) for values, errors, kept in readings)


def _zeros(part: Function, dimensions: int) -> np.ndarray:
    """Return points at which `part` may be zero, one to a row. It need not change sign there."""
    half = np.geomspace(_NEAREST, _FURTHEST, _SAMPLES[dimensions])
    axis = np.concatenate([-half[::-1], [0], half])
    sizes = _size(part(*np.meshgrid(*[axis] * dimensions, indexing="ij", sparse=True)))
    is_dip = (sizes == ndimage.minimum_filter(sizes, 3)) & (ndimage.maximum_filter(sizes, 3) > _DIP * sizes)
    dips = np.argwhere(is_dip)
    most_ordinary = np.argsort(np.abs(np.linalg.norm(axis[dips], axis=1) - 1))
    dips = dips[most_ordinary[:_MOST_ZEROS]]
    points = axis[dips]
    if not dips.size:
        return points
    reach = 2 * np.gradient(axis)[dips]
    offsets = np.stack(np.meshgrid(*[_CLOSER] * dimensions), axis=-1).reshape(-1, dimensions)
    for _ in range(_SEARCHES):
        trials = points + offsets[:, None] * reach
        best = _size(part(*np.moveaxis(trials, -1, 0))).argmin(axis=0)
        points = trials[best, np.arange(len(points))]
        reach = reach / _NARROWING
    return points


def _size(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.inf, np.abs(values))


def _is_break(values: np.ndarray, errors: np.ndarray, distances: np.ndarray) -> bool:
    """Return whether readings on the stencil show a break. They have a row for each of the falling `distances`."""
    if len(distances) < 3 or not np.isfinite(values[-3:]).all():
        return False
    far, near, nearest = values[-3:]
    if (np.abs(nearest - near) > _STEADY_GROWTH * np.abs(near - far) + errors[-3:].sum(axis=0)).all():
        return False
    # Both sums vanish on a straight line. Over the distance they fade on a smooth curve, and do not across a break.
    bends = np.abs(values @ [1, -1, -1, 1]) + np.abs(values @ [-1, 2, -2, 1])
    error = errors @ [2, 3, 3, 2]
    clear = np.flatnonzero(bends[:-2] > _CLEAR_BEND * error[:-2])
    if not clear.size:
        return False
    last = clear[-1]
    at_most = (bends + error) / distances
    return bool(at_most[last + 1 :].min() > bends[last] / distances[last] / 2)
