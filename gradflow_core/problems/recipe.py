"""A problem that is built from names, numbers and formulas remembers them, so that a link or a file can hold it."""

import functools
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ..arrays import real_array
from ..errors import InputError, quoted
from ..limits import MAX_STORED_VALUES
from .base import Problem

Options = ParamSpec("Options")
Built = TypeVar("Built", bound=Problem)

_ATTRIBUTE = "_recipe"
ARRAY_TOO_LARGE = (
    f"The initial array has more than {MAX_STORED_VALUES:,} values, which no link or file can hold. "
    "Give a formula, or share the notebook."
)


@dataclass(frozen=True)
class Recipe:
    """A recipe holds the call of `problems.get` that builds a problem, and the attributes that it was built with."""

    name: str
    options: str  # The options are in JSON. The text is empty if there is an obstacle.
    obstacle: str  # This says why no file can hold the options, and is empty if one can.
    attributes: dict[str, object]
    checksums: dict[str, int]  # Each array attribute has one, since an array can be changed in place.

    def changes_in(self, problem: Problem) -> set[str]:
        """Return the names of the attributes of `problem` that are no longer as they were built."""
        now = _attributes(problem)
        checksums = _checksums(now)
        changed = now.keys() ^ self.attributes.keys()
        for name in now.keys() - changed:
            if now[name] is not self.attributes[name] or checksums.get(name) != self.checksums.get(name):
                changed.add(name)
        return changed


def recipe_of(problem: Problem) -> Recipe | None:
    """Return the recipe that `problem`, or the problem that it is a copy of, was built from."""
    return getattr(problem, _ATTRIBUTE, None)


def with_recipe(name: str, build: Callable[Options, Built]) -> Callable[Options, Built]:
    """Wrap `build` so that its problems remember their options. `name` is its name in `problems.get`."""

    @functools.wraps(build)
    def build_and_remember(*arguments: Options.args, **options: Options.kwargs) -> Built:
        problem = build(*arguments, **options)
        text = obstacle = ""
        try:
            if np.size(options.get("initial", ())) > MAX_STORED_VALUES:  # type: ignore[arg-type]
                raise InputError(ARRAY_TOO_LARGE)
            text = json.dumps(plain_options(options))
        except InputError as error:
            obstacle = str(error)
        attributes = _attributes(problem)
        setattr(problem, _ATTRIBUTE, Recipe(name, text, obstacle, attributes, _checksums(attributes)))
        return problem

    build_and_remember.__module__ = __package__  # This is where pickle finds it.
    return build_and_remember


def plain_options(options: Mapping[str, object]) -> dict[str, Any]:
    """Return a copy of `options` in the plain values that a file would give back."""
    return {name: _plain(value, name) for name, value in options.items()}


def _plain(value: object, option: str) -> Any:
    if isinstance(value, np.ma.MaskedArray):
        value = real_array(value, f"The option {quoted(option)}")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, bool | str | float):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, list | tuple):
        return [_plain(item, option) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {key: _plain(item, option) for key, item in value.items()}
    raise InputError(f"The option {quoted(option)} holds {quoted(value)}. Give numbers, text, or lists of them.")


def _attributes(problem: Problem) -> dict[str, object]:
    return {name: value for name, value in vars(problem).items() if name != _ATTRIBUTE}


def _checksums(attributes: Mapping[str, object]) -> dict[str, int]:
    return {name: zlib.crc32(value.tobytes()) for name, value in attributes.items() if isinstance(value, np.ndarray)}
