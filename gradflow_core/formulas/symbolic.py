"""Turn a syntax tree into a sympy expression, node by node, so that no number and no work can get out of hand."""

import math
from collections.abc import Mapping
from typing import Any

import sympy

from ..errors import InputError
from ..limits import MAX_EXPONENT
from ..parsing.tree import Node
from .sealing import Sealed, is_simple

_LARGEST_EXACT = 1000  # Larger whole numbers become floats, or sympy would work out powers of them exactly.
_LEAST_FLOAT = 1e-300  # sympy's numbers can be smaller, but NumPy would take them for zero.


class _RealFunction(sympy.Function):
    """This is the base of our own functions. sympy's Abs, Max and Min differentiate into complex parts and deltas."""

    template = ""  # the LaTeX, with %s for the arguments

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._unraised_latex([printer._print(argument) for argument in self.args])
        return f"{text}^{{{exp}}}" if exp else text

    def _unraised_latex(self, arguments: list[str]) -> str:
        return self.template % ", ".join(arguments)

    def _lead_over_the_other(self, argindex: int) -> sympy.Expr:
        """Return argument number `argindex`, counted from 1, minus the other of the two arguments."""
        first, second = self.args
        return first - second if argindex == 1 else second - first


class Sign(_RealFunction):
    template = r"\operatorname{sign}\left(%s\right)"

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Modulus(_RealFunction):
    template = r"\left|%s\right|"

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return Sign(self.args[0])


class Larger(_RealFunction):
    template = r"\max\left(%s\right)"

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return (1 + Sign(self._lead_over_the_other(argindex))) / 2


class Smaller(_RealFunction):
    template = r"\min\left(%s\right)"

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return (1 - Sign(self._lead_over_the_other(argindex))) / 2


class Angle(_RealFunction):
    template = r"\operatorname{atan2}\left(%s\right)"

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        y, x = self.args
        numerator = x if argindex == 1 else -y
        return numerator / (x * x + y * y)


