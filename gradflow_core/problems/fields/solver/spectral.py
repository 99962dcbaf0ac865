"""What the field solvers are given: û′ = −mobility · (stiffness · û + the modes of W′(u))."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....solvers.base import EPS
from ..potential import Potential

ROUNDING = 8 * EPS  # of an energy, relative to |E| and the flow's energy scale


class _Mode(NamedTuple):
    drag: float  # 1/mobility
    stiffness: float


@dataclass(frozen=True)
class SpectralFlow:
    potential: Potential
    stiffness: np.ndarray  # of either sign, and zero for a mode that is conserved
    is_laplacian: bool  # whether the stiffness is κq², for which the bounds over the modes have closed forms
    mobility: np.ndarray  # zero for a mode that is conserved
    weights: np.ndarray  # ∫ uv = Σ weights · û · v̂
    cell: float
    volume: float
    forward: Callable[[np.ndarray], np.ndarray]  # the linear transform to modes
    inverse: Callable[[np.ndarray], np.ndarray]
    to_modes: Callable[[np.ndarray], np.ndarray]  # the affine one for states, which minds the walls' values
    to_values: Callable[[np.ndarray], np.ndarray]
    energy_of: Callable[[np.ndarray, np.ndarray], float]  # of a state's modes and values
    energy_scale: float  # what rounding in an energy is relative to, even where the energy is near zero

    @cached_property
    def conserves_mass(self) -> bool:
        return not self.mobility[0]

    @cached_property
    def inverse_mobility(self) -> np.ndarray:
        """Zero for a mode that is conserved."""
        return np.divide(1, self.mobility, out=np.zeros_like(self.mobility), where=self.mobility > 0)

    @cached_property
    def metric(self) -> np.ndarray:
        """The flow's inner product is Σ metric · û · v̂."""
        return self.weights * self.inverse_mobility

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return differences * self.metric @ differences.T

    def proximal_change(self, state: np.ndarray, previous: np.ndarray, v: np.ndarray, tau: float) -> float:
        """‖state − v‖²/2τ less the same at `previous`, without cancellation."""
        move = state - previous
        weighted = self.metric * move
        return float(weighted.dot(previous - v) + weighted.dot(move) / 2) / tau

    def damped_values(self, error: np.ndarray, tau: float, low: float) -> np.ndarray:
        """Return the values of the modes `error`, less what a stage of size `tau` would damp away where W″ ≥ `low`.

        Only modes that decay even where W is most concave are damped, so an interface's drift counts in full.
        SciPy's Radau filters its estimate likewise, with the matrix of its own stages.
        """
        return self.inverse(error / (1 + tau * self.mobility * np.fmax(self.stiffness + min(low, 0.0), 0)))

    @cached_property
    def norm_scale(self) -> float:
        """Σ norm_scale · û² is at least the squared L² norm, and at most four times it."""
        return float(self.weights.max())

    def length(self, modes: np.ndarray) -> float:
        """At least the L² norm, and at most twice it. It is quicker than the norm itself."""
        return math.sqrt(self.norm_scale * modes.dot(modes))

    @cached_property
    def held_stiffness(self) -> np.ndarray:
        """Infinite for a mode that is conserved."""
        return np.where(self.mobility > 0, self.stiffness, math.inf)

    @cached_property
    def deficit(self) -> float:
        """How far the stiffness falls below zero, if it does.

        Adding it to every stiffness and taking it from W″ leaves the Hessian as it is, with a diagonal part that is
        safe to divide by.
        """
        return max(0.0, -float(self.stiffness.min()))

    def least_diagonal(self, tau: float) -> float:
        """A lower bound on drag/τ + stiffness over the modes.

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
        """Of a stage's objective in L², where W″ ≥ `low`.

        Past the step at which that bound proves nothing, a mode is taken to keep half of its drag/τ at the least.
        No minimiser that a run can follow has a mode that grows much within one stage.
        """
        if not self.is_laplacian:
            drags, stiffnesses = self._soft_modes
            return float(np.maximum(drags / tau + stiffnesses + low, drags / tau / 2).min())
        drag, stiffness = self._softest
        if self.conserves_mass and -low > stiffness:  # the drag is least on the stiffest mode that W can cancel
            drag *= stiffness / -low
        return max(self.least_diagonal(tau) + low, drag / tau / 2)

    @cached_property
    def _softest(self) -> _Mode:
        """Of the modes that move."""
        mode = int(self.held_stiffness.argmin())
        return _Mode(float(self.inverse_mobility[mode]), float(self.stiffness[mode]))

    @cached_property
    def _soft_modes(self) -> tuple[np.ndarray, np.ndarray]:
        """The drag and the stiffness of each moving mode that no other undercuts in both. Only these set a bound."""
        drags = self.inverse_mobility[self.mobility > 0]
        stiffnesses = self.stiffness[self.mobility > 0]
        by_drag = np.lexsort((stiffnesses, drags))
        least_so_far = np.minimum.accumulate(stiffnesses[by_drag])
        kept = by_drag[np.diff(least_so_far, prepend=math.inf) < 0]
        return drags[kept], stiffnesses[kept]
