"""This module holds the ready-made flows of a density, each with the formula that solves its equation."""

import math
from statistics import NormalDist

import numpy as np

from .density import Density, mass_count
from .energy import MassEnergy
from .quantiles import levels

_MEAN = 2.0  # The Gaussian has this mean and this deviation at t = 0.
_DEVIATION = 0.5


def _bowl(x: np.ndarray) -> np.ndarray:
    return x * x / 2


def without_potential(exponent: float) -> MassEnergy:
    return MassEnergy(np.zeros_like, np.zeros_like, np.zeros_like, np.zeros_like, exponent)


def _gaussian(x: np.ndarray, time: float) -> np.ndarray:
    mean = _MEAN * math.exp(-time)
    variance = 1 + (_DEVIATION**2 - 1) * math.exp(-2 * time)
    return np.exp(-((x - mean) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance)


def fokker_planck(points: int = 200) -> Density:
    start = NormalDist(_MEAN, _DEVIATION)
    places = np.array([start.inv_cdf(level) for level in levels(mass_count(points))])
    flow = Density(MassEnergy(_bowl, np.copy, np.ones_like, _bowl, exponent=1), places, least_curvature=1)
    flow.name = "fokker-planck"
    flow.title = "Fokker–Planck"
    flow.equation = r"\rho_t = \rho_{xx} + (x\rho)_x,\quad E(\rho) = \int \rho\ln\rho + \tfrac12 x^2\rho"
    flow.t_end = 2
    flow.exact_density = _gaussian
    return flow


def _barenblatt(x: np.ndarray, time: float) -> np.ndarray:
    radius = math.cbrt(1 + 9 * time)
    return 0.75 / radius * np.maximum(1 - (x / radius) ** 2, 0)


def porous_medium(points: int = 200) -> Density:
    # Left of x the parabola has the mass s = 1/2 + (3x − x³)/4, and the sine of a triple angle solves that for x.
    places = 2 * np.sin(np.arcsin(2 * levels(mass_count(points)) - 1) / 3)
    flow = Density(without_potential(exponent=2), places, least_curvature=0)
    flow.name = "porous-medium"
    flow.title = "Porous medium"
    flow.equation = r"\rho_t = (\rho^2)_{xx},\quad E(\rho) = \int \rho^2"
    flow.t_end = 1
    flow.exact_density = _barenblatt
    return flow
