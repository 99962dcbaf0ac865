"""Solve a semidefinite programme over the stage inequalities. Its solution is a proof, its dual a counterexample.

With e_m, G_mj and the spread as in `inequalities`, it finds weights w_mj, the flow's size s and a margin μ:

    maximise    μ
    such that   Σ w_mj (e_m − e_j) = s e_M      for all energies e, so that the weights flow from stage M to 0,
                s + GAP Σ w_mj = 1              which fixes their scale,
                Σ w_mj G_mj − μ spread ⪰ 0,
                w ≥ 0 and s ≥ 0.

If μ > 0, adding up the inequalities with these weights shows that e_M ≤ 0. If μ < 0, the multipliers of the first and
third constraints are the energies and the Gram matrix of stages that meet every inequality and yet rise by −μ.

This is performance estimation in the sense of Drori and Teboulle; see https://pypi.org/project/PEPit/.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import check_cancelled
from ..solvers.base import never
from .conic import Affine, maximise, packed
from .inequalities import Inequalities

# A counterexample must meet each inequality by this share of its rise, which leaves room to smooth its landscape.
GAP = 0.1
# An axis of the Gram matrix is dropped if it is smaller than this share of the room in each inequality.
_NEGLIGIBLE_AXIS = 1e-4


@dataclass(frozen=True)
class Solution:
    """A solution is in floats, so neither its proof nor its counterexample is believed before it is checked."""

    margin: float  # positive if the weights are a proof, negative if the points rise, nan if the solver failed
    weights: np.ndarray  # for each pair
    points: np.ndarray  # x_1 … x_M as rows, with the widest axis first
    energies: np.ndarray  # e_1 … e_M


class Programme:
    """This is the programme for one scheme, to be solved at any z = kλ. It remembers its solutions."""

    def __init__(self, pairs: Inequalities, cancelled: Callable[[], bool] = never) -> None:
        self.pairs = pairs
        self._cancelled = cancelled
        # These are the two parts of G_mj = ⟨p_m, d⟩ − c ‖d‖²/2, as quadratic forms with a row for each pair.
        self._work = _inner_products(pairs.pair_forces, pairs.moves)
        self._half_squares = _inner_products(pairs.moves, pairs.moves) / 2
        self._solved: dict[bytes, Solution] = {}

    def solve(self, z: float, local: bool = False) -> Solution:
        """Solve the programme at `z`. With `local`, each stage is assumed to be only a local minimiser."""
        bends = self.pairs.bends(z, local)
        key = bends.tobytes()
        if key not in self._solved:
            self._solved[key] = self._solve(bends)
        return self._solved[key]

    def _solve(self, bends: np.ndarray) -> Solution:
        check_cancelled(self._cancelled)
        pairs = self.pairs
        count, stages = pairs.moves.shape
        g = self._work - bends[:, None] * self._half_squares
        last_energy = np.eye(stages)[-1]

        flow = Affine(_coefficients(weights=pairs.moves.T, size=-last_energy))
        scale = Affine(_coefficients(weights=np.full((1, count), -GAP), size=-1), constant=1)
        form = Affine(_coefficients(weights=g.T, margin=-packed(pairs.spread)))
        objective = _coefficients(weights=np.zeros((1, count)), margin=1).ravel()
        optimum = maximise(objective, equations=[flow, scale], semidefinite=form, nonnegative=np.arange(count + 1))

        if optimum is None:
            return Solution(math.nan, np.zeros(count), np.zeros((stages, 1)), np.zeros(stages))
        margin = float(objective @ optimum.x)
        return Solution(
            margin,
            weights=optimum.x[:count],
            points=_points_of(optimum.matrix_multiplier, negligible=_NEGLIGIBLE_AXIS * GAP * abs(margin)),
            energies=optimum.equation_multipliers[:stages],
        )


def _coefficients(weights: np.ndarray, size: ArrayLike = 0, margin: ArrayLike = 0) -> np.ndarray:
    """Return a matrix with a column for each unknown: first the weights, then the flow's size, then the margin."""
    matrix = np.zeros((len(weights), weights.shape[1] + 2))
    matrix[:, :-2] = weights
    matrix[:, -2] = size
    matrix[:, -1] = margin
    return matrix


def _inner_products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the quadratic form ⟨a, b⟩ as a packed symmetric matrix, for each row a of `left` and b of `right`."""
    outer = left[:, :, None] * right[:, None, :]
    return packed(outer + outer.transpose(0, 2, 1)) / 2


def _points_of(gram: np.ndarray, negligible: float) -> np.ndarray:
    """Return points with this Gram matrix, without its negligible axes. The widest axis is first, and always kept."""
    sizes, axes = np.linalg.eigh(gram, UPLO="L")
    kept = np.flatnonzero(sizes >= min(negligible, sizes.max()))[::-1]
    return axes[:, kept] * np.sqrt(np.abs(sizes[kept]))
