"""The classes of `guarantee` along a line or over a plane of matrices. In floats: a picture, never a verdict."""

import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise, product

import numpy as np

from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..studies.stability_map import Cell, Region, StabilityMap
from .inequalities import Inequalities
from .programme import Programme, check_cancelled
from .quadratic import growing_mode


class Safety(IntEnum):
    CANNOT_RUN = 0
    NONE = 1
    QUADRATIC = 2
    CONVEX = 3
    ALL = 4  # though not certified
    CERTIFIED = 5
    UNKNOWN = 6


def classify(scheme: Scheme, cancelled: Callable[[], bool] = never) -> Safety:
    check_cancelled(cancelled)
    if scheme.obstacle or scheme.stability.certified:
        return Safety.CANNOT_RUN if scheme.obstacle else Safety.CERTIFIED
    if scheme.stability.semidefinite or growing_mode(scheme):
        return Safety.ALL if scheme.stability.semidefinite else Safety.NONE
    with np.errstate(all="ignore"):
        programme = Programme(Inequalities(scheme), cancelled)
        for z, short_of_it in ((0.0, Safety.QUADRATIC), (math.inf, Safety.CONVEX)):
            if not (margin := programme.solve(z).margin) > 0:
                return short_of_it if margin <= 0 else Safety.UNKNOWN
    return Safety.ALL


Band = tuple[float, float, Safety]  # from and to, in positions


def bands(safety_at: Callable[[int], Safety], first: Sequence[int], finest: int = 1) -> Iterator[list[Band]]:
    """The classes of whole positions, from the `first` ones tried and then ever closer to each change of class."""
    known = {position: safety_at(position) for position in first}
    while True:
        tried = sorted(known)
        edges = [tried[0], *((a + b) / 2 for a, b in pairwise(tried)), tried[-1]]
        changes = [0, *(j for j in range(1, len(tried)) if known[tried[j]] != known[tried[j - 1]]), len(tried)]
        yield [(edges[a], edges[b], known[tried[a]]) for a, b in pairwise(changes)]
        between = [(a + b) // 2 for a, b in pairwise(tried) if b - a > finest and known[a] != known[b]]
        if not between:
            return
        known |= {position: safety_at(position) for position in between}


def refined_maps(
    scheme: Scheme,
    cells: tuple[Cell, Cell],
    picture: StabilityMap,
    finest: int = 1,
    cancelled: Callable[[], bool] = never,
) -> Iterator[np.ndarray]:
    """The Safety of each of the picture's points: first what it knows itself, and then ever finer.

    A coarse lattice is halved down to a spacing of `finest`, with new work only between points that differ.
    """
    from scipy.ndimage import distance_transform_edt

    by_region = np.array([Safety.CANNOT_RUN, Safety.NONE, Safety.UNKNOWN, Safety.CERTIFIED], dtype=np.uint8)
    classes, open_ = by_region[picture.regions], picture.regions == Region.UNCERTIFIED
    yield classes.copy()
    last, stride, done = len(classes) - 1, 8 * max(2, finest), np.zeros_like(open_)
    first = stride
    while stride >= finest:
        for j, i in product(sorted({*range(0, last, stride), last}), repeat=2):
            if open_[j, i] and not done[j, i]:
                corners = np.ix_(*([n - n % (2 * stride), min(last, n + -n % (2 * stride))] for n in (j, i)))
                around = classes[corners]
                if stride < first and done[corners].all() and around.min() == around.max():
                    classes[j, i] = around.min()
                else:
                    entries = dict(zip(cells, (picture.x[i], picture.y[j]), strict=True))
                    classes[j, i] = classify(scheme.with_entries(entries), cancelled)
                done[j, i] = True
        if done.any():
            nearest = distance_transform_edt(~done, return_distances=False, return_indices=True)
            yield np.where(open_, classes[tuple(nearest)], classes)
        stride //= 2
