"""Solve ρ_t = (ρᵐ)_xx + (ρV′)_x by finite volumes on a fixed grid, with no code of Gradflow's.

A fixed grid holds a density however thin it is, so it shows what equal masses miss.
"""

import numpy as np
from scipy.integrate import odeint
from scipy.special import exprel


def stretched_grid(core, reach, cells):
    """Return the edges of cells that are about even for |x| < `core`, and widen from there to |x| = `reach`."""
    end = np.arcsinh(reach / core)
    return core * np.sinh(np.linspace(-end, end, cells + 1))


def cumulative_masses(potential, exponent, initial, edges, times):
    """Return the mass to the left of each of the `edges`, with a row for each of the `times`. The first time is 0."""
    widths = np.diff(edges)
    centres = edges[:-1] + widths / 2
    masses = widths * initial(edges[:-1, None] + widths[:, None] * (np.arange(8) + 0.5) / 8).mean(axis=1)
    rises, distances = np.diff(potential(centres)), np.diff(centres)
    flux = _scharfetter_gummel(rises, distances) if exponent == 1 else _upwind(rises, distances, exponent)
    fluxes = np.zeros(edges.size)

    def rate(masses, _):
        fluxes[1:-1] = flux(masses / widths)
        return fluxes[:-1] - fluxes[1:]

    band = 1 if exponent == 1 else 2
    rows, report = odeint(
        rate, masses / masses.sum(), times, ml=band, mu=band, rtol=1e-3, atol=1e-7, mxstep=10**5, full_output=True
    )
    assert "successful" in report["message"], report["message"]
    return np.pad(np.cumsum(rows, axis=1), [(0, 0), (1, 0)])


def _scharfetter_gummel(rises, distances):
    """Return the flux that is exact where it is constant and V is linear between two centres."""
    forward, backward = 1 / (exprel(rises) * distances), 1 / (exprel(-rises) * distances)
    return lambda rho: forward * rho[:-1] - backward * rho[1:]


def _upwind(rises, distances, exponent):
    """Return the flux that carries the density upwind of each edge down the slope of V + mρᵐ⁻¹/(m − 1)."""

    def flux(rho):
        rho = np.maximum(rho, 0)
        heads = exponent / (exponent - 1) * rho ** (exponent - 1)
        velocity = (heads[:-1] - heads[1:] - rises) / distances
        jumps = rho[1:] - rho[:-1]
        before, after = jumps[:-1], jumps[1:]
        to_the_edge = np.zeros(rho.size)  # by van Albada's limited slope
        to_the_edge[1:-1] = np.maximum(before * after, 0) * (before + after) / (before**2 + after**2 + 1e-30) / 2
        return velocity * np.where(velocity > 0, (rho + to_the_edge)[:-1], (rho - to_the_edge)[1:])

    return flux
