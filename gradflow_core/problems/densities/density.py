"""A density on a line flows in the Wasserstein metric by ρ_t = (ρᵐ)_xx + (ρV′)_x."""

import math
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...limits import FEWEST_MASSES, MAX_MASSES, Budget, whole_number
from ...solvers.base import EPS, StageSolver, never
from ..base import ENERGY_ULPS, Problem
from ..concavity import sampled_concavity
from .bottlenecks import bottleneck_warning
from .energy import MassEnergy, gaps_of
from .quantiles import levels
from .solver import DensitySolver

_FEW_MASSES = 20  # With no more than these, one mass in the wrong place is an error of 0.05.
_FEW_FOR_A_BARRIER = 40  # Where V may not be convex, so few can cross a narrow well wrongly and still end well.


class Density(Problem):
    """A density of mass 1 on a line is held as equal masses. Its state lists their places, from left to right.

    `problems.density` makes one. Its `norm` of a difference of states is the Wasserstein distance between them.

    Parameters
    ----------
    energy
        The energy of the masses.
    initial
        Their places at t = 0.
    least_curvature
        A proved lower bound on V″.

    Attributes
    ----------
    exact_density : callable or None
        `exact_density(x, t)` solves the differential equation, where a formula is known. The masses follow it only
        as they grow many, so it is not `exact`, and errors in time are not measured from it.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> flow = problems.density(initial="1", domain=(0, 2), points=4)
    >>> flow.initial, flow.density(flow.initial)
    (array([0.25, 0.75, 1.25, 1.75]), (array([0.5, 1. , 1.5]), array([0.5, 0.5, 0.5])))
    """

    name = "density"
    title = "Your own density"
    noun = "density"
    variable = "ρ"
    picture = "density"
    conserves_mass = True
    exact_density: Callable[[np.ndarray, float], np.ndarray] | None = None

    def __init__(self, energy: MassEnergy, initial: np.ndarray, least_curvature: float = -math.inf) -> None:
        self._energy = energy
        self.initial = initial
        if least_curvature > -math.inf:  # The sum over the gaps is convex, so only V can make E concave.
            self.concavity = max(0.0, -least_curvature)
            self.global_stages = self.concavity == 0

    def density(self, state: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the middle x of each gap between the masses of `state`, and the density ρ in that gap."""
        places = self._shaped(state, "The state")
        return (places[1:] + places[:-1]) / 2, 1 / gaps_of(places)

    def energy(self, u: ArrayLike) -> float:
        """Return E for masses at `u`. It is infinite if they are out of order."""
        with np.errstate(all="ignore"):
            return self._energy(self._shaped(u, "The state", finite=False)) + self._energy.offset

    def gradient(self, u: ArrayLike) -> np.ndarray:
        """Return the gradient of E, which is minus the velocity of each of the masses at `u`."""
        places = self._shaped(u, "The state", finite=False)
        with np.errstate(all="ignore"):
            return self._energy.slope(places) + self._energy.pressure_slope(places)

    def norm(self, u: ArrayLike) -> float:
        """Return the root mean square of `u`."""
        return float(np.sqrt(np.mean(np.square(u))))

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        """Return the mean of the products of `a` and `b`."""
        return float(a @ b) / a.size

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """Return a fresh solver, which `cancelled` stops. It solves each stage to rounding, whatever `tol` is."""
        return DensitySolver(self._energy, self.initial, cancelled)

    def starting_from(self, u: ArrayLike) -> Self:
        """Return the same flow from masses at `u`, for which no exact solution is known."""
        if not (np.diff(self._shaped(u, "The initial state")) > 0).all():
            raise InputError("The initial state holds the places of the masses. Give them in rising order.")
        moved = super().starting_from(u)
        moved.exact_density = None
        return moved

    def mass(self, u: ArrayLike) -> float:
        """Return the whole mass, which is 1 for every state `u`, as the masses only move."""
        return 1.0

    def coordinates(self) -> dict[str, np.ndarray]:
        """Return the share s of the mass that lies to the left of each place."""
        return {"s": levels(self.initial.size)}

    def estimate_concavity(self) -> float | None:
        """Return the largest −V″ in a sample around the initial masses. A sample proves nothing."""
        width = np.ptp(self.initial)
        return sampled_concavity(self._energy.slope, self.initial[0] - width, self.initial[-1] + width)

    def rounding(self, u: np.ndarray) -> float:
        """Return how far rounding may move the energy at the state `u`."""
        with np.errstate(all="ignore"):
            return ENERGY_ULPS * EPS * (self._energy.size(u) + abs(self._energy.offset))

    def warnings(self, frames: Sequence[np.ndarray]) -> list[str]:
        """Return a warning if the masses do not stand for the true density, judged by the last of the `frames`."""
        count = self.initial.size
        too_few = (
            f"The masses are too few to follow the density closely, as each of the {count} stands for "
            f"{1 / count:.0%} of it. Use 100 or more."
        )
        if count <= _FEW_MASSES:
            return [too_few]
        if self.concavity == 0:  # A convex V has no barrier, and the masses have only one state of rest.
            return []
        warning = bottleneck_warning(self._energy, frames[-1], self.gradient(frames[-1]))
        if warning:
            return [warning]
        return [too_few] if count <= _FEW_FOR_A_BARRIER else []

    def check_budget(self, budget: Budget) -> None:
        """Raise InputError if there are too many masses for `budget`."""
        whole_number(self.initial.size, f"The number of points {budget.where}", FEWEST_MASSES, budget.points[1])

    @property
    def suits_radau(self) -> bool:
        """Return False, as the trial states of SciPy's Radau may put the masses out of order."""
        return False


def mass_count(points: object) -> int:
    return whole_number(points, "The number of points", FEWEST_MASSES, MAX_MASSES)
