"""These are the ready-made flows of a field."""

import math

import numpy as np

from ...limits import finite_numbers, positive_number, whole_number
from ..points.ready import TILTED_WELL_LEAST_CURVATURE, tilted_well, tilted_well_curvature, tilted_well_slope
from .field import Field
from .grid import Grid, Points
from .potential import Potential

_SQUARE = [(-10.0, 10.0)] * 2
_EQUAL_WELLS_LATEX = r"W(u) = u^2(1-u)^2"
_CAHN_HILLIARD_LATEX = rf"u_t = -\Delta(\Delta u - W'(u)),\quad {_EQUAL_WELLS_LATEX}"


# These two functions work in place, since they are most of a stage's cost outside the FFTs.
def _equal_wells(u: np.ndarray) -> np.ndarray:
    w = 1 - u
    w *= u
    w *= w
    return w


def _equal_wells_slope(u: np.ndarray) -> np.ndarray:
    w = 4 * u
    w -= 6
    w *= u
    w += 2
    w *= u
    return w


EQUAL_WELLS = Potential(_equal_wells, _equal_wells_slope, lambda u: 2 + 12 * u * (u - 1), least_curvature=-1)


def heat_1d(points: Points = 64) -> Field:
    grid = Grid([(-1, 1)], points)
    return Field(
        name="heat-1d",
        title="Heat, 1D (paper)",
        equation=r"u_t = u_{xx},\quad E(u) = \tfrac12\int u_x^2",
        grid=grid,
        potential=Potential(np.zeros_like, np.zeros_like, np.zeros_like, least_curvature=0, quadratic=True),
        initial=lambda x: np.sin(np.pi * x),
        t_end=1 / 8,
        noun="heat equation",
        coarsest_study=1 / 4,
        exact=lambda t: np.sin(np.pi * grid.axes[0]) * np.exp(-(np.pi**2) * t),
    )


def allen_cahn_1d(points: Points = 768) -> Field:
    grid = Grid([(-10, 10)], points, "dirichlet")
    return Field(
        name="allen-cahn-1d",
        title="Travelling wave, 1D (paper)",
        equation=r"u_t = u_{xx} - W'(u),\quad W = 8u - 16u^2 - \tfrac83 u^3 + 8u^4",
        grid=grid,
        potential=Potential(
            tilted_well, tilted_well_slope, tilted_well_curvature, least_curvature=TILTED_WELL_LEAST_CURVATURE
        ),
        initial=lambda x: np.tanh(4 * x + 20),
        t_end=5,
        steps=128,
        coarsest_study=1 / 2,
        exact=lambda t: np.tanh(4 * grid.axes[0] + 20 - 8 * t),
        exact_until=6.25,  # Later the front nears the wall, which the wave on the whole line does not have.
    )


def allen_cahn_2d(points: Points = 128) -> Field:
    return Field(
        name="allen-cahn-2d",
        title="Allen–Cahn, 2D (paper)",
        equation=rf"u_t = \Delta u - W'(u),\quad {_EQUAL_WELLS_LATEX}",
        grid=Grid(_SQUARE, points),
        potential=EQUAL_WELLS,
        initial=lambda x, y: 1 / (1 + np.exp(np.hypot(x, y) - 7.5)),
        t_end=20,
        steps=32,
        coarsest_study=1 / 2,
    )


def cahn_hilliard_2d(points: Points = 128) -> Field:
    return Field(
        name="cahn-hilliard-2d",
        title="Cahn–Hilliard, 2D (paper)",
        equation=_CAHN_HILLIARD_LATEX,
        grid=Grid(_SQUARE, points),
        potential=EQUAL_WELLS,
        metric="H-1",
        initial=lambda x, y: 1 / (1 + np.exp(np.sqrt(x**2 + 2 * y**2) - 5)),
        t_end=20,
        coarsest_study=2,
    )


def spinodal_2d(points: Points = 96, seed: int = 0, length: float = 60) -> Field:
    return Field(
        name="spinodal-2d",
        title="Spinodal decomposition, 2D",
        equation=_CAHN_HILLIARD_LATEX,
        grid=_square_grid(length, points),
        potential=EQUAL_WELLS,
        metric="H-1",
        initial=lambda x, y: 0.5 + 0.1 * seeded_noise(x.shape, seed),
        t_end=64,
        coarsens=True,
        steps=32,
    )


