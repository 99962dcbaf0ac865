"""Families of flows in other inner products, and of flows that are given only by a solver."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh

from conformance.cases import Case, log_uniform, pick
from gradflow_core import problems


def elements(rng):
    """The nodes, mass matrix and stiffness matrix of linear elements on an uneven mesh."""
    widths = log_uniform(rng, 0.02, 0.5, pick(rng, 6, 25, 60))
    sums = np.append(widths, 0) + np.append(0, widths)
    mass = np.diag(sums / 3) + np.diag(widths / 6, 1) + np.diag(widths / 6, -1)
    slope = np.diff(np.eye(len(sums)), axis=0) / widths[:, None]
    return np.append(0, widths.cumsum()), mass, slope.T * widths @ slope


def finite_elements(rng):
    """Allen–Cahn with a mass matrix, with its row sums as weights, or in the H¹ inner product."""
    x, mass, stiffness = elements(rng)
    weights = mass.sum(axis=1)
    matrix, as_given = pick(rng, (mass, sparse.csr_array), (np.diag(weights), np.diag), (mass + stiffness, np.array))
    start = pick(rng, 1, 1, 1e-6) * np.tanh(rng.uniform(0.2, 0.4) * x[-1] - np.abs(x - x[-1] / 2))
    kappa = log_uniform(rng, 0.01, 1)

    def slope(u):
        return kappa * stiffness @ u + weights * (u**3 - u)

    def build(units):
        def both(u):
            u = u / units.length
            energy = kappa * u @ stiffness @ u / 2 + weights @ (u**2 - 1) ** 2 / 4
            return units.energy * energy, units.energy / units.length * slope(u)

        return problems.from_energy(both, True, units.length * start, metric=as_given(matrix))

    inverse = np.linalg.inv(matrix)
    return Case(
        build,
        lambda u: -inverse @ slope(u),
        log_uniform(rng, 0.1, 1e4),
        lambda u: -inverse @ (kappa * stiffness + np.diag(weights * (3 * u**2 - 1))),
    )


def _by_solver(stage, energy, start, metric=None):
    def build(units):
        return problems.from_solver(
            lambda v, tau: units.length * stage(v / units.length, tau / units.time),
            lambda u: units.energy * energy(u / units.length),
            units.length * start,
            metric,
        )

    return build


def linear_black_boxes(rng):
    """A finite element heat solver, from rough data."""
    x, mass, stiffness = elements(rng)
    stiffness[0, 0] += 1  # Heat leaks out at one end.
    start = pick(rng, rng.normal(size=x.size), np.sign(x - x.mean()), np.cos(x))
    rates, modes = eigh(stiffness, mass)

    def filtered(u, gains):
        return modes @ (gains * (modes.T @ mass @ u))

    return Case(
        _by_solver(
            lambda v, tau: np.linalg.solve(mass + tau * stiffness, mass @ v),
            lambda u: u @ stiffness @ u / 2,
            start,
            sparse.csr_array(mass),
        ),
        lambda u: -filtered(u, rates),
        log_uniform(rng, 1e-3, 1e3),
        solution=lambda t: filtered(start, np.exp(-rates * t)),
        stage=lambda v, tau: filtered(v, 1 / (1 + tau * rates)),
    )


def nonlinear_black_boxes(rng):
    """Balls in double wells, some just off a summit. The solver takes the best root of each stage's cubic."""
    start = rng.normal(size=pick(rng, 1, 3)) * pick(rng, 2, 2, log_uniform(rng, 1e-10, 1e-2))

    def stage(v, tau):
        roots = [np.roots([tau, 0, 1 - tau, -centre]) for centre in v]
        real = [each[np.abs(each.imag) <= 1e-9 * np.abs(each).max()].real for each in roots]
        u = np.array([each[np.argmax(each * centre)] for each, centre in zip(real, v, strict=True)])
        return u - (tau * u**3 + (1 - tau) * u - v) / (3 * tau * u**2 + 1 - tau)

    return Case(
        _by_solver(stage, lambda u: ((u**2 - 1) ** 2).sum() / 4, start),
        lambda u: u - u**3,
        log_uniform(rng, 0.1, 300),
        lambda u: np.diag(1 - 3 * u**2),
        lambda t: start / np.sqrt(start**2 + (1 - start**2) * np.exp(-2 * t)),
    )
