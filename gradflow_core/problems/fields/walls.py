"""Find the harmonic function with given values on Dirichlet walls, by separation of variables.

It is orthogonal to every sine mode in the energy ∫ |∇u|², so subtracting it changes that only by a constant.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft


def harmonic(
    domain: Sequence[tuple[float, float]], axes: Sequence[np.ndarray], values: Callable[..., np.ndarray]
) -> tuple[np.ndarray, float]:
    """Return the harmonic function that equals `values` on the walls, at the cell centres `axes`, and its ∫ |∇·|².

    In the plane the integral is found by finite differences.
    """
    ends = [np.array(side, dtype=float) for side in domain]
    lengths = [high - low for low, high in domain]
    depths = [(np.arange(len(axis)) + 0.5) / len(axis) for axis in axes]  # from the low wall, as a share of the side
    blends = [np.stack([1 - depth, depth], axis=1) for depth in depths]
    if len(domain) == 1:
        left, right = walls = values(ends[0])
        return blends[0] @ walls, float((right - left) ** 2 / lengths[0])

    # A bilinear function takes the corners. What is left on each wall vanishes at its ends, so it is a sum of sines.
    corners = values(*np.meshgrid(*ends, indexing="ij"))
    lift = blends[0] @ corners @ blends[1].T
    left, right = values(*np.meshgrid(ends[0], axes[1], indexing="ij")) - corners @ blends[1].T
    bottom, top = (values(*np.meshgrid(axes[0], ends[1], indexing="ij")) - blends[0] @ corners).T
    aspect = lengths[0] / lengths[1]
    lift = lift + _from_one_wall(left, depths[0], aspect) + _from_one_wall(right, 1 - depths[0], aspect)
    lift = lift + _from_one_wall(bottom, depths[1], 1 / aspect).T + _from_one_wall(top, 1 - depths[1], 1 / aspect).T
    cell = math.prod(lengths) / lift.size
    return lift, float(sum(np.sum(slope**2) for slope in np.gradient(lift, *axes)) * cell)


def _from_one_wall(wall: np.ndarray, depths: np.ndarray, aspect: float) -> np.ndarray:
    """Return the harmonic function that equals `wall` on one wall and 0 on the others, with a row for each depth.

    `aspect` is the rectangle's depth over its width.
    """
    rates = np.pi * np.arange(1, len(wall) + 1) * aspect
    depth = depths[:, None]
    # This is sinh(rate · (1 − depth)) / sinh(rate), without overflow.
    decay = np.exp(-rates * depth) * np.expm1(-2 * rates * (1 - depth)) / np.expm1(-2 * rates)
    return np.asarray(fft.idst(fft.dst(wall) * decay))
