"""Families of Python energies of an array. Each function draws a Case from a generator."""

import math

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.optimize import rosen, rosen_der
from scipy.special import expit, ndtri

from conformance.cases import Case, Obstacle, as_formula, as_python, log_uniform, pick
from gradflow_core import problems


def stiff_bowls(rng):
    """Rates up to eight decades apart, along axes that are not the coordinates'."""
    size = pick(rng, 3, 10, 40)
    axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
    rates = log_uniform(rng, 1e-2, log_uniform(rng, 1, 1e6), size)
    matrix = axes * rates @ axes.T
    bottom, start = pick(rng, 0, 1) * rng.normal(size=size), rng.normal(size=size)
    return Case(
        as_python(lambda u: (u - bottom) @ matrix @ (u - bottom) / 2, lambda u: matrix @ (u - bottom), start),
        lambda u: matrix @ (bottom - u),
        log_uniform(rng, 0.1, 1e5),
        lambda u: -matrix,
        lambda t: bottom + axes @ (np.exp(-rates * t) * (axes.T @ (start - bottom))),
    )


def fronts_by_differences(rng):
    """Two fronts that attract each other exponentially weakly. The longest chain has no dense Hessian."""
    size, spacing = pick(rng, 60, 100, 100, 540), rng.uniform(0.3, 0.4)
    x = spacing * (np.arange(size) - size / 2 + rng.random())
    start = np.tanh((rng.uniform(2, 5) - np.abs(x)) / rng.uniform(1, 2))
    slope = sparse.csr_array((sparse.eye(size - 1, size, 1) - sparse.eye(size - 1, size)) / spacing)
    bending = sparse.csr_array(slope.T @ slope)

    def energy(u):
        return (np.diff(u) ** 2).sum() / (2 * spacing**2) + ((u**2 - 1) ** 2).sum() / 4

    def gradient(u):
        return bending @ u + u * (u * u - 1)

    def jacobian(u):
        matrix = -sparse.csc_array(bending + sparse.diags(3 * u**2 - 1))
        return matrix if size > 200 else matrix.toarray()

    return Case(as_python(energy, gradient, start), lambda u: -gradient(u), log_uniform(rng, 10, 1e6), jacobian)


def close_atoms(rng):
    """Lennard-Jones atoms at random places, some of them far too close."""
    count, dimensions = pick(rng, 2, 3, 5, 8), pick(rng, 2, 3)
    start = rng.uniform(0, count ** (1 / dimensions), (count, dimensions))
    start[1] = start[0] + log_uniform(rng, 0.05, 1) * np.eye(dimensions)[0]

    def separations(u):
        apart = u.reshape(count, 1, -1) - u.reshape(count, -1)
        return apart, (apart**2).sum(axis=2) + np.diag(np.full(count, np.inf))

    def energy(u):
        squares = separations(u)[1]
        return 2 * (squares**-6 - squares**-3).sum()

    def gradient(u):
        apart, squares = separations(u)
        return ((24 * squares**-4 - 48 * squares**-7)[..., None] * apart).sum(axis=1).reshape(u.shape)

    return Case(as_python(energy, gradient, start), lambda u: -gradient(u), log_uniform(rng, 0.01, 30))


def collapses(rng):
    """Keller–Segel on a line, as points that attract each other more strongly than their pressure holds them apart."""
    count, strength = pick(rng, 3, 4, 6), rng.uniform(1.2, 3)
    start = ndtri((np.arange(count) + 0.5) / count) + pick(rng, 0, 0.05) * rng.uniform(-1, 1, count)

    def energy(x):
        distances = np.abs(x[:, None] - x) + np.eye(count)
        return -np.log(np.diff(x)).sum() + strength * np.log(distances).sum() / count

    def gradient(x):
        apart = x[:, None] - x + np.diag(np.full(count, np.inf))
        return np.diff(1 / np.diff(x), prepend=0, append=0) + 2 * strength * (1 / apart).sum(axis=1) / count

    def have_met(_, x):
        return np.diff(x).min() - 1e-6

    have_met.terminal = True
    latest = start @ start / (2 * (strength - 1) * (count - 1))  # The sum of squares falls at a constant rate.
    met = solve_ivp(lambda _, x: -gradient(x), (0, 2 * latest), start, "LSODA", events=have_met, rtol=1e-10, atol=1e-13)
    obstacle = Obstacle("blown up|pole|edge|without bound", met.t[-1], ends_the_flow=True)
    return Case(as_python(energy, gradient, start), lambda x: -gradient(x), 2 * latest, obstacle=obstacle)


