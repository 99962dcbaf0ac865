"""A `Formula` gives the derivatives and LaTeX of an expression, and its values by a list of NumPy operations."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..errors import InputError
from ..limits import MAX_DRAWS, NUDGE
from ..parsing.expression import parse
from . import calculus
from .kinks import breaks_at_a_zero
from .sealing import latex, unsealed
from .symbolic import KINKS, Angle, Larger, Modulus, Sign, Smaller, Step, build

_MOST_HELD = 4_000_000  # A formula's parts hold at most this many values together. A larger array is done in blocks.
_HIGHEST_DEGREE = 20  # Beyond it, the roots of a polynomial that is multiplied out cannot be trusted.
_HIGHEST_MULTIPLIED = 8  # Whole powers up to this one are faster by multiplying.
_CONSTANT_DIGITS = 20  # A constant is worked out to a few more digits than a float holds.
_NUMPY: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: np.power,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.cot: lambda x: 1 / np.tan(x),
    sympy.asin: np.arcsin,
    sympy.acos: np.arccos,
    sympy.atan: np.arctan,
    sympy.sinh: np.sinh,
    sympy.cosh: np.cosh,
    sympy.tanh: np.tanh,
    sympy.asinh: np.arcsinh,
    sympy.acosh: np.arccosh,
    sympy.atanh: np.arctanh,
    Angle: np.arctan2,
    Step: np.heaviside,
    sympy.exp: np.exp,
    sympy.log: np.log,
    Modulus: np.abs,
    Sign: np.sign,
    Larger: np.maximum,
    Smaller: np.minimum,
}


class _Instruction(NamedTuple):
    operation: Callable[..., Any]
    slots: list[int]  # These slots hold the operation's arguments.


class Formula:
    """A formula is a function of floats or arrays, one for each variable. Where it is undefined its value is nan.

    `Formula.parse` makes one from text.

    Parameters
    ----------
    expression
        A sympy expression in plain symbols.
    variables
        The names of those symbols, in the order of the arguments.
    place
        What an error message calls the formula, such as "The potential".

    Attributes
    ----------
    remarks : tuple of str
        Sentences from `parse`, on readings that may not be what was meant.

    Examples
    --------
    >>> well = Formula.parse("u²(1 − u)²", ["u"], "W")
    >>> float(well(2.0)), float(well.derivative("u")(2.0))
    (4.0, 12.0)
    """

    def __init__(self, expression: sympy.Expr, variables: Sequence[str], place: str) -> None:
        self._expression = expression
        self._variables = tuple(variables)
        self.place = place
        # Slots hold the variables, then one result for each instruction; equal parts share a slot.
        self._slots = {sympy.Symbol(name): slot for slot, name in enumerate(variables)}
        self._program: list[_Instruction] = []
        self._result = self._compile(expression)
        self._block = max(1, _MOST_HELD // max(1, len(self._program)))  # points that are worked on at once
        self.remarks: tuple[str, ...] = ()
        self._as_written = expression  # `parse` puts the names of the parameters here, in place of their values

    def __deepcopy__(self, memo: object) -> "Formula":
        """Return this formula itself. It never changes, so copies of a problem share it."""
        return self

    @classmethod
    def parse(
        cls,
        text: object,
        variables: Sequence[str],
        place: str,
        parameters: Mapping[str, float] | None = None,
        *,
        coordinates: Sequence[str] = (),
        noise: bool = False,
        strict: bool = True,
    ) -> "Formula":
        """Read a formula. The text is never run, and whatever cannot be read raises InputError.

        Parameters
        ----------
        text
            The formula, or a plain number.
        variables
            The names of its arguments, in order.
        place
            What an error message calls it.
        parameters
            The values of other names that it may use.
        coordinates
            The variables that x[0], x[1] and the like stand for.
        noise
            Whether it may call rand() and randn(). Each call becomes one more variable, which `draws` lists.
        strict
            If False, text that can be read in two ways is read in one of them, with a remark.

        Returns
        -------
        Formula
        """
        values = parameters or {}
        node, remarks = parse(text, variables, place, values, coordinates, strict)
        expression = build(node, place, values)
        draws = sorted(_names_in(expression) - set(variables))
        if draws and not noise:
            raise InputError(f"{place} uses random numbers, which only a field's initial state can. Remove them.")
        if len(draws) > MAX_DRAWS:
            raise InputError(f"{place} draws {len(draws)} random numbers at each point. Use at most {MAX_DRAWS}.")
        formula = cls(expression, (*variables, *draws), place)
        formula.remarks = remarks
        with suppress(InputError):  # With names, a number may leave the range that a value kept it in.
            formula._as_written = build(node, place, values, by_name=True)
        return formula

    @property
    def draws(self) -> list[str]:
        """Return the variables that stand for random numbers, such as "rand 1" and "randn 2"."""
        return [name for name in self._variables if " " in name]

    @property
    def latex(self) -> str:
        """Return the formula as it was understood, with its parameters by name, in LaTeX without delimiters."""
        names = {sympy.Symbol(draw): rf"\mathrm{{{draw.split()[0]}}}()" for draw in self.draws}
        return latex(self._as_written, names)

    @staticmethod
    def latex_of(variable: str) -> str:
        """Return the LaTeX for the name of one `variable`."""
        return str(sympy.latex(sympy.Symbol(variable)))

    @property
    def used(self) -> set[str]:
        """Return the variables that occur in the formula."""
        return _names_in(self._expression)

    @cached_property
    def kinked(self) -> bool:
        """Tell whether the formula may have a kink or a jump, as |u|, sqrt(u²), acos(cos u) and atan(1/u) have."""
        if any(isinstance(part, KINKS) or _is_root_of_a_square(part) for part in self._slots):
            return True
        used = sorted(self.used)
        critical = [zero for part in self._slots if not part.is_number for zero in _critical_parts(part)]
        parts = [Formula(part, used, self.place) for part in _factors(critical)]
        return bool(parts) and breaks_at_a_zero(self.of(used), parts, len(used))

    @property
    def degree(self) -> float:
        """Return the degree as a polynomial in all variables, before any terms cancel, or inf for no polynomial."""
        return calculus.degree(self._expression)

    def coefficients(self) -> list[float]:
        """Return the coefficients of a polynomial in one variable, the highest first, and otherwise an empty list."""
        if not self.used:
            return [float(self(*[0.0] * len(self._variables)))]
        if len(self._variables) > 1 or self.degree > _HIGHEST_DEGREE:
            return []
        return calculus.coefficients(self._expression)

    def least_value(self) -> float:
        """Return the minimum of a constant or a polynomial in one variable. If none is known, return −inf."""
        terms = self.coefficients()
        if len(terms) == 1:
            return terms[0]
        if len(terms) % 2 == 0 or not 0 < terms[0] < math.inf:
            return -math.inf
        with np.errstate(all="ignore"):
            slope = np.polyder(terms) / terms[0]
            if not np.isfinite(slope).all():
                return -math.inf
            least = float(self(np.roots(slope).real).min())
        return least if math.isfinite(least) else -math.inf

    def of(self, variables: Sequence[str]) -> "Formula":
        """Return the same expression as a function of `variables`, which must include all that it uses."""
        formula = Formula(self._expression, variables, self.place)
        formula._as_written = self._as_written
        return formula

    def derivative(self, variable: str) -> "Formula":
        """Return the exact derivative in `variable`, as a function of the same variables."""
        return Formula(calculus.derivative(self._expression, sympy.Symbol(variable)), self._variables, self.place)

    def __call__(self, *coordinates: Any) -> Any:
        """Return the value at `coordinates`, which are broadcast against each other."""
        values = [np.asarray(coordinate, dtype=float)[()] for coordinate in coordinates]
        zero = np.zeros(np.broadcast(*values).shape)
        if zero.size > self._block:
            return self._in_blocks(self.__call__, values)
        with np.errstate(all="ignore"):
            for operation, slots in self._program:
                values.append(operation(*[values[slot] for slot in slots]))
        return values[self._result] + zero  # This makes a new array of the full shape, also for a constant.

    def magnitude(self, *coordinates: Any) -> Any:
        """Return the size to which rounding in the value at `coordinates` is relative. Cancelling terms count fully.

        It is a running error bound: each operation adds its own size to the effects of its arguments' errors.
        """
        values = [np.asarray(coordinate, dtype=float)[()] for coordinate in coordinates]
        if np.broadcast(*values).size > self._block:
            return self._in_blocks(self.magnitude, values)
        sizes = [np.abs(value) for value in values]
        with np.errstate(all="ignore"):
            for operation, slots in self._program:
                arguments = [values[slot] for slot in slots]
                value = operation(*arguments)
                size = np.abs(value)
                for j, slot in enumerate(slots):
                    nudged = operation(*arguments[:j], arguments[j] + NUDGE * sizes[slot], *arguments[j + 1 :])
                    effect = abs(nudged - value) / NUDGE
                    size = size + np.where(effect < np.inf, effect, 0.0)
                values.append(value)
                sizes.append(size)
        return sizes[self._result] + np.zeros(np.broadcast(*coordinates).shape)

    def _in_blocks(self, function: Callable[..., Any], coordinates: list[Any]) -> np.ndarray:
        """Return the values of `function` at `coordinates`, which it is given a block at a time."""
        arrays = np.broadcast_arrays(*coordinates)
        starts = range(0, arrays[0].size, self._block)
        blocks = [function(*(array.flat[start : start + self._block] for array in arrays)) for start in starts]
        return np.concatenate(blocks).reshape(arrays[0].shape)

    def without_constant(self) -> tuple["Formula", float]:
        """Split the formula into the terms that vary and the sum of the constant ones."""
        terms = sympy.Add.make_args(self._expression)
        varying = sympy.Add(*(term for term in terms if not term.is_number))
        return Formula(varying, self._variables, self.place), math.fsum(float(term) for term in terms if term.is_number)

    @cached_property
    def divisors(self) -> list["Formula"]:
        """Return the formulas at whose zeros this formula may have a pole."""
        parts = [part for part in self._slots if not part.is_number]
        found = [part.base for part in parts if part.is_Pow and not part.exp.is_nonnegative]
        found += [part.args[0] for part in parts if isinstance(part, sympy.log)]
        found += [sympy.cos(part.args[0]) for part in parts if isinstance(part, sympy.tan)]
        return [Formula(factor, self._variables, self.place) for factor in _factors(found)]

    def _compile(self, part: sympy.Expr) -> int:
        """Add the instructions that work out `part`, unless they are there, and return its slot."""
        part = unsealed(part)
        if part in self._slots:
            return self._slots[part]
        if part.is_number:
            instruction = _Instruction(partial(np.float64, _real_value(part)), [])
        elif part.is_Pow and part.exp.is_Integer and 0 < abs(part.exp) <= _HIGHEST_MULTIPLIED:
            instruction = _Instruction(partial(_whole_power, int(part.exp)), [self._compile(part.base)])
        elif part.func in _NUMPY:
            instruction = _Instruction(_NUMPY[part.func], [self._compile(argument) for argument in part.args])
        else:
            raise InputError(f"{self.place} reduces to a form that cannot be evaluated. Write it another way.")
        self._slots[part] = len(self._variables) + len(self._program)
        self._program.append(instruction)
        return self._slots[part]


def _real_value(constant: sympy.Expr) -> float:
    """Return the value of `constant` as a float, or nan if it is infinite or complex."""
    number = constant.evalf(_CONSTANT_DIGITS)
    if not number.is_finite:
        return math.nan
    value = complex(number)
    return math.nan if value.imag else value.real


def _whole_power(exponent: int, base: Any) -> Any:
    """Return the power by multiplying, which is many times faster than NumPy's general one."""
    product = reduce(operator.mul, [base] * abs(exponent))
    return product if exponent > 0 else 1 / product


