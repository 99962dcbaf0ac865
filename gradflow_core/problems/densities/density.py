"""A density on a line that flows in the Wasserstein metric: ρ_t = (ρᵐ)_xx + (ρV′)_x."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...limits import (
    FEWEST_MASSES,
    MAX_DENSITY_EXPONENT,
    MAX_MASSES,
    Budget,
    finite_numbers,
    positive_number,
    whole_number,
)
from ...parsing.numbers import to_fraction
from ...solvers.base import EPS, StageSolver, never
from ..base import ENERGY_ULPS, Problem
from ..concavity import sampled_concavity
from ..options import box_of, defined_values, parameter_values
from .bottlenecks import bottleneck_warning
from .kink_search import creases_of
from .quantiles import distribution, levels
from .remarks import remarks_on_the_start
from .solver import DensitySolver, MassEnergy, gaps_of

if TYPE_CHECKING:
    from ...formulas import Formula

_LEAST_GAP = 1e-13  # of the masses' distance from 0; a smaller gap has fewer than three digits
_FEW_MASSES = 20  # With no more than these, one mass in the wrong place is an error of 0.05.
_SAMPLES = 2001  # at which the potential is checked between the outermost masses


class Density(Problem):
    """A density of mass 1 on a line. Its state holds the places of equal masses, from left to right.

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
    >>> flow = density(initial="1", domain=(0, 2), points=4)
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
        """The middle x of each gap between the masses of `state`, and the density ρ in it."""
        places = self._shaped(state, "The state")
        return (places[1:] + places[:-1]) / 2, 1 / gaps_of(places)

    def energy(self, u: ArrayLike) -> float:
        """E for masses at `u`. It is infinite if they are out of order."""
        with np.errstate(all="ignore"):
            return self._energy(self._shaped(u, "The state", finite=False)) + self._energy.offset

    def gradient(self, u: ArrayLike) -> np.ndarray:
        """Minus the velocity of each of the masses at `u`."""
        places = self._shaped(u, "The state", finite=False)
        with np.errstate(all="ignore"):
            return self._energy.slope(places) + self._energy.pressure_slope(places)

    def norm(self, u: ArrayLike) -> float:
        """The root mean square of `u`."""
        return float(np.sqrt(np.mean(np.square(u))))

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        """Return the mean of the products of `a` and `b`."""
        return float(a @ b) / a.size

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """A fresh solver, which `cancelled` stops. It solves each stage to rounding, whatever `tol` is."""
        return DensitySolver(self._energy, self.initial, cancelled)

    def starting_from(self, u: ArrayLike) -> Self:
        """The same flow from masses at `u`, for which no exact solution is known."""
        if not (np.diff(self._shaped(u, "The initial state")) > 0).all():
            raise InputError("The initial state holds the places of the masses. Give them in rising order.")
        moved = super().starting_from(u)
        moved.exact_density = None
        return moved

    def mass(self, u: ArrayLike) -> float:
        """It is 1 for every state `u`, whose masses only move."""
        return 1.0

    def coordinates(self) -> dict[str, np.ndarray]:
        """The share s of the mass that lies to the left of each place."""
        return {"s": levels(self.initial.size)}

    def estimate_concavity(self) -> float | None:
        """The largest −V″ in a sample around the initial masses, which proves nothing."""
        width = np.ptp(self.initial)
        return sampled_concavity(self._energy.slope, self.initial[0] - width, self.initial[-1] + width)

    def rounding(self, u: np.ndarray) -> float:
        """How far rounding may move the energy at the state `u`."""
        with np.errstate(all="ignore"):
            return ENERGY_ULPS * EPS * (self._energy.size(u) + abs(self._energy.offset))

    def warnings(self, frames: Sequence[np.ndarray]) -> list[str]:
        """Return a warning if the masses do not stand for the true density, judged by the last of the `frames`."""
        count = self.initial.size
        if count <= _FEW_MASSES:
            return [
                f"The masses are too few to follow the density closely, as each of the {count} stands for "
                f"{1 / count:.0%} of it. Use 100 or more."
            ]
        if self.concavity == 0:  # A convex V has no barrier, and the masses have only one state of rest.
            return []
        warning = bottleneck_warning(self._energy, frames[-1], self.gradient(frames[-1]))
        return [warning] if warning else []

    def check_budget(self, budget: Budget) -> None:
        """Raise InputError if there are too many masses for `budget`."""
        whole_number(self.initial.size, f"The number of points {budget.where}", FEWEST_MASSES, budget.points[1])

    @property
    def suits_radau(self) -> bool:
        """Never, as Radau's trial states may be out of order."""
        return False


