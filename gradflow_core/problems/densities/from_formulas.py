"""This module builds the flow of a density from a user's formulas."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...limits import MAX_DENSITY_EXPONENT, finite_numbers, positive_number
from ...parsing.numbers import to_fraction
from ..formula_readings import least_curvature
from ..options import box_of, defined_values, parameter_values
from .density import Density, mass_count
from .energy import MassEnergy
from .kink_search import kinks_of
from .quantiles import distribution
from .remarks import remarks_on_the_start

if TYPE_CHECKING:
    from ...formulas import Formula

_LEAST_GAP = 1e-13  # A gap below this share of the masses' distance from 0 has fewer than three digits.
_SAMPLES = 2001  # The potential is checked at this many places between the outermost masses.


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
    """Build the flow ρ_t = (ρᵐ)_xx + (ρV′)_x of a density on a line in the Wasserstein metric, from formulas.

    Its energy is ∫ ρV + ρ ln ρ for m = 1, and ∫ ρV + ρᵐ/(m − 1) beyond. At any step size the density stays positive
    and keeps its mass.

    Parameters
    ----------
    potential
        V, as a formula in x. It may have kinks, but no jumps.
    exponent
        The power m, from 1 to 10. With 1 this is the Fokker–Planck equation, and beyond it the porous medium equation.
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

    slope = value.derivative("x")
    curvature = slope.derivative("x")
    energy = _mass_energy(value, slope, curvature, power, places, box[0])
    flow = Density(energy, places, least_curvature(value, curvature))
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


def _mass_energy(
    value: "Formula",
    slope: "Formula",
    curvature: "Formula",
    exponent: float,
    places: np.ndarray,
    domain: tuple[float, float],
) -> MassEnergy:
    """Return the masses' energy in the potential `value`, which must be defined all the way between `places`."""
    from ...formulas.singular import domain_around, pole_between

    varying, offset = value.without_constant()
    defined_values(value, "x", np.linspace(places[0], places[-1], _SAMPLES))
    defined_values(slope, "x", places, subject="The potential's slope")
    pole = pole_between(value, places[:1], places[-1:])
    if pole is not None:
        raise InputError(f"The potential has a pole at x = {pole[0]:.4g}, within the density. Start on one side.")
    ends = domain_around(varying, float(places[0]), float(places[-1]))
    energy = MassEnergy(varying, slope, curvature, varying.magnitude, exponent, offset, ends)
    return replace(energy, kinks=kinks_of(energy, *domain)) if value.kinked else energy
