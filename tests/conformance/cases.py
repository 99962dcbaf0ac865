"""A case is a flow written twice: once for Gradflow, and once in plain NumPy for the reference."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gradflow_core import problems


@dataclass(frozen=True)
class Units:
    """Gradflow gets the flow with values times `length` and times times `time`. The reference gets it plain."""

    length: float = 1.0
    time: float = 1.0

    @property
    def energy(self):
        return self.length**2 / self.time


@dataclass(frozen=True)
class Obstacle:
    """Something that may truly stop a run. The message must match `words`."""

    words: str
    time: float = 0.0  # no adaptive run may stop well before this
    ends_the_flow: bool = False  # if so, no adaptive run may get well past that time either


@dataclass(frozen=True)
class Case:
    build: Callable  # Units → the problem
    velocity: Callable  # of a flat state
    t_end: float
    jacobian: Callable | None = None  # of the velocity
    solution: Callable | None = None  # at a time, in closed form
    stage: Callable | None = None  # the backward Euler step from (v, τ), in closed form
    obstacle: Obstacle | None = None
    precision: float = float(np.finfo(float).eps)  # in which the problem computes
    time_power: float | None = None  # if set, the unit of time must be this power of the unit of length


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def as_python(energy, gradient, start):
    def build(units):
        return problems.from_energy(
            lambda u: units.energy * energy(u / units.length),
            lambda u: units.length / units.time * gradient(u / units.length),
            units.length * np.array(start),
        )

    return build


def as_formula(energy, start):
    """`energy` has X for the first coordinate and Y for the second."""

    def build(units):
        scaled = energy.replace("X", "(x/L)").replace("Y", "(y/L)")
        reach = units.length * max(2.0, 1.3 * np.abs(start).max())
        return problems.landscape(
            energy=f"H*({scaled})",
            start=units.length * np.array(start),
            window=[(-reach, reach)] * len(start),
            parameters={"L": units.length, "H": units.energy},
        )

    return build