def density(
    *,
    potential: str = "x^2/2",
    exponent: float | str = 1,
    initial: str = "exp(-(x-2)^2)",
    domain: Sequence[float] = (-6, 6),
    points: int = 200,
    t_end: float = 2,
    parameters: Mapping[str, float | str] | None = None,
    strict: bool = True,
) -> Density:
    """The flow ρ_t = (ρᵐ)_xx + (ρV′)_x of a density on a line in the Wasserstein metric, from formulas.

    Its energy is ∫ ρV + ρ ln ρ for m = 1, and ∫ ρV + ρᵐ/(m − 1) beyond. At any step size the density stays positive
    and keeps its mass.

    Parameters
    ----------
    potential
        V, as a formula in x. It may have kinks, but no jumps.
    exponent
        m, from 1 to 10. With 1 this is the Fokker–Planck equation, and beyond it the porous medium equation.
    initial
        A formula in x that is nowhere negative. It is scaled to mass 1, which for m > 1 changes its speed.
    domain
        The (low, high) between which `initial` is sampled. These are no walls: the density may leave.
    points
        The number of equal masses.
    t_end, parameters, strict
        As in `phase_field`.

    Returns
    -------
    Density

    Examples
    --------
    >>> from gradflow_core import solve
    >>> flow = density(potential="x^2/2", initial="exp(-(x-2)^2)")
    >>> x, rho = flow.density(solve(flow, "order3", t_end=10).final)
    >>> round(float(rho.max()), 2)  # 1/√(2π)
    0.4
    """
    count = mass_count(points)
    if isinstance(exponent, str):
        exponent = float(to_fraction(exponent, "The exponent"))
    (power,) = finite_numbers(exponent, "The exponent", [1])
    if not 1 <= power <= MAX_DENSITY_EXPONENT:
        raise InputError(f"The exponent is {power:g}. Give a number from 1 to {MAX_DENSITY_EXPONENT}.")
    box = box_of(domain, "The domain")
    if len(box) != 1:
        raise InputError("The domain has two sides, and a density lives on a line. Give one (low, high) pair.")
    end_time = positive_number(t_end, "The end time")
    known = parameter_values(parameters, taken="x")
    from ...formulas import Formula

    profile = Formula.parse(initial, "x", "The initial density", known, coordinates="x", strict=strict)
    value = Formula.parse(potential, "x", "The potential", known, coordinates="x", strict=strict)
    start = distribution(partial(defined_values, profile, "x"), *box[0])
    places = start.quantiles(count)
    if not np.diff(places).min() > _LEAST_GAP * np.abs(places).max():
        raise InputError("The initial density is too narrow for floats to keep its masses apart. Make it wider.")

    flow = Density(_mass_energy(value, power, places, box[0]), places, _least_curvature(value))
    if not math.isfinite(flow.energy(places)):
        raise InputError("The energy of the initial density is too large for floats. Make it wider.")
    diffusion = r"\rho_{xx}" if power == 1 else rf"(\rho^{{{power:g}}})_{{xx}}"
    flow.equation = (
        rf"\rho_t = {diffusion} + (\rho V')_x,\quad V(x) = {value.latex},\quad \rho_0 \propto {profile.latex}"
    )
    flow.t_end = end_time
    flow.kinked = value.kinked
    flow.remarks = (*value.remarks, *profile.remarks, *remarks_on_the_start(profile, start, places, power))
    return flow


def mass_count(points: object) -> int:
    return whole_number(points, "The number of points", FEWEST_MASSES, MAX_MASSES)


def _mass_energy(value: "Formula", exponent: float, places: np.ndarray, domain: tuple[float, float]) -> MassEnergy:
    """The potential `value` must be defined all the way between the masses at `places`."""
    from ...formulas.singular import domain_around, pole_between

    varying, offset = value.without_constant()
    slope = value.derivative("x")
    curvature = slope.derivative("x")
    defined_values(value, "x", np.linspace(places[0], places[-1], _SAMPLES))
    defined_values(slope, "x", places, subject="The potential's slope")
    pole = pole_between(value, places[:1], places[-1:])
    if pole is not None:
        raise InputError(f"The potential has a pole at x = {pole[0]:.4g}, within the density. Start on one side.")
    ends = domain_around(varying, float(places[0]), float(places[-1]))
    energy = MassEnergy(varying, slope, curvature, varying.magnitude, exponent, offset, ends)
    return replace(energy, creases=creases_of(energy, *domain)) if value.kinked else energy


def _least_curvature(value: "Formula") -> float:
    """Only of a polynomial: the second derivative of anything else may have left out a ridge."""
    if value.degree == math.inf:
        return -math.inf
    return value.derivative("x").derivative("x").least_value()
