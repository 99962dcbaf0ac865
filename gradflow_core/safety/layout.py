"""Stage points and energies that meet every inequality and yet rise, and the landscape through them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .inequalities import Inequalities
from .programme import GAP, Solution, check_cancelled

_LEAST_RISE = 1e-10
_NARROW_GAP, _DIP_WEIGHT = 1e-3, 30
_HARDNESS = (10, 30)  # the gap between parabolas over the softness of their maximum


@dataclass(frozen=True)
class Layout:
    pairs: Inequalities
    z: float  # the concavity allowed; negative for a convex energy
    points: np.ndarray  # x_1 … x_M as rows
    energies: np.ndarray  # e_1 … e_M
    gap: float = GAP

    @property
    def rise(self) -> float:
        """e_M, or less where an inequality is not met by its share of that."""
        return float(min(self.energies[-1], self.pairs.slacks(self.points, self.energies, self.z).min() / self.gap))

    @property
    def rises(self) -> bool:
        return self.rise > _LEAST_RISE

    @property
    def k(self) -> float:
        """1, unless γ is of a size that would then give the landscape extreme numbers."""
        return 1.0 if 1e-2 < self.pairs.scale < 1e3 else 10.0 ** round(math.log10(self.pairs.scale))

    def landscapes(self, periods: int = 0) -> Iterator[dict[str, Any]]:
        """Options for `problems.get("envelope")`, the softest first. A replay has to show which are hard enough.

        The step runs along the first axis, and is scaled so that it, or in a single step its widest move, is 1.
        """
        pairs, stiffness = self.pairs, self.pairs.scale / self.k
        axes = np.linalg.svd(self.points[-1:])[2]
        axes[0] *= np.copysign(1, axes[0] @ self.points[-1])
        length = np.linalg.norm(self.points[-1]) if periods else np.abs(self.points).max()
        points, energies = self.points @ axes.T / length, self.energies / length**2
        slacks = stiffness * pairs.slacks(points, energies, self.z)
        # Hills are as low as can be, so a stage's objective is flat on its own. Half of each slack goes to a notch.
        notch = (slacks / (2 * np.linalg.norm(pairs.moves @ points, axis=1))).min() if self.z > 0 else 0.0
        pull = max(sum(abs(float(entry)) for entry in row) for row in pairs.scheme.gamma) / self.k
        low, high = np.minimum(points.min(axis=0), 0), np.maximum(points.max(axis=0), 0)
        room = (high - low).max() / 5
        high[0] += max(periods - 1, 0)
        shape = {
            "sites": points,
            "heights": stiffness * energies,
            "slopes": -stiffness * pairs.forces @ points,
            "curvatures": -stiffness * np.minimum(pairs.sums, self.z / pairs.scale),
            "start": 0 * low,
            "window": np.column_stack([low - room, high + room]),
            **({"notch": notch, "width": notch / (20 * pull)} if notch else {}),
        }
        for hardness in _HARDNESS:
            options = {
                name: _short(value) for name, value in (shape | {"softness": slacks.min() / 2 / hardness}).items()
            }
            yield options | ({"periods": periods} if periods else {})


def _short(values: Any) -> Any:
    """To twelve digits, as a link will hold them."""
    return [_short(value) for value in values] if np.ndim(values) else float(f"{values:.12g}") + 0.0


def flattened(
    pairs: Inequalities, z: float, solution: Solution, dimension: int, tries: int, cancelled: Callable[[], bool]
) -> Layout | None:
    """The best layout found in so few dimensions, from the solution's widest axes and from random shadows of it."""
    rng, best = np.random.default_rng(0), None
    if (rank := solution.points.shape[1]) > dimension:
        shadows = [np.eye(rank, dimension), *(rng.normal(size=(rank, dimension)) for _ in range(tries - 1))]
    else:
        shadows = [np.eye(rank)] + [rng.normal(size=(rank, rank)) for _ in range(tries - 1)]
    for attempt, shadow in enumerate(shadows):
        points = solution.points @ shadow
        jitter = np.cumsum(rng.normal(size=points.shape), axis=0) / pairs.stages
        layout = Layout(pairs, z, points + attempt / tries * np.linalg.norm(points) * jitter, solution.energies)
        if layout.rise < -0.9 * solution.margin:
            layout = _improved(layout, cancelled)
        if layout.rises and (best is None or layout.rise > best.rise):
            best = layout
        if best and best.rise > -solution.margin * (1 - attempt / tries) / 2:  # no layout beats the programme's
            break
    return best


def most_visible(layout: Layout, tries: int, cancelled: Callable[[], bool]) -> Layout:
    """A convex step whose rise is large against the dip on the way. Its stages crowd a corner, so gaps are narrow."""
    rng = np.random.default_rng(0)
    starts = [layout.points, *np.cumsum(rng.normal(size=(tries - 1, *layout.points.shape)), axis=1)]
    moved = (_improved(replace(layout, points=start, gap=_NARROW_GAP), cancelled, _DIP_WEIGHT) for start in starts)
    rising = [layout, *(other for other in moved if other.rises)]
    return max(rising, key=lambda one: round(one.rise / float(np.ptp(np.append(one.energies, 0))), 1))


def _improved(layout: Layout, cancelled: Callable[[], bool], dip_weight: float = 0) -> Layout:
    """The locally largest rise for points of unit spread, with the deepest dip counted into that by its weight."""
    from scipy.optimize import minimize

    pairs, shape, size = layout.pairs, layout.points.shape, layout.points.size
    forces, bends = pairs.forces[pairs.stage - 1], pairs.bends(layout.z)[:, None]
    linear = np.zeros((len(forces) + 1, pairs.stages + 1))  # in e_1 … e_M and the rise
    linear[:-1, :-1], linear[:-1, -1], linear[-1, -2:] = -pairs.moves, -layout.gap, (1, -1)

    @lru_cache(maxsize=1)
    def slacks(packed: bytes) -> tuple[np.ndarray, np.ndarray]:
        check_cancelled(cancelled)
        variables = np.frombuffer(packed)
        points = variables[:size].reshape(shape)
        d, p = pairs.moves @ points, forces @ points
        values, jacobian = linear @ variables[size:], np.zeros((len(linear), *shape))
        values[:-1] += ((bends / 2 * d - p) * d).sum(axis=1)
        jacobian[:-1] = pairs.moves[:, :, None] * (bends * d - p)[:, None] - forces[:, :, None] * d[:, None]
        return values, np.hstack([jacobian.reshape(len(linear), size), linear])

    def stretch(variables: np.ndarray) -> np.ndarray:
        return np.append(pairs.spread @ variables[:size].reshape(shape), np.zeros(pairs.stages + 1))

    start = np.append(layout.points, np.zeros(pairs.stages + 1))
    downhill = -np.eye(len(start))[-1]
    dips = dip_weight * np.eye(len(start))[size:-1] if dip_weight else np.zeros((1, len(start)))
    found = minimize(
        lambda x: (-x[-1], downhill),
        start / np.sqrt(start @ stretch(start)),
        jac=True,
        method="SLSQP",
        constraints=[
            {"type": "ineq", "fun": lambda x: slacks(x.tobytes())[0], "jac": lambda x: slacks(x.tobytes())[1]},
            {
                "type": "ineq" if dip_weight else "eq",
                "fun": lambda x: 1 - x @ stretch(x) + dips @ x,
                "jac": lambda x: dips - 2 * stretch(x),
            },
        ],
        options={"maxiter": 60, "ftol": 1e-11},
    ).x
    return replace(layout, points=found[:size].reshape(shape), energies=found[size:-1])