def steep_starts(rng):
    """Slopes of up to e⁶⁰, and a gradient that overflows a little further out."""
    size = pick(rng, 1, 2, 4)
    start, tilt = rng.uniform(-60, 60, size), round(rng.uniform(0.1, 0.9), 2)
    t_end = log_uniform(rng, 0.1, 1e4)
    if rng.random() < 0.3:
        sharp = log_uniform(rng, 1, 11)

        def naive_gradient(u):
            return np.exp(sharp * u) / (1 + np.exp(sharp * u)) - tilt

        softplus = as_python(lambda u: (np.logaddexp(0, sharp * u) / sharp - tilt * u).sum(), naive_gradient, start)
        return Case(softplus, lambda u: tilt - expit(sharp * u), t_end)
    build = as_python(lambda u: (np.cosh(u) - tilt * u).sum(), lambda u: np.sinh(u) - tilt, start)
    if size <= 2 and rng.random() < 0.6:
        build = as_formula(" + ".join(f"cosh({name}) - {tilt}*{name}" for name in "XY"[:size]), start)
    return Case(build, lambda u: tilt - np.sinh(u), t_end, lambda u: -np.diag(np.cosh(u)))


def entropies(rng):
    """E = Σ u ln u + c u, whose wells lie close to the edge of its domain, written in the ways that people do."""
    size = pick(rng, 1, 2, 5)
    start, costs = log_uniform(rng, 1e-3, 3, size), rng.uniform(-1, pick(rng, 10, 10, 25), size).round(2)

    def raising(u):
        return np.array([math.log(value) for value in u])

    log = pick(rng, np.log, raising, lambda u: np.log(np.maximum(u, 1e-300)))
    build = as_python(lambda u: u @ (log(u) + costs), lambda u: log(u) + 1 + costs, start)
    if size <= 2 and rng.random() < 0.6:
        terms = [f"{name}*ln({name}) + ({cost})*{name}" for name, cost in zip("XY", costs, strict=False)]
        build = as_formula(" + ".join(terms), start)
    return Case(
        build,
        lambda u: -np.log(np.maximum(u, 1e-300)) - 1 - costs,
        log_uniform(rng, 0.1, 1e3),
        lambda u: -np.diag(1 / np.maximum(u, 1e-300)),
        obstacle=Obstacle("edge|ends", math.inf),  # only a fixed step can throw a stage against it
    )


def cancelling_terms(rng):
    """Mean-field spins, whose energy is a small difference of terms near u = 0. They start there, or end there."""
    size, coupling = pick(rng, 1, 3, 20), pick(rng, 0.5, 2)
    start = rng.normal(size=size) * (log_uniform(rng, 1e-12, 1) if coupling > 1 else 1)

    def gradient(u):
        return u - coupling * np.tanh(coupling * u)

    build = as_python(lambda u: (u * u / 2 - np.log(np.cosh(coupling * u))).sum(), gradient, start)
    return Case(build, lambda u: -gradient(u), log_uniform(rng, 1, 100))


def single_precision(rng):
    """As JAX computes by default. Some users then turn the results into doubles, which hides it."""
    size = pick(rng, 2, 5, 12)
    x = 0.5 * np.arange(-20, 20)

    def chain_energy(u):
        return 2 * (np.diff(u) ** 2).sum() + ((u * u - 1) ** 2).sum() / 4

    def chain_gradient(u):
        return u * (u * u - 1) - 4 * np.diff(np.concatenate([u[:1], u, u[-1:]]), 2)

    energy, gradient, start, longest = pick(
        rng,
        (rosen, rosen_der, rng.uniform(0.6, 1.9, size), 1e3),
        (lambda u: (u**2).sum(), lambda u: 2 * u, rng.uniform(-3, 3, size), 1e3),
        (lambda u: np.cosh(u - 1).sum(), lambda u: np.sinh(u - 1), rng.uniform(-3, 3, size), 1e6),
        (chain_energy, chain_gradient, np.tanh(rng.uniform(2, 5) - np.abs(x)), 1e6),
    )
    returned = pick(rng, np.float32, np.float64)

    def build(units):
        def in_single(function, unit):
            return lambda u: returned(unit) * function(np.float32(u / units.length)).astype(returned)

        return problems.from_energy(
            in_single(energy, units.energy), in_single(gradient, units.length / units.time), units.length * start
        )

    return Case(
        build, lambda u: -gradient(u), log_uniform(rng, 0.1, longest), precision=float(np.finfo(np.float32).eps)
    )
