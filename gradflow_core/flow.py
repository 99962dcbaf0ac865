"""A Flow describes a problem by its name and options, so that an experiment can be compared and stored."""

import copy
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from . import problems
from .arrays import has_masked_values
from .errors import InputError, quoted
from .limits import MAX_STORED_VALUES, MAX_STROKES, Budget
from .problems import Problem, Stroke
from .problems.fields.grid import point_counts
from .problems.recipe import ARRAY_TOO_LARGE, plain_options, recipe_of


@dataclass(frozen=True)
class Flow:
    """A flow is the recipe for a problem, in a form that a link or a file can hold.

    Attributes
    ----------
    name : str
        A name for `problems.get`.
    options : dict
        The options for `problems.get`, which must never be changed in place. NumPy's numbers and arrays are copied as
        the plain values that a file would give back.
    start : tuple of float or None
        Where a point starts on a landscape.
    strokes : tuple of Stroke
        What is painted on a field.
    given : Problem or None
        A problem in place of a recipe. It lives in one Python process, and cannot be stored.

    Examples
    --------
    >>> Flow("heat-1d", {"points": 64}).problem.initial.shape
    (64,)
    """

    name: str
    options: dict[str, Any] = field(default_factory=dict)
    start: tuple[float, ...] | None = None
    strokes: tuple[Stroke, ...] = ()
    given: Problem | None = None

    @classmethod
    def of(cls, flow: "Flow | Problem | str") -> "Flow":
        """Return the Flow for `flow`, which may be one already, a problem, or the name of a ready one.

        A problem that was built from formulas or by `problems.get`, and not changed since, becomes its recipe.
        """
        if isinstance(flow, Flow):
            return flow
        if not isinstance(flow, Problem):
            return cls(flow)
        recipe = recipe_of(flow)
        if recipe and not recipe.obstacle:
            changes = recipe.changes_in(flow)
            if not changes:
                return cls(recipe.name, json.loads(recipe.options))
            # A file can also hold where a point starts, and these are the traces of `starting_from`.
            if flow.picture in ("line", "plane") and changes <= {"initial", "exact"} and flow.exact is None:
                return cls(recipe.name, json.loads(recipe.options), start=tuple(flow.initial))
        return cls("python", given=flow)

    def check_storable(self) -> None:
        """Raise InputError if no link or file can hold this flow."""
        if self.given:
            raise InputError(_why_not_storable(self.given))
        if math.prod(self._array_shape) > MAX_STORED_VALUES:
            raise InputError(ARRAY_TOO_LARGE)

    def __post_init__(self) -> None:
        if len(self.strokes) > MAX_STROKES:
            raise InputError(f"The painting has more than {MAX_STROKES:,} brush strokes. Clear it and paint again.")
        if not isinstance(self.options, Mapping):
            raise InputError(f'The options are {quoted(self.options)}. Give a dictionary, like {{"points": 64}}.')
        object.__setattr__(self, "options", plain_options(self.options))
        object.__setattr__(self, "strokes", tuple(self.strokes))
        if self.start is not None:
            object.__setattr__(self, "start", _hashable_start(self.start))

    def __hash__(self) -> int:
        return hash((self.name, self.start, self.strokes))

    @property
    def problem(self) -> Problem:
        """Return a new copy of the problem, so that changing it changes no other flow. A `given` one is not copied."""
        if self.given:
            return _started(self.given, self.start, self.strokes)
        options = json.dumps(self.options, sort_keys=True)
        return copy.deepcopy(_build(self.name, options, self.start, self.strokes))

    @property
    def _array_shape(self) -> list[int]:
        """Return the shape of the option `initial`, which is empty unless that is an array."""
        shape = []
        part = self.options.get("initial")
        while isinstance(part, list) and part:
            shape.append(len(part))
            part = part[0]
        return shape

    @property
    def _dimensions(self) -> int:
        """Return the dimensions of the grid without building it. A ready flow shows them on its default grid."""
        if self.name in problems.names():
            return _unpainted(self.name, "{}").initial.ndim
        if self.name == "density":
            return 1
        sides = self.options.get("domain")
        if sides is None:
            return 2
        has_two_pairs = isinstance(sides, list) and len(sides) > 1 and isinstance(sides[0], list)
        return 2 if has_two_pairs else 1

    def check_size(self, budget: Budget) -> None:
        """Raise InputError if the grid is too fine for `budget`, before it is built."""
        points = self.options.get("points")
        if points is None and self._array_shape:
            points = self._array_shape
        if points is not None:
            dimensions = self._dimensions
            name = f"The number of grid points {budget.where}"
            point_counts(points, dimensions, budget.points[dimensions], name)


def _why_not_storable(problem: Problem) -> str:
    recipe = recipe_of(problem)
    if recipe is None:
        return "This flow is made of Python functions, which no link or file can hold. Share the notebook."
    if recipe.obstacle:
        return recipe.obstacle
    if recipe.changes_in(problem):
        return (
            "This flow was changed after it was built, as by starting_from, and no link or file can hold that. "
            "Build it with the new values as its options, or share the notebook."
        )
    return "This flow was given as it stands, which no link or file can hold. Store Experiment.of(scheme, problem)."


def _hashable_start(start: Any) -> tuple[Any, ...]:
    if has_masked_values(start):
        raise InputError("The start has masked values. Give one number for each coordinate.")
    try:
        values = np.array(start, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The start is {quoted(start)}. Give one number for each coordinate.") from None
    if values.ndim == 1:
        return tuple(values.tolist())
    return tuple(map(_hashable_start, values))


@lru_cache(maxsize=4)
def _unpainted(name: str, options: str) -> Problem:
    return problems.get(name, **json.loads(options))


@lru_cache(maxsize=4)
def _build(name: str, options: str, start: tuple[float, ...] | None, strokes: tuple[Stroke, ...]) -> Problem:
    return _started(_unpainted(name, options), start, strokes)


def _started(problem: Problem, start: tuple[float, ...] | None, strokes: tuple[Stroke, ...]) -> Problem:
    if start is not None:
        problem = problem.starting_from(start)
    if strokes:
        problem = problem.painted(strokes)
    return problem
