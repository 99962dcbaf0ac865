"""Build a smooth energy, bounded below, on which one step of an uncertified scheme raises the energy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, StageError
from ..problems.wells import Wells
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.run import rises
from ..stepping.stepper import stream
from ..studies.linear import worst_mode
from ..threads import one_blas_thread
from .layout import Layout, Planner

_NARROW = 1e7  # a curvature at which the wells do not get in each other's way
_CURVATURES = (1, 3, 10, 30, 100, 300, 1e3, 1e4, 1e5, _NARROW)
_LEAST_RISE = 1e-7


@dataclass(frozen=True)
class Witness:
    """One step of size `k` on `problem`, as the ordinary stepper took it."""

    problem: Wells
    k: float
    stages: np.ndarray  # (M + 1) × dim
    energies: np.ndarray  # at the stages

    def energy(self, point: ArrayLike) -> float:
        return self.problem.energy(point)

    @property
    def rise(self) -> float:
        return float(self.energies[-1] - self.energies[0])

    @property
    def dimension(self) -> int:
        return self.stages.shape[1]

    @property
    def quadratic(self) -> bool:
        return len(self.problem.centres) == 1


def find_counterexample(scheme: Scheme, cancelled: Callable[[], bool] = never) -> Witness | None:
    """The simplest witness found: a quadratic, else wells on a line, in the plane, or in more dimensions.

    None for a scheme that is certified or cannot run, and where the search finds nothing, which proves nothing.
    Raises StageError once `cancelled()` is true.

    >>> witness = find_counterexample(Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]]))
    >>> witness.dimension, witness.energy(witness.stages[-1]) > witness.energy(witness.stages[0])
    (1, True)
    """
    if scheme.stability.certified or scheme.obstacle:
        return None
    with one_blas_thread(), np.errstate(all="ignore"):
        z, growth = worst_mode(scheme)
        bowl = Wells(np.zeros((1, 1)), np.zeros(1), curvatures=np.ones(1), softness=1.0, start=np.ones(1))
        if growth > 1 and (witness := _rising(scheme, bowl, float(f"{-z:.3g}"))):
            return witness
        planner = Planner(scheme, cancelled)
        for _, starts in groupby(_starts(scheme), key=np.shape):
            layouts = [planner.improve(points, _NARROW) for points in starts]
            for layout in sorted(layouts, key=lambda layout: -layout.rise):
                if layout.rise > _LEAST_RISE and (witness := _widest(scheme, planner, layout)):
                    return witness
    return None


def replay(scheme: Scheme, problem: Wells, k: float) -> Witness:
    """One step of any scheme on a witness's landscape. Its `rise` may be negative."""
    step = next(stream(problem, scheme, steps=1, t_end=k))
    return Witness(problem, k, step.stages, step.stage_energies)


def _rising(scheme: Scheme, problem: Wells, k: float) -> Witness | None:
    try:
        witness = replay(scheme, problem, k)
    except (StageError, InputError):  # entries so extreme that floats overflow
        return None
    return witness if rises(witness.energies[[0, -1]]).size else None


def _starts(scheme: Scheme) -> Iterator[np.ndarray]:
    """Increments along Q's least eigenvector, where the theorem's bound fails most, with growing noise."""
    stages, rng = scheme.stages, np.random.default_rng(0)
    weakest = np.linalg.eigh(scheme.stability.matrix)[1][:, 0]
    weakest *= np.sign(weakest[np.abs(weakest).argmax()])
    plan = {1: 10, 2: 5, 3: 3, stages: 3} if stages <= 10 else {1: 3, 2: 2, 3: 1}
    for dimension, tries in sorted(plan.items()):
        for noise in np.geomspace(0.03, 1, tries) if dimension <= stages else ():
            increments = noise * rng.normal(size=(stages, dimension))
            increments[:, 0] += weakest
            yield np.cumsum(increments, axis=0)


def _widest(scheme: Scheme, planner: Planner, narrow: Layout) -> Witness | None:
    """Widen the wells for as long as the rise grows against the height of their walls."""
    best, best_share, layout = None, 0.0, narrow
    for curvature in reversed(_CURVATURES):
        layout = layout if curvature == _NARROW else planner.improve(layout.points, curvature)
        if layout.rise <= _LEAST_RISE:
            break
        if witness := _rising(scheme, planner.wells(layout, capped=True), planner.k):
            between = (witness.stages[:, None] + witness.stages) / 2
            share = witness.rise / np.ptp(planner.wells(layout, capped=False).heights(between))
            if share > best_share:
                best, best_share = witness, share
    return best
