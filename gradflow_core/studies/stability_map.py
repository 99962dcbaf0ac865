"""Stability over a plane of two entries of γ, in vectorised floats. A picture, never a verdict."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from typing import Any

import numpy as np

from ..errors import InputError
from ..schemes.scheme import Scheme

Cell = tuple[int, int]
_MODES = 72  # values of kλ tried at each point


class Region(IntEnum):
    CANNOT_RUN = 0
    UNSTABLE = 1  # some quadratic energy rises
    UNCERTIFIED = 2  # yet no sampled quadratic energy rises; `safety.chart` sorts these further
    QUADRATIC_ONLY = 2  # its released name, though most of it is safe for far more
    CERTIFIED = 3


@dataclass(frozen=True)
class StabilityMap:
    """`regions[j, i]` and `beta1[j, i]` belong to (x[i], y[j])."""

    x: np.ndarray
    y: np.ndarray
    regions: np.ndarray
    beta1: np.ndarray  # nan where the scheme cannot run


def stability_map(
    scheme: Scheme,
    x_cell: Cell,
    y_cell: Cell,
    x_range: tuple[float, float],
    y_range: tuple[float, float],
    size: int = 200,
) -> StabilityMap:
    if x_cell == y_cell:
        raise InputError("Both axes show the same entry of γ. Choose two different ones.")
    scheme.with_entries({x_cell: 0, y_cell: 0})  # checks that the cells exist
    x, y = np.linspace(*x_range, size), np.linspace(*y_range, size)
    # Entries stay scalars and broadcast, so that only what depends on the axes costs array work.
    gamma: list[list[Any]] = [[np.float64(entry) for entry in row] for row in scheme.gamma]
    gamma[x_cell[0] - 1][x_cell[1]] = x[None, :]
    gamma[y_cell[0] - 1][y_cell[1]] = y[:, None]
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
    terms = [entry * value for entry, value in zip(row, values, strict=True)]
    return sum(sorted(terms, key=np.size))


def _certified(gamma: list[list[Any]]) -> Any:
    rows = [list(accumulate(row)) for row in gamma]
    positive: Any = True
    while rows:
        last = rows.pop()
        positive = positive & (last[-1] > 0)
        factors = [entry / last[-1] for entry in last]
        rows = [[entry - factors[m] * last[j] for j, entry in enumerate(row)] for m, row in enumerate(rows)]
    return positive


def _some_mode_grows(gamma: list[list[Any]], sums: list[Any]) -> Any:
    scale = max(float(np.abs(total).max()) for total in sums)
    single = [[np.asarray(entry / scale, dtype=np.float32) for entry in row] for row in gamma]
    totals = [np.asarray(total / scale, dtype=np.float32) for total in sums]
    grows: Any = False
    for mode in np.geomspace(1e-3, 1e2, _MODES, dtype=np.float32):
        stages: list[Any] = [np.float32(1)]
        for row, total in zip(single, totals, strict=True):
            stages.append(_dot(row, stages) / (total + mode))
        grows = grows | (np.abs(stages[-1]) > 1)
    return grows
