"""The semidefinite programme over the stage inequalities. Its solution is a proof, and its dual a counterexample."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..errors import Cause, StageError
from ..solvers.base import never
from .inequalities import Inequalities

GAP = 0.1  # by which a counterexample must meet each inequality, as a share of its rise
_loading = threading.Lock()


@dataclass(frozen=True)
class Solution:
    """In floats, so neither half is to be believed before it is checked."""

    margin: float  # positive if the weights are a proof, negative if the points rise, nan if the solver failed
    weights: np.ndarray  # for each pair
    points: np.ndarray  # x_1 … x_M as rows, with the widest axis first
    energies: np.ndarray  # e_1 … e_M


def check_cancelled(cancelled: Callable[[], bool]) -> None:
    if cancelled():
        raise StageError(Cause.CANCELLED, "The search was stopped.")


class Programme:
    """Maximise the least eigenvalue of Σ w_mj G_mj, against the points' spread, over flows w ≥ 0 from M to 0."""

    def __init__(self, pairs: Inequalities, cancelled: Callable[[], bool] = never) -> None:
        self.pairs, self._cancelled = pairs, cancelled
        self._triangle = i, j = np.tril_indices(pairs.stages)
        self._stretch = np.where(i == j, 1, math.sqrt(2))  # as Clarabel packs a symmetric matrix
        forces, moves = pairs.forces[pairs.stage - 1], pairs.moves
        self._work = (forces[:, i] * moves[:, j] + forces[:, j] * moves[:, i]) * self._stretch / 2
        self._squares = moves[:, i] * moves[:, j] * self._stretch / 2
        self._solved: dict[bytes, Solution] = {}

    def solve(self, z: float, local: bool = False) -> Solution:
        bends = self.pairs.bends(z, local)
        if (key := bends.tobytes()) not in self._solved:
            self._solved[key] = self._solve(bends)
        return self._solved[key]

    def _solve(self, bends: np.ndarray) -> Solution:
        # On first use, since a certified scheme needs none of them. SciPy's packages import each other in circles,
        # which two threads at once can leave half loaded.
        with _loading:
            import clarabel
            import scipy.linalg  # noqa: F401
            from scipy.sparse import csc_matrix

        check_cancelled(self._cancelled)
        pairs, stages, count = self.pairs, self.pairs.stages, len(self._work)
        # A column for each weight, for the flow's size and for the margin. The rows keep the flow at each stage,
        # fix its total and hold the form; the last entry stands for the variable's own row of the bounds.
        columns = np.zeros((count + 2, stages + 2 + len(self._stretch)))
        columns[:count, :stages], columns[count, stages - 1] = -pairs.moves, 1
        columns[:count, stages], columns[count, stages] = GAP, 1
        columns[:count, stages + 1 : -1] = bends[:, None] * self._squares - self._work
        columns[-1, stages + 1 : -1] = pairs.spread[self._triangle] * self._stretch
        columns[:-1, -1] = -1
        nothing = Solution(math.nan, np.zeros(count), np.zeros((stages, 1)), np.zeros(stages))
        if not np.abs(columns).max() < 1e12:
            return nothing
        column, row = np.nonzero(columns)
        bounds = columns.shape[1] - 1
        starts = np.searchsorted(column, np.arange(count + 3))
        shape = bounds + count + 1, count + 2
        matrix = csc_matrix((columns[column, row], row + column * (row == bounds), starts), shape=shape)
        cost, right = np.zeros(shape[1]), np.zeros(shape[0])
        cost[-1], right[stages] = -1, 1
        cones = clarabel.ZeroConeT(stages + 1), clarabel.PSDTriangleConeT(stages), clarabel.NonnegativeConeT(count + 1)

        settings = clarabel.DefaultSettings()
        settings.verbose = settings.chordal_decomposition_enable = False
        settings.max_threads = 1
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-10
        result = clarabel.DefaultSolver(csc_matrix((shape[1],) * 2), cost, matrix, right, list(cones), settings).solve()
        primal, dual = np.array(result.x), np.array(result.z)
        if not np.isfinite(np.append(primal, dual)).all():
            return nothing
        gram = np.zeros((stages, stages))
        gram[self._triangle] = dual[stages + 1 : bounds] / self._stretch
        sizes, axes = np.linalg.eigh(gram)
        kept = np.flatnonzero(sizes >= min(1e-4 * GAP * abs(primal[-1]), sizes[-1]))[::-1]
        return Solution(float(primal[-1]), primal[:count], axes[:, kept] * np.sqrt(np.abs(sizes[kept])), dual[:stages])
