"""What the field solvers are given: û′ = −mobility · (stiffness · û + the modes of W′(u))."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Pointwise = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Potential:
    """W, W′ and W″. Each returns a new array of its argument's shape."""

    value: Pointwise
    slope: Pointwise
    curvature: Pointwise
    kinked: bool = False
    least_curvature: float = -math.inf  # a lower bound on W″, if one is known
    quadratic: bool = False  # and convex
    offset: float = 0.0  # a constant term, which `value` leaves out
    magnitude: Pointwise | None = None  # what rounding in W is relative to, if terms may cancel
    domain: tuple[float, float] = (-math.inf, math.inf)  # the open interval that values must stay in


class SpectralFlow(NamedTuple):
    potential: Potential
    stiffness: np.ndarray
    mobility: np.ndarray  # zero for a mode that is conserved
    inverse_mobility: np.ndarray  # likewise
    weights: np.ndarray  # ∫ uv = Σ weights · û · v̂
    cell: float
    volume: float
    forward: Callable[[np.ndarray], np.ndarray]  # the linear transform to modes
    inverse: Callable[[np.ndarray], np.ndarray]
    to_modes: Callable[[np.ndarray], np.ndarray]  # the affine one for states, which minds the walls' values
    to_values: Callable[[np.ndarray], np.ndarray]
    energy_of: Callable[[np.ndarray, np.ndarray], float]  # of a state's modes and values
    energy_scale: float  # what rounding in an energy is relative to, even where the energy is near zero