def flory_huggins_2d(points: Points = 64, chi: float = 3, seed: int = 0) -> Field:
    """Build the flow of a polymer blend. It unmixes for χ > 2, into phases about exp(−χ) from pure."""
    chi = positive_number(chi, "χ")
    potential = Potential(
        lambda u: u * np.log(u) + (1 - u) * np.log(1 - u) + chi * u * (1 - u),
        lambda u: np.log(u / (1 - u)) + chi * (1 - 2 * u),
        lambda u: 1 / (u * (1 - u)) - 2 * chi,
        least_curvature=4 - 2 * chi,
        domain=(0, 1),
    )
    return Field(
        name="flory-huggins-2d",
        title="Flory–Huggins blend, 2D",
        equation=rf"u_t = -\Delta(\Delta u - W'(u)),\quad W = u\ln u + (1-u)\ln(1-u) + {chi:g}u(1-u)",
        grid=Grid([(-12, 12)] * 2, points),
        potential=potential,
        metric="H-1",
        initial=lambda x, y: 0.5 + 0.1 * seeded_noise(x.shape, seed),
        t_end=12,
    )


def swift_hohenberg_2d(points: Points = 96, seed: int = 0, length: float = 20 * math.pi) -> Field:
    """Build the Swift–Hohenberg flow, in which random ripples order themselves into stripes 2π apart."""
    grid = _square_grid(length, points)
    return Field(
        name="swift-hohenberg-2d",
        title="Swift–Hohenberg stripes, 2D",
        equation=r"u_t = -(1 + \Delta)^2 u + 0.3u - u^3",
        grid=grid,
        potential=_shallow_wells(0.3),
        symbol=_favouring_unit_waves,
        initial=lambda x, y: _ripples(grid, seed),
        t_end=64,
        steps=32,
    )


def phase_field_crystal_2d(points: Points = 96, seed: int = 0, length: float = 20 * math.pi) -> Field:
    """Build the flow of a Swift–Hohenberg energy in H⁻¹.

    The mean stays at −0.27, where spots on a hexagonal lattice have less energy than stripes.
    """
    grid = _square_grid(length, points)
    return Field(
        name="phase-field-crystal-2d",
        title="Phase-field crystal, 2D",
        equation=r"u_t = \Delta((1 + \Delta)^2 u - 0.25u + u^3)",
        grid=grid,
        potential=_shallow_wells(0.25),
        symbol=_favouring_unit_waves,
        metric="H-1",
        initial=lambda x, y: -0.27 + _ripples(grid, seed),
        t_end=128,
        steps=32,
    )


def _favouring_unit_waves(q: np.ndarray) -> np.ndarray:
    """Return the symbol of (1 + Δ)² at the wavenumbers `q`."""
    return np.square(1 - q * q)


def _shallow_wells(epsilon: float) -> Potential:
    """Return the potential W = u⁴/4 − εu²/2."""
    return Potential(
        lambda u: u * u * (u * u / 4 - epsilon / 2),
        lambda u: u * (u * u - epsilon),
        lambda u: 3 * u * u - epsilon,
        least_curvature=-epsilon,
    )


def _ripples(grid: Grid, seed: int) -> np.ndarray:
    """Return noise that (1 + Δ)² has damped for a while. It is about 0.06 in size on any grid.

    The waves that this removes would die within the first step. Their energy would dwarf the pattern's, and their
    stiffness would hide a scheme's order.
    """
    left = np.exp(-25 * _favouring_unit_waves(np.sqrt(grid.eigenvalues)))
    return grid.inverse(left * grid.forward(seeded_noise(grid.shape, seed))) * 0.7 / math.sqrt(grid.cell)


def _square_grid(length: float, points: Points) -> Grid:
    half = finite_numbers(positive_number(length, "The length of a side"), "The length of a side", [1])[0] / 2
    return Grid([(-half, half)] * 2, points)


def seeded_noise(shape: tuple[int, ...], seed: int) -> np.ndarray:
    """Return uniform noise in [−1, 1]. NumPy keeps RandomState's stream fixed, so a stored seed keeps its meaning."""
    return np.random.RandomState(whole_number(seed, "The seed", 0, 2**32 - 1)).uniform(-1, 1, shape)
