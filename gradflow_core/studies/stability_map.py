"""Map stability over a plane of two entries of γ. The map uses floats, so it is a picture and never a proof."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import InputError
from ..schemes.scheme import Scheme

Cell = tuple[int, int]
# These kλ are tried at each point, in units of the largest row sum. Single precision is enough for a picture.
_MODES = np.geomspace(1e-3, 1e2, 72, dtype=np.float32)


class Region(IntEnum):
    """A Region says how stable the scheme at one point of a stability map is.

    Attributes
    ----------
    CANNOT_RUN
        A row sum is not positive.
    UNSTABLE
        Some quadratic energy rises.
    UNCERTIFIED
        The certificate fails, yet no sampled quadratic energy rises. `guarantee` sorts these further.
    QUADRATIC_ONLY
        Another name for UNCERTIFIED, though most schemes there are safe for far more than quadratic energies.
    CERTIFIED
        No energy rises.

    Examples
    --------
    >>> Region(3).name
    'CERTIFIED'
    """

    CANNOT_RUN = 0
    UNSTABLE = 1
    UNCERTIFIED = 2
    QUADRATIC_ONLY = 2
    CERTIFIED = 3


@dataclass(frozen=True)
class StabilityMap:
    """A StabilityMap holds a scheme's stability over a plane of two entries of γ.

    Attributes
    ----------
    x, y : ndarray
        The values of the two entries.
    regions : ndarray
        `regions[j, i]` is the Region at (x[i], y[j]).
    beta1 : ndarray
        β₁ at the same points, which is 1 for order 1. It is nan where the scheme cannot run.

    Examples
    --------
    >>> picture = stability_map(Scheme([[2], [0, 2]]), (1, 0), (2, 1), (1, 2), (1, 2), size=2)
    >>> picture.beta1.tolist()
    [[2.0, 1.5], [1.5, 1.0]]
    """

    x: np.ndarray
    y: np.ndarray
    regions: np.ndarray
    beta1: np.ndarray


def stability_map(
    scheme: Scheme,
    x_cell: Cell,
    y_cell: Cell,
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    size: int = 200,
) -> StabilityMap:
    """Map a scheme's stability as two of its entries vary.

    Parameters
    ----------
    scheme
        The scheme that gives all the other entries.
    x_cell, y_cell
        The places (m, i) of the two entries.
    x_range, y_range
        The first and last value of each.
    size
        The number of values along each axis.

    Returns
    -------
    StabilityMap

    Examples
    --------
    >>> picture = stability_map(Scheme([[2], [0, 2]]), (1, 0), (2, 1), (-1, 2), (1, 2), size=2)
    >>> [Region(value).name for value in picture.regions[0]]
    ['CANNOT_RUN', 'CERTIFIED']
    """
    if x_cell == y_cell:
        raise InputError("Both axes show the same entry of γ. Choose two different ones.")
    scheme.with_entries({x_cell: 0, y_cell: 0})  # This checks that the cells exist.
    x = np.linspace(*x_range, size)
    y = np.linspace(*y_range, size)
    # Entries stay scalars and broadcast, so that only what depends on the axes costs array work.
    gamma: list[list[Any]] = [[np.float64(entry) for entry in row] for row in scheme.gamma]
    for (m, i), values in ((x_cell, x[None, :]), (y_cell, y[:, None])):
        gamma[m - 1][i] = values
    sums = [sum(row) for row in gamma]

    with np.errstate(all="ignore"):
        runs = np.ones((size, size), dtype=bool)
        times: list[Any] = [0.0]
        for row, total in zip(gamma, sums, strict=True):
            runs &= total > 0
            times.append((1 + _dot(row, times)) / total)
        beta1 = np.where(runs, times[-1], np.nan)
        grows = (beta1 < 0) | _some_mode_grows(gamma, sums)
        regions = np.select(
            [~runs, _certified(gamma), grows],
            [Region.CANNOT_RUN, Region.CERTIFIED, Region.UNSTABLE],
            Region.UNCERTIFIED,
        )
    return StabilityMap(x, y, regions.astype(np.uint8), beta1)


def _dot(row: list[Any], values: list[Any]) -> Any:
    """Return Σ row · values. The scalar terms are added first, which saves array work."""
    terms = [entry * value for entry, value in zip(row, values, strict=True)]
    return sum(sorted(terms, key=np.size))


def _certified(gamma: list[list[Any]]) -> Any:
    """Return a mask of where all pivots of Q are positive, by the elimination of `schemes.stability` in floats."""
    rows = [list(accumulate(row)) for row in gamma]
    positive: Any = True
    while rows:
        last = rows.pop()
        pivot = last[-1]
        positive = positive & (pivot > 0)
        for m, row in enumerate(rows):
            factor = last[m] / pivot
            rows[m] = [entry - factor * last[j] for j, entry in enumerate(row)]
    return positive


def _some_mode_grows(gamma: list[list[Any]], sums: list[Any]) -> Any:
    """Return a mask of where a step on u′ = −λu increases |u|, for some kλ of _MODES."""
    scale = max(float(np.abs(total).max()) for total in sums)
    single = [[np.asarray(entry / scale, dtype=np.float32) for entry in row] for row in gamma]
    totals = [np.asarray(total / scale, dtype=np.float32) for total in sums]
    grows: Any = False
    for mode in _MODES:
        stages: list[Any] = [np.float32(1)]
        for row, total in zip(single, totals, strict=True):
            stages.append(_dot(row, stages) / (total + mode))
        grows = grows | (np.abs(stages[-1]) > 1)
    return grows
