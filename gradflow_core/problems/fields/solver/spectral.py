"""The field solvers see a flow mode by mode: û′ = −mobility · (stiffness · û + the modes of W′(u)).

The drag of a mode is 1/mobility. So along a mode, a stage's objective has the curvature drag/τ + stiffness + W″.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....solvers.base import EPS
from ..potential import Potential

ROUNDING = 8 * EPS  # Rounding moves an energy by this share of |E| and of the flow's energy scale.


class _Mode(NamedTuple):
    drag: float  # 1/mobility
    stiffness: float


@dataclass(frozen=True)
class SpectralFlow:
    potential: Potential
    stiffness: np.ndarray  # It may have either sign, and is zero for a mode that is conserved.
    is_laplacian: bool  # If the stiffness is κq², the bounds over the modes have closed forms.
    mobility: np.ndarray  # It is zero for a mode that is conserved.
    weights: np.ndarray  # ∫ uv = Σ weights · û · v̂
    cell: float
    volume: float
    forward: Callable[[np.ndarray], np.ndarray]  # This is the linear transform to modes.
    inverse: Callable[[np.ndarray], np.ndarray]
    to_modes: Callable[[np.ndarray], np.ndarray]  # This affine transform is for states, and minds the walls' values.
    to_values: Callable[[np.ndarray], np.ndarray]
    energy_of: Callable[[np.ndarray, np.ndarray], float]  # It takes a state's modes and its values.
    energy_scale: float  # Rounding in an energy is relative to this, even where the energy is near zero.

    @cached_property
    def conserves_mass(self) -> bool:
        return not self.mobility[0]

    @cached_property
    def inverse_mobility(self) -> np.ndarray:
        """Return the drag of each mode, with zero for a mode that is conserved."""
        return np.divide(1, self.mobility, out=np.zeros_like(self.mobility), where=self.mobility > 0)

    @cached_property
    def metric(self) -> np.ndarray:
        """Return the weights of the flow's inner product, which is Σ metric · û · v̂."""
        return self.weights * self.inverse_mobility

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return differences * self.metric @ differences.T

    def proximal_change(self, state: np.ndarray, previous: np.ndarray, v: np.ndarray, tau: float) -> float:
        """Return ‖state − v‖²/2τ less its value at `previous`, without cancellation."""
        move = state - previous
        weighted = self.metric * move
        half_square = weighted.dot(move) / 2
        away = np.subtract(previous, v, out=move)  # An array that is still in the cache is quicker than a new one.
        return float(weighted.dot(away) + half_square) / tau

    def damped_values(self, error: np.ndarray, tau: float, low: float) -> np.ndarray:
        """Return the values of the modes `error`, less what a stage of size `tau` would damp away where W″ ≥ `low`.

        Only modes that decay even where W is most concave are damped, so an interface's drift counts in full.
        SciPy's Radau filters its estimate likewise, with the matrix of its own stages.
        """
        return self.inverse(error / (1 + tau * self.mobility * np.fmax(self.stiffness + min(low, 0.0), 0)))

    @cached_property
    def norm_scale(self) -> float:
        """Return a number for which Σ norm_scale · û² is one to four times the squared L² norm."""
        return float(self.weights.max())

    def length(self, modes: np.ndarray) -> float:
        """Return a length of `modes` that is one to two times their L² norm, and quicker to compute."""
        return math.sqrt(self.norm_scale * modes.dot(modes))

    @cached_property
    def held_stiffness(self) -> np.ndarray:
        """Return the stiffness of each mode, with infinity for a mode that is conserved."""
        return np.where(self.mobility > 0, self.stiffness, math.inf)

    @cached_property
    def deficit(self) -> float:
        """Return how far the least stiffness lies below zero, or 0 if none is negative.

        Adding it to every stiffness and taking it from W″ leaves the Hessian as it is, with a diagonal part that is
        safe to divide by.
        """
        return max(0.0, -float(self.stiffness.min()))

    def least_diagonal(self, tau: float) -> float:
        """Return a lower bound on drag/τ + stiffness over the modes.

        In L² all have the same drag. For κq² in H⁻¹ all have the same drag × stiffness, so the least sum has equal
        terms. For a symbol it is searched for, and may be negative.
        """
        if not self.is_laplacian:
            drags, stiffnesses = self._soft_modes
            return float((drags / tau + stiffnesses).min())
        drag, stiffness = self._softest
        if self.conserves_mass:
            balanced = math.sqrt(drag * stiffness / tau)
            if balanced > stiffness:
                return 2 * balanced
        return drag / tau + stiffness

    def least_stage_curvature(self, tau: float, low: float) -> float:
        """Return a lower bound on the curvature of a stage's objective in L², where W″ ≥ `low`.

        Past the step at which that bound proves nothing, a mode is taken to keep half of its drag/τ at the least.
        No minimiser that a run can follow has a mode that grows much within one stage.
        """
        if not self.is_laplacian:
            drags, stiffnesses = self._soft_modes
            return float(np.maximum(drags / tau + stiffnesses + low, drags / tau / 2).min())
        drag, stiffness = self._softest
        if self.conserves_mass and -low > stiffness:  # The drag is least on the stiffest mode that W can cancel.
            drag *= stiffness / -low
        return max(self.least_diagonal(tau) + low, drag / tau / 2)

    @cached_property
    def _softest(self) -> _Mode:
        """Return the least stiff of the modes that move."""
        mode = int(self.held_stiffness.argmin())
        return _Mode(float(self.inverse_mobility[mode]), float(self.stiffness[mode]))

    @cached_property
    def _soft_modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the drags and stiffnesses of the modes that can set a bound.

        These are the moving modes for which no other has both less drag and less stiffness.
        """
        drags = self.inverse_mobility[self.mobility > 0]
        stiffnesses = self.stiffness[self.mobility > 0]
        by_drag = np.lexsort((stiffnesses, drags))
        least_so_far = np.minimum.accumulate(stiffnesses[by_drag])
        kept = by_drag[np.diff(least_so_far, prepend=math.inf) < 0]
        return drags[kept], stiffnesses[kept]
