"""Check the options of a flow from formulas: its parameters, coefficients, box and initial values."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import real_array
from ..errors import InputError, quoted
from ..limits import LARGEST, MAX_PARAMETERS, finite_numbers, positive_number
from ..parsing.constants import Constant, evaluate
from ..parsing.expression import parse
from ..parsing.numbers import to_fraction
from ..parsing.spelling import FUNCTIONS, NAME, plain_name

if TYPE_CHECKING:
    from ..formulas import Formula


def parameter_values(parameters: object, taken: str) -> dict[str, float]:
    """Return the checked parameters by their plain names. `taken` holds the letters that are variables."""
    given = parameters or {}
    if not isinstance(given, Mapping) or len(given) > MAX_PARAMETERS:
        raise InputError(f'The parameters are {quoted(given)}. Give up to {MAX_PARAMETERS}, like {{"eps": 0.02}}.')
    known: dict[str, float] = {}
    for name, value in given.items():
        plain = plain_name(name) if isinstance(name, str) and re.fullmatch(NAME, name) else ""
        if not plain or plain in (*taken, *FUNCTIONS, "pi", *known):
            raise InputError(f"{quoted(name)} is no name for a parameter, or has a meaning already. Choose another.")
        known[plain] = parameter_value(name, value)
    return known


def parameter_value(name: str, value: object) -> float:
    """Return the value of a parameter that is given as a number, or as text such as "1.0/2^2"."""
    place = f"The parameter {name}"
    if isinstance(value, list | tuple):
        raise InputError(f"{place} is {quoted(value)}. Give one number.")
    if isinstance(value, str):
        value = float(to_fraction(value, place))
    return finite_numbers(value, place, [1])[0]


def coefficient(
    value: object, name: str, parameters: Mapping[str, float], strict: bool
) -> tuple[float, tuple[str, ...]]:
    """Return the value of a positive coefficient such as κ and, if it is a formula, the remarks on its reading."""
    remarks: tuple[str, ...] = ()
    if isinstance(value, str):
        constants = {key: Constant(to_fraction(number)) for key, number in parameters.items()}
        node, remarks = parse(value, (), name, constants, strict=strict)
        value = evaluate(node, constants, name).value
    number = positive_number(value, name)
    if not 1 / LARGEST <= number <= LARGEST:
        raise InputError(f"{name} is {number:g}. Give a number from {1 / LARGEST:g} to {LARGEST:g}.")
    return number, remarks


def box_of(sides: object, name: str) -> list[tuple[float, float]]:
    if isinstance(sides, np.ndarray):
        sides = sides.tolist()
    if not isinstance(sides, list | tuple) or len(sides) not in (1, 2):
        raise InputError(f"{name} is {quoted(sides)}. Give one or two (low, high) pairs, like [(-1, 1)].")
    box = []
    if not isinstance(sides[0], list | tuple):  # a single pair
        sides = [sides]
    for side in sides:
        low, high = finite_numbers(side, f"A side of {name.lower()}", [2])
        if not high - low >= max(1e-9 * abs(low), 1 / LARGEST):
            raise InputError(
                f"{name} runs from {low:g} to {high:g}. Put the low end first, and the high one clear of it."
            )
        box.append((low, high))
    return box


def is_array(initial: object) -> bool:
    """Tell whether `initial` is an array, as opposed to a formula or a plain number."""
    return isinstance(initial, list | tuple) or np.ndim(initial) > 0  # type: ignore[arg-type]


def initial_array(initial: object, dimensions: int) -> np.ndarray:
    values = real_array(initial, "The initial state")
    if not (np.abs(values) <= LARGEST).all():
        raise InputError(f"The initial state holds more than real numbers up to {LARGEST:g} in size. Remove the rest.")
    if values.ndim != dimensions:
        raise InputError(
            f"The initial state has shape {values.shape}, and the domain has {dimensions} side(s). "
            "Give one (low, high) pair in `domain` for each axis of the array."
        )
    return values


def defined_values(formula: "Formula", names: Sequence[str], *at: np.ndarray, subject: str = "") -> np.ndarray:
    """Return the formula's values at the points `at`, or raise an InputError that says where it is undefined."""
    values: np.ndarray = formula(*at)
    bad = ~(np.abs(values) < 1e100)
    if bad.any():
        where = ", ".join(_stretches(name, axis, bad) for name, axis in zip(names, at, strict=False))
        raise InputError(
            f"{subject or formula.place} is undefined or infinite for {where}. Change the formula, or keep away from "
            "there: a logarithm needs values strictly inside, such as 0.01 and 0.99 for 0 and 1."
        )
    return values


def _stretches(name: str, axis: np.ndarray, bad: np.ndarray) -> str:
    """Describe the first and the last interval of the coordinate `name` in which the values are `bad`."""
    values = np.unique(axis)
    is_bad = np.isin(values, axis[bad])
    runs = np.flatnonzero(np.diff(is_bad, prepend=False, append=False)).reshape(-1, 2)
    texts = []
    for start, end in runs[[0, -1]]:
        low, high = f"{values[start]:.4g}", f"{values[end - 1]:.4g}"
        texts.append(f"{name} = {low}" if low == high else f"{name} from {low} to {high}")
    return " and ".join(dict.fromkeys(texts))
