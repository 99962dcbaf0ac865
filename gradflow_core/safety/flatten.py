"""Move a counterexample's points onto a line or into the plane, where they can be drawn.

That problem is not convex, so it is solved locally from several starts, by Kraft's SLSQP in `scipy.optimize.minimize`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import check_cancelled
from .inequalities import Inequalities
from .layout import Layout
from .programme import Solution

_GOOD_AS_IT_IS = 0.9  # A start with this share of the programme's rise is not worth improving.
_NARROW_GAP = 1e-3  # This stands in for GAP where the stages of a convex step crowd into a corner.
_DIP_WEIGHT = 30  # A dip below the start costs this much against spread, so that it does not dwarf the rise.
_SLSQP_OPTIONS = {"maxiter": 60, "ftol": 1e-11}  # Rises can be tiny, and a new start is better than a long search.


class Effort(NamedTuple):
    """An effort says how many starts to try in one number of dimensions."""

    dimension: int
    tries: int


def flattened(
    pairs: Inequalities, z: float, solution: Solution, effort: Effort, cancelled: Callable[[], bool]
) -> Layout | None:
    """Return the best layout found in `effort.dimension` dimensions, or None if none rises.

    The starts are shadows (projections) of the solution's points: on its widest axes, and on random ones.
    """
    rng = np.random.default_rng(0)
    rank = solution.points.shape[1]
    dimension = min(effort.dimension, rank)
    shadows = [np.eye(rank, dimension)]
    shadows += [rng.normal(size=(rank, dimension)) for _ in range(effort.tries - 1)]
    largest_rise = -solution.margin  # No layout beats the programme's.
    best = None
    for attempt, shadow in enumerate(shadows):
        # Later tries start further afield, and settle for less.
        spent = attempt / effort.tries
        points = solution.points @ shadow
        jitter = np.cumsum(rng.normal(size=points.shape), axis=0) / pairs.stages
        layout = Layout(pairs, z, points + spent * np.linalg.norm(points) * jitter, solution.energies)
        if layout.rise < _GOOD_AS_IT_IS * largest_rise:
            layout = _improved(layout, cancelled)
        if layout.rises and (best is None or layout.rise > best.rise):
            best = layout
        if best and best.rise > largest_rise * (1 - spent) / 2:
            break
    return best


def most_visible(layout: Layout, tries: int, cancelled: Callable[[], bool]) -> Layout:
    """Return a layout of a convex step whose rise is large compared with the dip in energy on the way."""
    rng = np.random.default_rng(0)
    random_walks = np.cumsum(rng.normal(size=(tries - 1, *layout.points.shape)), axis=1)
    candidates = [layout]
    for start in (layout.points, *random_walks):
        moved = _improved(replace(layout, points=start, gap=_NARROW_GAP), cancelled, _DIP_WEIGHT)
        if moved.rises:
            candidates.append(moved)
    return max(candidates, key=_visibility)


def _visibility(layout: Layout) -> float:
    """Return the rise as a share of the range of energies. It is rounded, so that the earlier of two alike wins."""
    return round(layout.rise / float(np.ptp(np.append(layout.energies, 0))), 1)


def _improved(layout: Layout, cancelled: Callable[[], bool], dip_weight: float = 0) -> Layout:
    """Locally maximise the rise for points of unit spread. The deepest dip, times `dip_weight`, adds to the spread."""
    from scipy.optimize import minimize

    search = _RiseSearch(layout, dip_weight, cancelled)
    constraints = [
        {"type": "ineq", "fun": search.slacks, "jac": search.slacks_jacobian},
        {"type": "ineq" if dip_weight else "eq", "fun": search.spare_spread, "jac": search.spare_spread_jacobian},
    ]
    result = minimize(
        search.objective, search.start(), jac=True, method="SLSQP", constraints=constraints, options=_SLSQP_OPTIONS
    )
    return replace(layout, points=search.points(result.x), energies=search.energies(result.x))


class _RiseSearch:
    """This holds SLSQP's functions. Their unknowns x are the points' coordinates, then e_1 … e_M, then the rise."""

    def __init__(self, layout: Layout, dip_weight: float, cancelled: Callable[[], bool]) -> None:
        pairs = layout.pairs
        self._layout = layout
        self._pairs = pairs
        self._cancelled = cancelled
        self._coordinates = layout.points.size
        self._bends = pairs.bends(layout.z)[:, None]

        # This is the part of the slacks that is linear in the energies and the rise.
        of_pairs = np.column_stack([-pairs.moves, np.full(len(pairs.moves), -layout.gap)])
        of_last_energy = np.append(np.eye(pairs.stages)[-1], -1)
        self._linear = np.vstack([of_pairs, of_last_energy])

        unknowns = np.eye(self._coordinates + pairs.stages + 1)
        self._objective_gradient = -unknowns[-1]
        if dip_weight:
            self._dips = dip_weight * unknowns[self._coordinates : -1]
        else:
            self._dips = np.zeros((1, len(unknowns)))

    def start(self) -> np.ndarray:
        x = np.append(self._layout.points, np.zeros(self._pairs.stages + 1))
        return x / np.sqrt(x @ self._spread_times(x))

    def points(self, x: np.ndarray) -> np.ndarray:
        return x[: self._coordinates].reshape(self._layout.points.shape)

    def energies(self, x: np.ndarray) -> np.ndarray:
        return x[self._coordinates : -1]

    def objective(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return minus the rise, and its gradient."""
        return -x[-1], self._objective_gradient

    def slacks(self, x: np.ndarray) -> np.ndarray:
        """Return e_j − e_m − G_mj − gap · rise for each pair, and last e_M − rise. None of them may be negative."""
        check_cancelled(self._cancelled)
        d, p = self._moves_and_forces(x)
        values = self._linear @ x[self._coordinates :]
        values[:-1] += ((self._bends / 2 * d - p) * d).sum(axis=1)
        return values

    def slacks_jacobian(self, x: np.ndarray) -> np.ndarray:
        d, p = self._moves_and_forces(x)
        through_d = self._pairs.moves[:, :, None] * (self._bends * d - p)[:, None]
        through_p = self._pairs.pair_forces[:, :, None] * d[:, None]
        in_points = np.zeros((len(self._linear), self._coordinates))
        in_points[:-1] = (through_d - through_p).reshape(len(d), self._coordinates)
        return np.hstack([in_points, self._linear])

    def spare_spread(self, x: np.ndarray) -> np.ndarray:
        """Return 1 − spread, or with a dip weight, 1 − spread + weight · e_m for each stage."""
        return 1 - x @ self._spread_times(x) + self._dips @ x

    def spare_spread_jacobian(self, x: np.ndarray) -> np.ndarray:
        return self._dips - 2 * self._spread_times(x)

    def _moves_and_forces(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = self.points(x)
        return self._pairs.moves @ points, self._pairs.pair_forces @ points

    def _spread_times(self, x: np.ndarray) -> np.ndarray:
        return np.append(self._pairs.spread @ self.points(x), np.zeros(self._pairs.stages + 1))
