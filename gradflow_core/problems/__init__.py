"""Gradient flows: the paper's six, a few more for teaching, and your own."""

import inspect
from collections.abc import Callable
from typing import Any

from ..errors import InputError, quoted
from . import fields, points
from .base import Problem, StageSolver, Work
from .field import Field
from .landscape import Landscape

__all__ = ["Field", "Landscape", "Problem", "StageSolver", "Work", "get", "names"]

_CATALOGUE: dict[str, Callable[..., Problem]] = {
    "cosh": points.cosh,
    "nonsmooth": points.nonsmooth,
    "double-well": points.double_well,
    "plane": points.plane,
    "heat-1d": fields.heat_1d,
    "allen-cahn-1d": fields.allen_cahn_1d,
    "allen-cahn-2d": fields.allen_cahn_2d,
    "cahn-hilliard-2d": fields.cahn_hilliard_2d,
    "spinodal-2d": fields.spinodal_2d,
}


def names() -> tuple[str, ...]:
    return tuple(_CATALOGUE)


def get(name: str, **options: Any) -> Problem:
    """A ready-made flow. Those on a grid take `points`, the number along each side."""
    if not isinstance(name, str) or name not in _CATALOGUE:
        raise InputError(f"There is no flow {quoted(name)}. Choose one of: {', '.join(names())}.")
    known = inspect.signature(_CATALOGUE[name]).parameters
    for option in options:
        if option not in known:
            raise InputError(
                f"{name} has no option {quoted(option)}. It takes: {', '.join(known) or 'none'}."
            )
    return _CATALOGUE[name](**options)
