"""A ball rolls down a landscape: u′ = −∇E(u) for a point u on a line or in the plane."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...limits import NUDGE, Budget
from ...solvers.base import EPS, StageSolver, never
from ..base import ENERGY_ULPS, Problem
from ..concavity import if_settled, sampled_concavity
from .line_solver import minimise_on_line
from .plane_solver import minimise_in_plane
from .solver import PointEnergy, PointSolver


class Landscape(Problem):
    """A landscape is the flow of a ball on a line or in the plane. `landscape` builds one from a formula.

    Parameters
    ----------
    height, slope, curvature
        E and its derivatives. Each takes one argument for each coordinate, and must work on arrays. On a line all
        three return numbers. In the plane `slope` returns a pair, and `curvature` a pair of pairs.
    start
        The initial point.
    window
        The part worth drawing, as a (low, high) pair for each coordinate.
    least_curvature
        A lower bound on E″, if one is known. Safe step sizes are proved from it.
    kinked
        Whether the slope jumps anywhere.
    offset
        A constant term of E. `height` leaves it out, so that its rounding cannot hide small changes from the solver.
    magnitude
        A function that returns the size of the terms of E, if they may cancel. Rounding is relative to that size.
    pole_between
        A function that returns a pole of E on the segment between two points, or None.
    name, title, equation, t_end, steps, exact, quadratic, noun, coarsest_study
        See `Problem`.

    Examples
    --------
    >>> ball = Landscape(height=np.cosh, slope=np.sinh, curvature=np.cosh, start=[0], window=[(-2, 2)])
    >>> ball.energy(ball.initial)
    1.0
    """

    def __init__(
        self,
        *,
        height: Callable[..., Any],
        slope: Callable[..., Any],
        curvature: Callable[..., Any],
        start: Sequence[float],
        window: Sequence[tuple[float, float]],
        least_curvature: float = -math.inf,
        name: str = Problem.name,
        title: str = Problem.title,
        equation: str = "",
        t_end: float = Problem.t_end,
        steps: int = Problem.steps,
        exact: Callable[[float], np.ndarray] | None = None,
        quadratic: bool = False,
        kinked: bool = False,
        offset: float = 0.0,
        magnitude: Callable[..., Any] | None = None,
        pole_between: Callable[[np.ndarray, np.ndarray], np.ndarray | None] | None = None,
        noun: str = "landscape",
        coarsest_study: float = Problem.coarsest_study,
    ) -> None:
        def with_offset(*at: Any) -> Any:
            return height(*at) + offset

        def plain_magnitude(*at: Any) -> Any:
            """Return the size of the height, plus its sensitivity to rounding in the point."""
            here = height(*at)
            beside = height(*(x * (1 + NUDGE) for x in at))
            return abs(here) + abs(beside - here) / NUDGE

        self.height = with_offset if offset else height
        self.slope = slope
        self.curvature = curvature
        self.least_curvature = least_curvature
        self.window = tuple(window)
        self._offset = offset
        self._stage_energy = PointEnergy(
            height, slope, curvature, least_curvature, self.window, magnitude or plain_magnitude, kinked, pole_between
        )
        self.initial = np.array(start, dtype=float)
        self.name = name
        self.title = title
        self.equation = equation
        self.noun = noun
        self.picture = {1: "line", 2: "plane"}.get(self.initial.size, "array")
        self.t_end = t_end
        self.steps = steps
        self.exact = exact
        self.quadratic = quadratic
        self.kinked = kinked
        self.coarsest_study = coarsest_study
        if least_curvature > -math.inf:
            self.concavity = max(0.0, -least_curvature)
            # On a line the search is global, and a bound on the curvature keeps wells from hiding in its sample.
            self.global_stages = self.initial.size == 1

    def estimate_concavity(self) -> float | None:
        """Estimate the concavity by sampling the window, which proves nothing. Return None if no bound shows."""
        if self.initial.size == 1:
            return sampled_concavity(self.slope, *self.window[0])
        if self._stage_energy.kinked:
            return None

        def deepest_bend(count: int) -> float:
            (xx, xy), (_, yy) = self.curvature(*np.meshgrid(*(np.linspace(*side, count) for side in self.window)))
            bends = np.ravel(np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2)  # minus the lesser eigenvalue
            return float(bends[np.isfinite(bends)].max(initial=0))

        with np.errstate(all="ignore"):
            return if_settled(deepest_bend(60), deepest_bend(240))

    def energy(self, u: ArrayLike) -> float:
        return float(self.height(*np.ravel(u)))

    def gradient(self, u: ArrayLike) -> np.ndarray:
        return np.array(self.slope(*np.ravel(u)), dtype=float, ndmin=1)

    def norm(self, u: ArrayLike) -> float:
        return math.hypot(*np.ravel(u))

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(a.dot(b))

    def rounding(self, u: np.ndarray) -> float:
        return ENERGY_ULPS * EPS * float(self._stage_energy.magnitude(*u))

    def check_budget(self, budget: Budget) -> None:
        if self.initial.size > budget.coordinates:
            raise InputError(
                f"The landscape has {self.initial.size} dimensions, too many {budget.where}. Open it in Python."
            )

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """Return a stage solver that ignores `tol`. Points are cheap, so every stage is solved to rounding."""
        minimiser = minimise_on_line if self.initial.size == 1 else minimise_in_plane
        solver = PointSolver(self._stage_energy, minimiser, cancelled)
        solver.offset = self._offset
        return solver
