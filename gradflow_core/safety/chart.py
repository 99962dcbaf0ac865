"""Chart the classes of `guarantee` along a line or over a plane of matrices. This is in floats, and no proof."""

import math
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise, product

import numpy as np

from ..errors import check_cancelled
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..studies.stability_map import Cell, Region, StabilityMap
from .inequalities import Inequalities
from .programme import Programme
from .quadratic import growing_mode

_HALVINGS = 3  # A map starts from a lattice this many halvings coarser than its last, so that it shows at once.


class Safety(IntEnum):
    CANNOT_RUN = 0
    NONE = 1
    QUADRATIC = 2
    CONVEX = 3
    ALL = 4  # The scheme is safe for all energies, though it is not certified.
    CERTIFIED = 5
    UNKNOWN = 6


_SAFETY_OF_REGION = {
    Region.CANNOT_RUN: Safety.CANNOT_RUN,
    Region.UNSTABLE: Safety.NONE,
    Region.UNCERTIFIED: Safety.UNKNOWN,
    Region.CERTIFIED: Safety.CERTIFIED,
}


def classify(scheme: Scheme, cancelled: Callable[[], bool] = never) -> Safety:
    """Return the class that `guarantee` would find, without its exact checks and replays."""
    check_cancelled(cancelled)
    if scheme.obstacle:
        return Safety.CANNOT_RUN
    if scheme.stability.certified:
        return Safety.CERTIFIED
    if scheme.stability.semidefinite:
        return Safety.ALL
    if growing_mode(scheme):
        return Safety.NONE
    with np.errstate(all="ignore"):
        programme = Programme(Inequalities(scheme), cancelled)
        for z, class_if_it_rises in ((0.0, Safety.QUADRATIC), (math.inf, Safety.CONVEX)):
            margin = programme.solve(z).margin
            if math.isnan(margin):
                return Safety.UNKNOWN
            if margin <= 0:
                return class_if_it_rises
    return Safety.ALL


Band = tuple[float, float, Safety]  # A band has a start, an end, and one class in between.


def bands(safety_at: Callable[[int], Safety], first: Sequence[int], finest: int = 1) -> Iterator[list[Band]]:
    """Yield ever finer bands of whole positions: from the `first` ones, and then by bisecting each change of class."""
    known = {position: safety_at(position) for position in first}
    while True:
        tried = sorted(known)
        changes = [(left, right) for left, right in pairwise(tried) if known[left] != known[right]]
        found = []
        start: float = tried[0]
        for left, right in changes:
            edge = (left + right) / 2
            found.append((start, edge, known[left]))
            start = edge
        found.append((start, tried[-1], known[tried[-1]]))
        yield found

        middles = [(left + right) // 2 for left, right in changes if right - left > finest]
        if not middles:
            return
        for position in middles:
            known[position] = safety_at(position)


def refined_maps(
    scheme: Scheme,
    cells: tuple[Cell, Cell],
    picture: StabilityMap,
    finest: int = 1,
    cancelled: Callable[[], bool] = never,
) -> Iterator[np.ndarray]:
    """Yield the Safety of each point of `picture`: first what the picture itself knows, and then ever finer.

    A coarse lattice is halved down to a spacing of `finest`, with new work only between points that differ.
    """
    from scipy.ndimage import distance_transform_edt

    classes = np.array([_SAFETY_OF_REGION[region] for region in Region], dtype=np.uint8)[picture.regions]
    yield classes.copy()

    uncertified = picture.regions == Region.UNCERTIFIED
    done = np.zeros_like(uncertified)
    last = len(classes) - 1
    first_stride = 2**_HALVINGS * max(2, finest)
    stride = first_stride
    while stride >= finest:
        lattice = sorted({*range(0, last, stride), last})
        for j, i in product(lattice, repeat=2):
            if done[j, i] or not uncertified[j, i]:
                continue
            corners = np.ix_(_lattice_neighbours(j, 2 * stride, last), _lattice_neighbours(i, 2 * stride, last))
            around = classes[corners]
            if stride < first_stride and done[corners].all() and around.min() == around.max():
                classes[j, i] = around.min()
            else:
                entries = dict(zip(cells, (picture.x[i], picture.y[j]), strict=True))
                classes[j, i] = classify(scheme.with_entries(entries), cancelled)
            done[j, i] = True
        if done.any():
            nearest_done = distance_transform_edt(~done, return_distances=False, return_indices=True)
            yield np.where(uncertified, classes[tuple(nearest_done)], classes)
        stride //= 2


def _lattice_neighbours(index: int, spacing: int, last: int) -> list[int]:
    """Return the lines of a lattice on either side of `index`. They are the same line if `index` lies on one."""
    below = index // spacing * spacing
    above = math.ceil(index / spacing) * spacing
    return [below, min(above, last)]
