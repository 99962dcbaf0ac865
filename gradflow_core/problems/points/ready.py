"""These are the ready-made flows of a point."""

import math
from typing import Any

import numpy as np

from .landscape import Landscape


def cosh() -> Landscape:
    return Landscape(
        name="cosh",
        title="cosh (paper)",
        equation=r"u' = -\sinh u,\quad E(u) = \cosh u",
        height=np.cosh,
        slope=np.sinh,
        curvature=np.cosh,
        least_curvature=1,
        start=[-2],
        window=[(-2.3, 2.3)],
        t_end=2,
        exact=lambda t: np.array([-2 * math.atanh(math.exp(-t) * math.tanh(1))]),
    )


class _TwoSlopes(Landscape):
    def study_steps(self, steps: int, t_end: float, halvings: int = 0) -> list[int]:
        """Return step counts at which every run meets the kink at the same place within a step.

        The error depends on that place. From the paper's start the kink is met at 2/5 of the run, so all counts that
        are 1 more than a multiple of 5 share it.
        """
        counts = super().study_steps(steps, t_end, halvings)
        if self.exact and t_end == self.t_end and steps % 5 == 1:
            return [(steps - 1) * 2**level + 1 for level in range(len(counts))]
        return counts


def nonsmooth() -> Landscape:
    """Build the paper's non-smooth flow. It prints |u − 1| + ½ for |u| ≥ 1, which jumps at −1; |u| − ½ is meant."""
    problem = _TwoSlopes(
        name="nonsmooth",
        title="Non-smooth energy (paper)",
        equation=r"E(u) = \max\left(\tfrac12|u|,\ |u| - \tfrac12\right)",
        height=lambda u: np.maximum(abs(u) / 2, abs(u) - 0.5),
        slope=lambda u: np.sign(u) * np.where(abs(u) > 1, 1.0, 0.5),
        curvature=lambda u: 0 * u,
        least_curvature=0,
        start=[2],
        window=[(-1.2, 2.3)],
        t_end=2.5,
        exact=lambda t: np.array([max(2 - t, (3 - t) / 2, 0.0)]),
    )
    problem.kinked = True
    return problem


TILTED_WELL_LEAST_CURVATURE = -98 / 3  # at u = 1/12


def tilted_well(u: Any) -> Any:
    """Return the potential W(u) of the paper's travelling wave."""
    return u * (8 + u * (-16 + u * (-8 / 3 + 8 * u)))


def tilted_well_slope(u: Any) -> Any:
    return (32 * u - 8) * (u * u - 1)


def tilted_well_curvature(u: Any) -> Any:
    return -32 + u * (-16 + 96 * u)


def double_well() -> Landscape:
    return Landscape(
        name="double-well",
        title="Double well",
        equation=r"u' = -E'(u),\quad E(u) = 8u - 16u^2 - \tfrac83 u^3 + 8u^4",
        height=tilted_well,
        slope=tilted_well_slope,
        curvature=tilted_well_curvature,
        least_curvature=TILTED_WELL_LEAST_CURVATURE,
        start=[0.2],
        window=[(-1.65, 1.65)],
        t_end=0.25,
        noun="double well",
        coarsest_study=2,
    )


def plane() -> Landscape:
    """Build a ring-shaped valley, tilted and rippled so that it holds several wells."""

    def height(x: Any, y: Any) -> Any:
        return (x * x + y * y - 1) ** 2 + y / 2 + np.cos(4 * x) / 8

    def slope(x: Any, y: Any) -> Any:
        ring = 4 * (x * x + y * y - 1)
        return ring * x - np.sin(4 * x) / 2, ring * y + 0.5

    def curvature(x: Any, y: Any) -> Any:
        ring = 4 * (x * x + y * y - 1)
        return (ring + 8 * x * x - 2 * np.cos(4 * x), 8 * x * y), (8 * x * y, ring + 8 * y * y)

    return Landscape(
        name="plane",
        title="Valley in the plane",
        equation=r"E(x, y) = (x^2 + y^2 - 1)^2 + \tfrac12 y + \tfrac18 \cos 4x",
        height=height,
        slope=slope,
        curvature=curvature,
        least_curvature=-6,  # along x, at the origin
        start=[0.15, 1.45],
        window=[(-1.6, 1.6), (-1.6, 1.6)],
        t_end=8,
        steps=32,
        noun="valley",
        coarsest_study=4,
    )
