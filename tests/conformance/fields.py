"""Families of phase fields. The reference has the same grid, as a dense matrix summed from sines and cosines."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conformance.cases import Case, Obstacle, log_uniform, pick
from gradflow_core import problems


class Potential(NamedTuple):
    formula: str  # in U
    slope: Callable
    curvature: Callable


TWO_WELLS = Potential("(U^2 - 1)^2/4", lambda u: u * (u * u - 1), lambda u: 3 * u * u - 1)


class Symbol(NamedTuple):
    formula: str  # in q
    of: Callable


def waves_along(points, side, boundary):
    """Orthonormal columns, and the wavenumber of each."""
    index = np.arange(points)
    if boundary == "periodic":
        numbers = np.where(index <= points / 2, index, index - points)
        waves = np.exp(2j * np.pi * np.outer(index, numbers) / points)
        wavenumbers = 2 * np.pi * numbers / side
    else:
        shape, numbers = (np.cos, index) if boundary == "no-flux" else (np.sin, index + 1)
        waves = shape(np.pi * np.outer(index + 0.5, numbers) / points)
        wavenumbers = np.pi * numbers / side
    return waves / np.linalg.norm(waves, axis=0), wavenumbers


def operator(symbol, shape, side, boundary):
    """The matrix that multiplies each wave by symbol(q)."""
    waves, q = np.ones((1, 1)), np.zeros(1)
    for points in shape:
        along, wavenumbers = waves_along(points, side, boundary)
        waves, q = np.kron(waves, along), np.hypot.outer(q, wavenumbers).ravel()
    return (waves * symbol(q) @ waves.conj().T).real


def any_symbol(rng):
    """Most are negative somewhere. They have one well or two, a cusp at q = 0, or no growth at all."""
    a, b, depth = rng.uniform([0.6, 0.05, -0.2], [1.4, 0.5, 1]).round(3)
    return pick(
        rng,
        Symbol(f"({a} - q^2)^2 - ({depth})", lambda q: (a - q**2) ** 2 - depth),
        Symbol(f"{b}*q^4 - {a}*q^2", lambda q: b * q**4 - a * q**2),
        Symbol(f"q^2 - {a}*q", lambda q: q**2 - a * q),
        Symbol(f"q^{a} - ({depth})", lambda q: q**a - depth),
        Symbol(f"{b}*q^2 + cos(4*q) - ({depth})", lambda q: b * q**2 + np.cos(4 * q) - depth),
        Symbol(f"1 - 2*exp(-(q - {a})^2/{b})", lambda q: 1 - 2 * np.exp(-((q - a) ** 2) / b)),
        Symbol(f"{b}*q^2 + {a}/(0.1 + q^2) - 1", lambda q: b * q**2 + a / (0.1 + q**2) - 1),
    )


def field(
    rng, potential, initial, shape, side, t_end, *, metric="L2", wall=None, noise=0.0, obstacle=None, symbol=None
):
    """On a box about the origin. Dirichlet walls are possible if `wall` is the value that `initial` has on them."""
    boundary = pick(rng, "periodic", "no-flux", *(["dirichlet"] if wall is not None and metric == "L2" else []))
    minus_laplacian = operator(np.square, shape, side, boundary)
    bending = operator(symbol.of, shape, side, boundary) if symbol else minus_laplacian
    mobility = minus_laplacian if metric == "H-1" else np.eye(len(bending))
    level = wall if boundary == "dirichlet" else 0.0
    stiff_part, seed = mobility @ bending, int(rng.integers(2**31))

    def build(units):
        return problems.phase_field(
            potential=f"L^2*({potential.formula.replace('U', '(u/L)')})",
            initial=f"L*({initial})",
            parameters={"L": units.length},
            noise=noise * units.length,
            seed=seed,
            domain=[(-side / 2, side / 2)] * len(shape),
            points=list(shape),
            boundary=boundary,
            metric=metric,
            mobility=1 / units.time,
            symbol=symbol.formula if symbol else None,
        )

    def velocity(u):
        change = -mobility @ (bending @ (u - level) + potential.slope(u))
        return change - change.mean() if metric == "H-1" else change  # or rounding would leak mass on long runs

    return Case(build, velocity, t_end, lambda u: -stiff_part - mobility * potential.curvature(u), obstacle=obstacle)


def metastable_fronts(rng):
    """One or two pulses, whose fronts creep for up to 10⁶ before they meet."""
    half, steep, middle = rng.uniform([2, 1, -1], [5.5, 2, 1]).round(3)
    if rng.random() < 0.5:
        pulse = f"tanh(({half} - abs(x - ({middle})))/{steep})"
        wall = np.tanh((half - 16) / steep) if abs(middle) < 0.3 else None
        pulse = pulse if wall is None else f"tanh(({half} - abs(x))/{steep})"
        return field(rng, TWO_WELLS, pulse, (96,), 32, log_uniform(rng, 100, 1e7), wall=wall)
    pulses = f"tanh(({half} - abs(x - 9))/{steep}) + tanh(({4.5 + middle:.3f} - abs(x + 10))/{steep}) + 1"
    return field(rng, TWO_WELLS, pulses, (112,), 40, log_uniform(rng, 100, 1e7), metric=pick(rng, "L2", "L2", "H-1"))


def rough_fields(rng):
    """From jumps, or from noise as large as the wells are apart."""
    shape = pick(rng, (32,), (49,), (8, 8), (10, 7))
    initial, noise = pick(rng, ("2*(x > 0.3) - 1", 0.0), ("0", 1.0), ("0.3", 0.3), ("3*(abs(x) < 1) - 1", 0.1))
    side, t_end = shape[0] * rng.uniform(0.4, 0.9), log_uniform(rng, 0.1, 1e4)
    return field(rng, TWO_WELLS, initial, shape, side, t_end, metric=pick(rng, "L2", "H-1"), noise=noise)


def tiny_noise(rng):
    """An unstable mixture, seeded far below any tolerance."""
    shape, metric = pick(rng, (32,), (48,), (8, 8)), pick(rng, "L2", "H-1")
    mean = pick(rng, "0", "0.2") if metric == "H-1" else "0"
    side, t_end = shape[0] * rng.uniform(0.6, 0.9), log_uniform(rng, 20, 1e3)
    return field(rng, TWO_WELLS, mean, shape, side, t_end, metric=metric, wall=0.0, noise=log_uniform(rng, 1e-9, 1e-3))


def patterns(rng):
    """Any symbol, from noise. With the convex potential, only the symbol can make a mode grow."""
    shape, metric = pick(rng, (24,), (33,), (7, 6)), pick(rng, "L2", "H-1")
    potential = pick(rng, TWO_WELLS, Potential("U^4/4", lambda u: u**3, lambda u: 3 * u * u))
    mean, noise = pick(rng, 0.0, 0.0, -0.27), pick(rng, 1e-4, 0.1, 1.0)
    side, t_end = shape[0] * rng.uniform(0.6, 1.1), log_uniform(rng, 0.3, 1e3)
    wall = None if mean else 0.0
    return field(
        rng, potential, str(mean), shape, side, t_end, metric=metric, wall=wall, noise=noise, symbol=any_symbol(rng)
    )


def long_patterns(rng):
    """Swift–Hohenberg in the plane with its constant in the symbol, long after its stripes have formed."""
    shape, depth = pick(rng, (10, 10), (9, 12), (12, 9)), round(rng.uniform(0.2, 0.8), 3)
    symbol = Symbol(f"(1 - q^2)^2 - {depth}", lambda q: (1 - q**2) ** 2 - depth)
    potential = Potential("U^4/4", lambda u: u**3, lambda u: 3 * u * u)
    side, t_end = rng.uniform(6, 9), log_uniform(rng, 50, 500) / depth
    return field(rng, potential, "0", shape, side, t_end, metric=pick(rng, "L2", "H-1"), noise=0.1, symbol=symbol)


def confined_patterns(rng):
    """Any symbol, with an entropy that keeps the values between −1 and 1. Newton's method solves these."""

    def inside(u):
        return np.clip(u, -1 + 1e-16, 1 - 1e-16)

    heat, symbol = round(rng.uniform(0.4, 0.8), 3), any_symbol(rng)
    potential = Potential(
        f"{heat}*((1 + U)*ln(1 + U) + (1 - U)*ln(1 - U))",
        lambda u: 2 * heat * np.arctanh(inside(u)),
        lambda u: 2 * heat / (1 - inside(u) ** 2),
    )
    side, t_end, metric = rng.uniform(12, 20), log_uniform(rng, 1, 300), pick(rng, "L2", "H-1")
    obstacle = Obstacle("potential ends", math.inf)
    return field(
        rng, potential, "0", (20,), side, t_end, metric=metric, wall=0.0, noise=0.3, obstacle=obstacle, symbol=symbol
    )


