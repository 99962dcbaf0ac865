"""This package says what a flow is, and holds the ready-made flows (the paper's six among them).

Start at base.py. Each kind of problem has a folder: points/, fields/, densities/ and python/.
"""

import inspect
from collections.abc import Callable
from typing import Any

from ..errors import InputError, quoted
from ..solvers.base import Stage, StageSolver, Work
from .base import Problem
from .densities import ready as ready_densities
from .densities.density import Density
from .densities.from_formulas import density as _density
from .fields import ready as ready_fields
from .fields.field import Field, Stroke
from .fields.from_formulas import phase_field as _phase_field
from .fields.grid import Grid
from .fields.potential import Potential
from .points import ready as ready_points
from .points.envelope import Envelope, envelope
from .points.from_formula import landscape as _landscape
from .points.landscape import Landscape
from .python.from_energy import from_energy
from .python.from_solver import from_solver
from .recipe import with_recipe

__all__ = [
    "Density",
    "Envelope",
    "Field",
    "Grid",
    "Landscape",
    "Potential",
    "Problem",
    "Stage",
    "StageSolver",
    "Stroke",
    "Work",
    "density",
    "from_energy",
    "from_solver",
    "get",
    "landscape",
    "names",
    "phase_field",
]

landscape = with_recipe("landscape", _landscape)
phase_field = with_recipe("phase-field", _phase_field)
density = with_recipe("density", _density)

CATALOGUE: dict[str, Callable[..., Problem]] = {
    "cosh": ready_points.cosh,
    "nonsmooth": ready_points.nonsmooth,
    "double-well": ready_points.double_well,
    "plane": ready_points.plane,
    "heat-1d": ready_fields.heat_1d,
    "allen-cahn-1d": ready_fields.allen_cahn_1d,
    "allen-cahn-2d": ready_fields.allen_cahn_2d,
    "cahn-hilliard-2d": ready_fields.cahn_hilliard_2d,
    "spinodal-2d": ready_fields.spinodal_2d,
    "flory-huggins-2d": ready_fields.flory_huggins_2d,
    "swift-hohenberg-2d": ready_fields.swift_hohenberg_2d,
    "phase-field-crystal-2d": ready_fields.phase_field_crystal_2d,
    "fokker-planck": ready_densities.fokker_planck,
    "porous-medium": ready_densities.porous_medium,
}
_OWN: dict[str, Callable[..., Problem]] = {
    "landscape": _landscape,
    "phase-field": _phase_field,
    "density": _density,
    "envelope": envelope,
}


def names() -> tuple[str, ...]:
    """Return the names of the ready-made flows.

    Returns
    -------
    tuple of str
        Names for `get`, in the order of the page's menu.

    Examples
    --------
    >>> names()[:2]
    ('cosh', 'nonsmooth')
    """
    return tuple(CATALOGUE)


def get(name: str, /, **options: Any) -> Problem:
    """Build the flow that has this name.

    Parameters
    ----------
    name
        One of `names()`, or "landscape", "phase-field", "density" or "envelope".
    **options
        The arguments of the function that builds the flow. Flows on a grid take `points`: one count for every side,
        or a pair.

    Returns
    -------
    Problem

    Examples
    --------
    >>> get("allen-cahn-2d", points=32).initial.shape
    (32, 32)
    """
    makers = CATALOGUE | _OWN
    if not isinstance(name, str) or name not in makers:
        raise InputError(f"There is no flow {quoted(name)}. Choose one of: {', '.join(names())}.")
    known = inspect.signature(makers[name]).parameters
    for option in options:
        if option not in known:
            raise InputError(f"{name} has no option {quoted(option)}. It takes: {', '.join(known) or 'none'}.")
    for option, parameter in known.items():
        if parameter.default is parameter.empty and option not in options:
            raise InputError(f"{name} needs the option {option}. Add it.")
    return with_recipe(name, makers[name])(**options)
