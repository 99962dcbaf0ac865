"""`landscape` builds the flow of a point from a formula. It loads sympy only when it is called."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError
from ...limits import finite_numbers, positive_number
from ...parsing.expression import as_text
from ...parsing.variable import variable_of
from ..formula_readings import Box, as_symbol, least_curvature, remarks_on_variables
from ..options import box_of, defined_values, parameter_values
from .landscape import Landscape

if TYPE_CHECKING:
    from ...formulas import Formula


def landscape(
    *,
    energy: str,
    start: float | Sequence[float],
    window: Box | None = None,
    t_end: float = 2,
    parameters: Mapping[str, float | str] | None = None,
    strict: bool = True,
) -> Landscape:
    """Build the flow u′ = −∇E(u) of a ball on a line or in the plane, from a formula.

    Parameters
    ----------
    energy
        E, as a formula in u or any one name on a line, and in x and y in the plane.
    start
        One number on a line, and two in the plane.
    window
        The part that is drawn, and on a line searched most finely: a (low, high) pair for each coordinate.
    t_end, parameters, strict
        As in `phase_field`.

    Returns
    -------
    Landscape

    Examples
    --------
    >>> float(landscape(energy="(u - 1)^2", start=3).gradient([2])[0])
    2.0
    """
    point = finite_numbers(start, "The start", [1, 2])
    reach = max(2.0, 1.3 * max(map(abs, point)))  # room to spare around the start, and for wells at ±1
    box = [(-reach, reach)] * len(point) if window is None else box_of(window, "The window")
    if len(box) != len(point):
        raise InputError(f"The window has {len(box)} side(s) and the start {len(point)}. Give as many of each.")
    from ...formulas.singular import pole_between

    known = parameter_values(parameters, taken="uxy")
    height, names, remarks = _height(as_text(energy, "The energy"), len(point), known, strict)
    defined_values(height, names, *np.array(point)[:, None])
    varying, offset = height.without_constant()
    slopes = [height.derivative(name) for name in names]
    bends = [[slope.derivative(name) for name in names] for slope in slopes]
    on_line = len(names) == 1
    least = least_curvature(height, bends[0][0]) if on_line else -math.inf
    if not on_line and height.degree <= 2:
        least = float(np.linalg.eigvalsh([[bend(*point) for bend in row] for row in bends])[0])
    ball = Landscape(
        name="landscape",
        title="Your own landscape",
        equation=rf"E({', '.join(map(height.latex_of, names))}) = {height.latex}",
        height=varying,
        offset=offset,
        magnitude=varying.magnitude,
        pole_between=partial(pole_between, varying) if varying.divisors else None,
        slope=slopes[0] if on_line else lambda *at: [slope(*at) for slope in slopes],
        curvature=bends[0][0] if on_line else lambda *at: [[bend(*at) for bend in row] for row in bends],
        least_curvature=least,
        quadratic=height.degree <= 2 and least >= 0,
        kinked=height.kinked,
        start=point,
        window=box,
        t_end=positive_number(t_end, "The end time"),
    )
    if on_line:
        ball.variable = as_symbol(names[0])
    ball.remarks = remarks
    return ball


def _height(
    text: str, dimensions: int, parameters: Mapping[str, float], strict: bool
) -> tuple["Formula", list[str], tuple[str, ...]]:
    """Parse the energy of a landscape. Return it with the names of its coordinates and the remarks on its reading."""
    from ...formulas import Formula

    variable = "u"
    if dimensions == 1:
        variable = variable_of(text, ("u", "x", "y", "phi", "c", "r"), parameters, "The energy")
    if variable in ("u", "x", "y"):
        height = Formula.parse(text, "uxy", "The energy", parameters, coordinates="xy"[:dimensions], strict=strict)
    else:
        height = Formula.parse(text, [variable], "The energy", parameters, strict=strict)

    if dimensions == 2:
        names = ["x", "y"]
    elif "x" in height.used:
        names = ["x"]
    else:
        names = ["u" if variable in ("x", "y") else variable]
    extra = height.used - set(names)
    if extra:
        raise InputError(
            f"The energy uses {' and '.join(sorted(extra))}, but the start has {dimensions} coordinate(s). "
            "Use u with one starting number, or x and y with two."
        )
    return height.of(names), names, (*height.remarks, *remarks_on_variables(height, text, names))
