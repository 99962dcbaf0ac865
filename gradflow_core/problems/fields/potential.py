"""A potential is the part W(u) of a phase field's energy that depends on each value alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Pointwise = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Potential:
    """A potential is the W of a phase field, whose energy is ∫ W(u) plus a term that is quadratic in u.

    Parameters
    ----------
    value, slope, curvature
        W, W′ and W″. Each takes an array, and returns a new one of the same shape.
    kinked
        Whether W′ jumps anywhere. A stage that fails then names the kink.
    least_curvature
        A lower bound on W″, if one is known. Safe step sizes are proved from it.
    quadratic
        Whether W is quadratic and convex.
    offset
        A constant term, which `value` leaves out so that it cannot blunt the solver.
    magnitude
        The size of the terms of W, if they may cancel. Rounding is relative to it.
    domain
        The open interval that values must stay in.

    Examples
    --------
    >>> bowl = Potential(lambda u: u**2 / 2, lambda u: u.copy(), np.ones_like, least_curvature=1, quadratic=True)
    >>> bowl.value(np.array([2.0]))
    array([2.])
    """

    value: Pointwise
    slope: Pointwise
    curvature: Pointwise
    kinked: bool = False
    least_curvature: float = -math.inf
    quadratic: bool = False
    offset: float = 0.0
    magnitude: Pointwise | None = None
    domain: tuple[float, float] = (-math.inf, math.inf)
