"""A layout holds stage points and energies that meet every inequality and yet rise. It builds their landscape."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .inequalities import Inequalities
from .programme import GAP

_LEAST_RISE = 1e-10  # The programme is solved to this tolerance, so a smaller rise is noise.
# A landscape is a smooth maximum of parabolas. The gap between them is this many times the softness of that maximum.
_HARDNESSES = (10, 30)
# While the mean row sum of γ lies between these, a step of size 1 gives the landscape numbers of an ordinary size.
_LEAST_ORDINARY_SCALE = 1e-2
_MOST_ORDINARY_SCALE = 1e3
_NOTCH_STEEPNESS = 20  # A notch curves this many times more than the ties to earlier stages, which keeps a stage in it.
_BORDERS_ACROSS = 5  # The window leaves a border of a fifth of the points' extent.


@dataclass(frozen=True)
class Layout:
    pairs: Inequalities
    z: float  # This is k times the concavity allowed. It is negative for a convex energy.
    points: np.ndarray  # x_1 … x_M as rows
    energies: np.ndarray  # e_1 … e_M
    gap: float = GAP

    @property
    def rise(self) -> float:
        """Return the rise e_M, or less if the slack of some inequality is below `gap` times that."""
        return float(min(self.energies[-1], self.pairs.slacks(self.points, self.energies, self.z).min() / self.gap))

    @property
    def rises(self) -> bool:
        return self.rise > _LEAST_RISE

    @property
    def k(self) -> float:
        """Return the step size. It is 1, unless γ is so large or small that the landscape would get extreme numbers."""
        if _LEAST_ORDINARY_SCALE < self.pairs.scale < _MOST_ORDINARY_SCALE:
            return 1.0
        return 10.0 ** round(math.log10(self.pairs.scale))

    def landscapes(self, periods: int = 0) -> Iterator[dict[str, Any]]:
        """Yield options for `problems.get("envelope")`, the softest first. A replay must show which are hard enough.

        There is one parabola through each point, with the slope −p_m that makes the stage stationary there.
        """
        pairs = self.pairs
        stiffness = pairs.scale / self.k  # This undoes the units of `pairs`.
        points, energies = self._upright(periods)
        slacks = stiffness * pairs.slacks(points, energies, self.z)
        shape = {
            "sites": points,
            "heights": stiffness * energies,
            "slopes": -stiffness * pairs.forces @ points,
            "curvatures": -stiffness * np.minimum(pairs.sums, self.z / pairs.scale),
            "start": np.zeros(points.shape[1]),
            "window": _window(points, periods),
            **self._notch(points, slacks),
        }
        for hardness in _HARDNESSES:
            shape["softness"] = slacks.min() / 2 / hardness
            options = {name: _to_link_digits(value) for name, value in shape.items()}
            if periods:
                options["periods"] = periods
            yield options

    def _upright(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and energies, turned so that the step runs along the first axis, and scaled.

        In a staircase the step gets length 1. A single step is scaled by its furthest stage.
        """
        _, _, axes = np.linalg.svd(self.points[-1:])
        axes[0] *= np.copysign(1, axes[0] @ self.points[-1])
        length = np.linalg.norm(self.points[-1]) if periods else np.abs(self.points).max()
        return self.points @ axes.T / length, self.energies / length**2

    def _notch(self, points: np.ndarray, slacks: np.ndarray) -> dict[str, float]:
        """Return the options for a small notch at each point. A convex energy needs none.

        Hills are as low as they can be, so that a stage's objective is flat on its own hill. Half of each slack is
        spent on a notch that makes the planned point the only minimiser.
        """
        if self.z <= 0:
            return {}
        distances = np.linalg.norm(self.pairs.moves @ points, axis=1)
        notch = (slacks / (2 * distances)).min()
        if not notch:
            return {}
        pull = max(sum(abs(float(entry)) for entry in row) for row in self.pairs.scheme.gamma) / self.k
        return {"notch": notch, "width": notch / (_NOTCH_STEEPNESS * pull)}


def _window(points: np.ndarray, periods: int) -> np.ndarray:
    """Return the ends, along each axis, of a box around the start and the stages of all periods."""
    low = np.minimum(points.min(axis=0), 0)
    high = np.maximum(points.max(axis=0), 0)
    border = (high - low).max() / _BORDERS_ACROSS
    high[0] += max(periods - 1, 0)
    return np.column_stack([low - border, high + border])


def _to_link_digits(values: Any) -> Any:
    """Round to twelve digits, so that the landscape that is replayed is the one that a link holds."""
    if np.ndim(values):
        return [_to_link_digits(value) for value in values]
    return float(f"{values:.12g}") + 0.0  # Adding zero turns −0.0 into 0.0.