def blends(rng):
    """Flory–Huggins, whose phases lie near the edges of its domain. With long chains floats cannot hold them."""
    chain = pick(rng, 1, 1, 1, 3, 100)
    chi = round((1 + chain**-0.5) ** 2 / 2 * rng.uniform(1.2, 2.2) if chain < 100 else rng.uniform(0.5, 1), 3)

    def inside(u):
        return np.clip(u, 1e-300, 1 - 1e-16)

    potential = Potential(
        f"U*ln(U)/{chain} + (1 - U)*ln(1 - U) + {chi}*U*(1 - U)",
        lambda u: (np.log(inside(u)) + 1) / chain - np.log(1 - inside(u)) - 1 + chi * (1 - 2 * u),
        lambda u: 1 / (chain * inside(u)) + 1 / (1 - inside(u)) - 2 * chi,
    )
    obstacle = Obstacle("potential ends", 0 if chain == 100 else math.inf)
    initial, metric = f"{rng.uniform(0.3, 0.5):.3f} + 0.2*cos(pi*x/8)", pick(rng, "L2", "H-1")
    t_end = log_uniform(rng, 1, 1e3)
    return field(rng, potential, initial, (24,), 16, t_end, metric=metric, noise=0.05, obstacle=obstacle)


def kinked_fields(rng):
    """W = |u|, from an even start that sinks until it rests on the kink."""
    height, points = round(rng.uniform(0.2, 2), 3), pick(rng, 8, 15)
    case = field(rng, Potential("abs(U)", np.sign, np.zeros_like), str(height), (points,), 8, rng.uniform(0.5, 5))
    return replace(
        case,
        solution=lambda t: np.full(points, max(height - t, 0.0)),
        stage=lambda v, tau: np.sign(v) * np.maximum(np.abs(v) - tau, 0),
        obstacle=Obstacle("kink", height),
    )


def unbounded_fields(rng):
    """W = −u⁴/4. Its mean alone would blow up at t = 1/2u², and its peak no sooner than alone."""
    mean, ripple = rng.uniform([0.8, 0], [2, 0.3]).round(3)
    potential = Potential("-U^4/4", lambda u: -(u**3), lambda u: -3 * u * u)
    obstacle = Obstacle("blew up|without bound|infinity", 1 / (2 * (mean + ripple) ** 2))
    return field(rng, potential, f"{mean} + {ripple}*cos(pi*x/4)", (16,), 8, 1 / mean**2, obstacle=obstacle)