def _is_root_of_a_square(part: sympy.Expr) -> bool:
    """Return whether `part` is a power of an absolute value in disguise, as (u²)^0.6 is."""
    if not part.is_Pow or part.exp.is_Integer or part.is_number:
        return False
    base = unsealed(part.base)
    return bool(base.is_Pow and base.exp.is_even)


def _critical_parts(part: sympy.Expr) -> list[sympy.Expr]:
    """Return the expressions at whose zeros the outermost operation of `part` is not smooth."""
    if part.is_Pow:
        return [] if part.exp.is_Integer and part.exp > 0 else [part.base]
    if isinstance(part, sympy.log | Angle):
        return [part.args[0]]
    if isinstance(part, sympy.asin | sympy.acos | sympy.acosh | sympy.atanh):
        # The sums are left as they are, so that they round as the argument does.
        return [sympy.Add(part.args[0], end, evaluate=False) for end in (-1, 1)]
    if isinstance(part, sympy.tan):
        return [sympy.cos(part.args[0])]
    if isinstance(part, sympy.cot):
        return [sympy.sin(part.args[0])]
    return []


def _factors(parts: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Return the factors that vary in any of the `parts`, without the bars and powers that hide a change of sign."""
    found = []
    for part in map(unsealed, parts):
        if part.is_Mul:
            found += _factors(part.args)
        elif isinstance(part, Modulus) or (part.is_Pow and part.exp.is_positive):
            found += _factors(part.args[:1])
        elif not part.is_number:
            found.append(part)
    return list(dict.fromkeys(found))


def _names_in(expression: sympy.Expr) -> set[str]:
    """Return the names of the variables in `expression`, also in its sealed parts."""
    seen = set()
    waiting = [expression]
    while waiting:
        part = unsealed(waiting.pop())
        if part not in seen:
            seen.add(part)
            waiting += part.args
    return {part.name for part in seen if part.is_Symbol}
