"""Families of densities on a line. Each function draws a Case from a generator."""

import numpy as np

from conformance.cases import Case, Obstacle, log_uniform, pick
from gradflow_core import problems

STARTS = (
    "exp(-(X - 1)^2)",
    "max(1 - X^2, 0)",
    "max(1 - (X - 3)^2, 0) + 0.6max(1 - (X + 2)^2, 0)",
    "heaviside(1 - |X - 0.3|)",
    "exp(-1000(X - 0.5)^2)",
)


def _case(rng, potential, slope, curvature, t_end, **more):
    """`potential` has X for the place. The rest is Newton's law for masses with the pressure ρᵐ between them."""
    count, exponent, start = pick(rng, 6, 20, 50), pick(rng, 1, 1, 1.5, 2, 4), pick(rng, *STARTS)
    differences = count * np.diff(np.eye(count), axis=0)

    def build(units):
        # The equation has no coefficient on its diffusion, so a unit of length fixes that of time.
        return problems.density(
            potential=f"H*({potential})".replace("X", "(x/L)"),
            exponent=exponent,
            initial=start.replace("X", "(x/L)"),
            domain=(-6 * units.length, 6 * units.length),
            points=count,
            parameters={"L": units.length, "H": units.energy},
        )

    def velocity(places):
        return differences.T @ (differences @ places) ** -exponent - slope(places)

    def jacobian(places):
        stiffness = exponent * (differences @ places) ** (-exponent - 1)
        return -(differences.T * stiffness) @ differences - np.diag(curvature(places))

    return Case(build, velocity, t_end, jacobian, time_power=exponent + 1, **more)


def spreading_densities(rng):
    """In a bowl, on a slope, or with no potential at all."""
    bend, tilt = pick(rng, 0, log_uniform(rng, 0.1, 100)), pick(rng, 0, rng.normal())
    potential = f"{bend:.17f}X^2/2 + ({tilt:.17f})X"
    return _case(rng, potential, lambda x: bend * x + tilt, lambda x: bend + 0 * x, log_uniform(rng, 0.01, 1e3))


def densities_in_wells(rng):
    """Two wells of unequal depth, with a ridge that the masses cross one by one."""
    depth, tilt = log_uniform(rng, 0.3, 5), rng.uniform(-1, 1)
    return _case(
        rng,
        f"X^4/4 - {depth:.17f}X^2/2 + ({tilt:.17f})X",
        lambda x: x**3 - depth * x + tilt,
        lambda x: 3 * x**2 - depth,
        log_uniform(rng, 0.1, 1e3),
    )


def densities_in_kinks(rng):
    """A kink that is rounded off over far less than a gap. The solver is not told of it."""
    steepness, width = log_uniform(rng, 0.3, 10), log_uniform(rng, 1e-3, 0.1)
    return _case(
        rng,
        f"{steepness:.17f}sqrt(X^2 + {width:.17f}^2)",
        lambda x: steepness * x / np.hypot(x, width),
        lambda x: steepness * width**2 / np.hypot(x, width) ** 3,
        log_uniform(rng, 0.1, 1e3),
    )


def escaping_densities(rng):
    """A potential that is unbounded below. The masses run away, but only a long stage has no minimum."""
    bend = log_uniform(rng, 0.1, 10)
    return _case(
        rng,
        f"-{bend:.17f}X^2/2",
        lambda x: -bend * x,
        lambda x: -bend + 0 * x,
        rng.uniform(0.5, 12) / bend,
        obstacle=Obstacle("no minimum", time=np.inf),
    )