class Step(_RealFunction):
    """The step function is 0 below zero and 1 above it. At zero it equals its second argument."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero

    def _unraised_latex(self, arguments: list[str]) -> str:
        _, at_zero = self.args
        sign = r"\ge" if at_zero == 1 else ">"
        return rf"\left[{arguments[0]} {sign} 0\right]"


KINKS = (Sign, Modulus, Larger, Smaller, Step)
# In these sympy looks into no argument but a sum of constants. That holds for a power if its exponent is whole.
_ARITHMETIC = ("+", "*", "/", "^", "neg", "<", "<=", "abs", "sign", "max", "min", "heaviside")
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E}
_OPERATIONS: dict[str, Any] = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "/": lambda x: sympy.Pow(x, -1),
    "^": sympy.Pow,
    "neg": lambda x: -x,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "asin": sympy.asin,
    "acos": sympy.acos,
    "atan": sympy.atan,
    "sinh": sympy.sinh,
    "cosh": sympy.cosh,
    "tanh": sympy.tanh,
    "sech": lambda x: 1 / sympy.cosh(x),
    "exp": sympy.exp,
    "ln": sympy.log,
    "log": sympy.log,
    "log2": lambda x: sympy.log(x) / sympy.log(2),
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    "log1p": lambda x: sympy.log(1 + x),
    "expm1": lambda x: sympy.exp(x) - 1,
    "asinh": sympy.asinh,
    "acosh": sympy.acosh,
    "atanh": sympy.atanh,
    "atan2": Angle,
    "hypot": lambda x, y: sympy.sqrt(x * x + y * y),
    "heaviside": lambda x, at_zero=sympy.S.Half: Step(x, at_zero),
    "<": lambda a, b: Step(b - a, 0),
    "<=": lambda a, b: Step(b - a, 1),
    "sqrt": sympy.sqrt,
    "abs": Modulus,
    "sign": Sign,
    "max": Larger,
    "min": Smaller,
}
# sympy cannot evaluate our own functions, so on plain numbers these take their place.
_ON_NUMBERS: dict[str, Any] = {
    "abs": abs,
    "sign": sympy.sign,
    "max": sympy.Max,
    "min": sympy.Min,
    "atan2": math.atan2,
    "<": lambda a, b: 1 if a < b else 0,
    "<=": lambda a, b: 1 if a <= b else 0,
    "heaviside": sympy.Heaviside,
}


def build(node: Node, place: str, parameters: Mapping[str, float], by_name: bool = False) -> sympy.Expr:
    """Return the expression for a tree.

    The values of the `parameters` are put in, and intricate constants are worked out. With `by_name` both stay as
    they were written, which gives an expression that is only for show.
    """
    if node.kind == "name" and node.text in parameters:
        if by_name:
            return sympy.Symbol(node.text)
        value = parameters[node.text]
        return sympy.Integer(int(value)) if _is_small_and_whole(value) else sympy.Float(value)
    if node.kind == "name":
        return _CONSTANTS.get(node.text) or sympy.Symbol(node.text)
    if node.kind == "number":
        if node.text.isdigit() and int(node.text) <= _LARGEST_EXACT:
            return sympy.Integer(int(node.text))
        return _tamed(sympy.Float(float(node.text)), place)

    children = [build(child, place, parameters, by_name) for child in node.children]
    if node.kind == "^":
        base, exponent = children
        if exponent.is_Float and _is_small_and_whole(float(exponent)):  # So u^2.0 is a polynomial too.
            children = [base, sympy.Integer(int(exponent))]
    if node.kind in _ON_NUMBERS and all(child.is_number for child in children):
        numbers = [sympy.Float(float(child)) for child in children]
        return sympy.Float(float(_ON_NUMBERS[node.kind](*numbers)))
    if node.kind == "^" and not children[1].is_Integer:
        base, exponent = children
        root = exponent.q if exponent.is_Rational else 2
        children = [_guarded(base, by_name, root), _guarded(exponent, by_name)]
    elif node.kind not in _ARITHMETIC:
        children = [_guarded(child, by_name, root=2 if node.kind == "sqrt" else 1) for child in children]
    elif node.kind not in ("+", "neg"):
        children = [_guarded(child, by_name) if child.is_Add and child.is_number else child for child in children]
    try:
        return _tamed(_OPERATIONS[node.kind](*children), place)
    except ArithmeticError:
        raise _undefined(place) from None


def _guarded(part: sympy.Expr, by_name: bool, root: int = 1) -> sympy.Expr:
    """Return `part` in a form that sympy cannot spend long on: as it is if it is simple, or else a float or sealed."""
    if part.is_Symbol or part.is_Float or part == sympy.E or is_simple(part, root):
        return part
    if by_name or not part.is_number:
        return Sealed(part)
    value = float(part)
    return sympy.Float(value if abs(value) >= _LEAST_FLOAT else 0.0)


def _is_small_and_whole(value: float) -> bool:
    return value.is_integer() and abs(value) <= _LARGEST_EXACT


def _tamed(expression: sympy.Expr, place: str) -> sympy.Expr:
    """Return the expression with its long fractions as floats. Refuse numbers that are not real, or out of range."""
    if expression.has(sympy.I, sympy.zoo, sympy.nan):
        raise _undefined(place)
    numbers = expression.atoms(sympy.Number)
    for number in numbers:
        _check_range(number, place)
    if expression.is_number:
        _check_range(expression, place)
    long = [number for number in numbers if number.is_Rational and max(abs(number.p), number.q) > _LARGEST_EXACT]
    return expression.xreplace({number: sympy.Float(float(number)) for number in long})


def _check_range(number: sympy.Expr, place: str) -> None:
    try:
        size = abs(float(number))
    except TypeError:
        raise _undefined(place) from None
    except OverflowError:
        size = math.inf
    if not size <= 10.0**MAX_EXPONENT or (number.is_Number and 0 < abs(number) < _LEAST_FLOAT):
        raise InputError(f"{place} holds a number beyond 1e±{MAX_EXPONENT}. Use smaller numbers and powers.")


def _undefined(place: str) -> InputError:
    return InputError(
        f"{place} has a part with no real value, such as 1/0, ln(0) or the root of a negative number. Change it."
    )
