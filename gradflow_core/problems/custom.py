"""Flows from formulas. sympy is loaded only when one of these is called."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, quoted
from ..limits import LARGEST, finite_numbers, positive_number
from .field import Field, Potential
from .grid import Grid
from .point import Landscape
from .ready_fields import seeded_noise

if TYPE_CHECKING:
    from ..formulas import Formula

Box = Sequence[Sequence[float]]


def phase_field(
    *,
    potential: str,
    initial: str,
    metric: str = "L2",
    domain: Box = ((-10, 10), (-10, 10)),
    points: int = 128,
    boundary: str = "periodic",
    kappa: float = 1,
    mobility: float = 1,
    noise: float = 0,
    seed: int = 0,
    t_end: float = 10,
) -> Field:
    """The flow of E(u) = ∫ κ|∇u|²/2 + W(u), with W = `potential`, in the metric "L2" or "H-1".

    `domain` has a (low, high) pair for x and, in 2D, one for y. Uniform noise of amplitude `noise` is added to
    `initial`. `boundary` is "periodic", "no-flux" or "dirichlet", which keeps the wall values of `initial`.
    """
    box = _box(domain, "The domain")
    grid = Grid(box, points, boundary)
    kappa, mobility = _coefficient(kappa, "κ"), _coefficient(mobility, "The mobility")
    ripple = finite_numbers(noise, "The noise amplitude", [1])[0] * seeded_noise(grid.shape, seed)
    from ..formulas import Formula

    names = "xy"[: len(box)]
    start = Formula.parse(initial, names, "The initial state")
    value = Formula.parse(potential, "u", "The potential")
    slope = value.derivative("u")
    u = _defined(start, names, *grid.mesh) + ripple
    _defined(value, "u", u)
    _defined(slope, "u", u, subject="The potential's slope")

    curvature = slope.derivative("u")
    least = _least_curvature(value, curvature)

    scale = "" if mobility == 1 else f"{mobility:g}\\,"
    force = ("" if kappa == 1 else f"{kappa:g}\\,") + (r"\Delta u" if len(box) == 2 else "u_{xx}") + " - W'(u)"
    law = rf"-{scale}\Delta({force})" if metric == "H-1" else f"{scale}({force})" if scale else force
    return Field(
        name="phase-field",
        title="Your own field",
        equation=rf"u_t = {law},\quad W(u) = {value.latex},\quad u_0 = {start.latex}",
        grid=grid,
        potential=Potential(value, slope, curvature, value.kinked, least, quadratic=value.degree <= 2 and least >= 0),
        initial=lambda *_: u,
        walls=lambda *at: _defined(start, names, *at),
        metric=metric,
        kappa=kappa,
        mobility=mobility,
        t_end=positive_number(t_end, "The end time"),
        steps=32,
    )


def landscape(*, energy: str, start: float | Sequence[float], window: Box | None = None, t_end: float = 2) -> Landscape:
    """u′ = −∇E(u) for an energy of u (or x) from one starting number, or of x and y from two.

    `window`, a (low, high) pair a coordinate, is the part that is drawn, and on a line searched most finely.

    >>> float(landscape(energy="(u - 1)^2", start=3).gradient([2])[0])
    2.0
    """
    point = finite_numbers(start, "The start", [1, 2])
    reach = max(2.0, 1.3 * max(map(abs, point)))
    box = [(-reach, reach)] * len(point) if window is None else _box(window, "The window")
    if len(box) != len(point):
        raise InputError(f"The window has {len(box)} side(s) and the start {len(point)}. Give as many of each.")
    from ..formulas import Formula

    height = Formula.parse(energy, "uxy", "The energy")
    names = "xy" if len(point) == 2 else "x" if "x" in height.used else "u"
    if extra := height.used - set(names):
        raise InputError(
            f"The energy uses {' and '.join(sorted(extra))}, but the start has {len(point)} coordinate(s). "
            "Use u with one starting number, or x and y with two."
        )
    height = height.of(names)
    _defined(height, names, *np.array(point)[:, None])
    slopes = [height.derivative(name) for name in names]
    bends = [[slope.derivative(name) for name in names] for slope in slopes]
    on_line = len(names) == 1
    least = _least_curvature(height, bends[0][0]) if on_line else -math.inf
    if not on_line and height.degree <= 2:
        least = float(np.linalg.eigvalsh([[bend(*point) for bend in row] for row in bends])[0])
    return Landscape(
        name="landscape",
        title="Your own landscape",
        equation=rf"E({', '.join(names)}) = {height.latex}",
        height=height,
        slope=slopes[0] if on_line else lambda *at: [slope(*at) for slope in slopes],
        curvature=bends[0][0] if on_line else lambda *at: [[bend(*at) for bend in row] for row in bends],
        least_curvature=least,
        quadratic=height.degree <= 2 and least >= 0,
        kinked=height.kinked,
        start=point,
        window=box,
        t_end=positive_number(t_end, "The end time"),
    )


def _least_curvature(value: "Formula", curvature: "Formula") -> float:
    """Only of a polynomial: the second derivative of anything else may have left out a ridge."""
    return curvature.least_value() if value.degree < math.inf else -math.inf


def _defined(formula: "Formula", names: str, *at: np.ndarray, subject: str = "") -> np.ndarray:
    """The formula's values, or an error that says where there are none."""
    values: np.ndarray = formula(*at)
    bad = ~(np.abs(values) < 1e100)
    if bad.any():
        spans = [(name, axis[bad].min(), axis[bad].max()) for name, axis in zip(names, at, strict=True)]
        where = ", ".join(
            f"{name} = {low:.4g}" if low == high else f"{name} from {low:.4g} to {high:.4g}"
            for name, low, high in spans
        )
        raise InputError(
            f"{subject or formula.place} is undefined or infinite for {where}. Change the formula, or keep "
            "away from there."
        )
    return values


def _coefficient(value: object, name: str) -> float:
    number = positive_number(value, name)
    if not 1 / LARGEST <= number <= LARGEST:
        raise InputError(f"{name} is {number:g}. Give a number from {1 / LARGEST:g} to {LARGEST:g}.")
    return number


def _box(sides: object, name: str) -> list[tuple[float, float]]:
    if not isinstance(sides, list | tuple) or len(sides) not in (1, 2):
        raise InputError(f"{name} is {quoted(sides)}. Give one or two (low, high) pairs, like [(-1, 1)].")
    box = []
    for side in sides if isinstance(sides[0], list | tuple) else [sides]:
        low, high = finite_numbers(side, f"A side of {name.lower()}", [2])
        if not high - low >= 1e-9 * max(1.0, abs(low)):
            raise InputError(
                f"{name} runs from {low:g} to {high:g}. Put the low end first, and the high one clear of it."
            )
        box.append((low, high))
    return box
