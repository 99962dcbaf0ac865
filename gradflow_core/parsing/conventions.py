"""People leave out brackets, as in sin 2πx and e^-x/2. These rules say where such an argument or exponent ends."""

import re
from collections.abc import Callable

from ..errors import quoted
from .cursor import Cursor, is_function
from .names import LaterLetter
from .tree import PI, E, Node, factors_of, is_whole_number, product

_PERIODIC = ("sin", "cos", "tan")
_LOGARITHMS = ("ln", "log", "log2", "log10")


def is_at_mixed_number(cursor: Cursor) -> bool:
    """Tell whether a fraction of whole numbers comes next, right after a whole number, as in 2½."""
    return bool(re.match(r"\d+ ⌿ \{ \d+ \} \{ \d+ \}", " ".join([cursor.tokens[cursor.at - 1], *cursor.ahead(7)])))


def exponent_seems_cut(cursor: Cursor, base: Node, exponent: Node) -> bool:
    """Tell whether more was likely meant as the exponent: in x^1/2, 2^xy, e^2x and e^-x/2, not u^2/2 or x^2y."""
    if isinstance(cursor.next, LaterLetter):
        return True
    if cursor.next == "/":
        is_one = factors_of(exponent) == [Node("number", text="1")]
        return is_one or (base == E and exponent.kind == "neg")
    return base == E and not cursor.varies(exponent) and cursor.factor_follows()


def is_angle_in_braces(cursor: Cursor, function: str) -> bool:
    r"""Tell whether braces hold only the start of an angle. LaTeX prints \sin{2\pi}(x + y) as sin 2π(x + y)."""
    return function in _PERIODIC and bool(re.match(r"\{ (\d+ )?pi \} [^^*]", " ".join(cursor.ahead(5))))


def bare_argument(cursor: Cursor, function: str, read_factor: Callable[[], Node]) -> Node:
    """Read the argument of a function with no brackets, as in sin 2πx. It must be clear where that ends."""
    start = cursor.at

    def doubt(reading: str) -> None:
        call = quoted(f"{function} {cursor.text(start)}")
        what = f"{call} with no brackets before {quoted(cursor.text(cursor.at, cursor.at + 1))}"
        cursor.doubt(what, f"with what follows {reading} {function}", f"brackets around all that {function} takes")

    factors = [read_factor()]
    while True:
        if cursor.next in cursor.names:
            if function == "sqrt":
                raise cursor.unclear("sqrt before a product", "brackets around its argument")
            if not _name_belongs(cursor, function, product(factors)):
                doubt("inside")
            factors.append(read_factor())
        elif function in _PERIODIC and _angle_goes_on(cursor, product(factors)):
            if not cursor.group_follows():
                doubt("inside")
            if cursor.take("*", "/") == "/":
                factors.append(Node("/", (read_factor(),)))
            else:
                factors.append(read_factor())
        else:
            if not _argument_ends(cursor, product(factors)):
                doubt("outside")
            return product(factors)


def _name_belongs(cursor: Cursor, function: str, argument: Node) -> bool:
    """Tell whether everyone takes the next name into the argument: in sin kx and sin xy, not sin x y or ln 2 u."""
    if isinstance(cursor.next, LaterLetter):
        return True
    if cursor.varies(argument) or cursor.ahead(2) == ["e", "^"]:
        return False
    return function not in _LOGARITHMS or cursor.next == "pi"


def _angle_goes_on(cursor: Cursor, argument: Node) -> bool:
    """Tell whether the next factor is part of an angle that is so far a whole multiple of π, or about to be one.

    Nobody writes sin 2π for 0 or cos π for −1, so a factor after such a multiple belongs to the angle.
    """
    others = [factor for factor in factors_of(argument) if not is_whole_number(factor)]
    if not others:
        return cursor.ahead(2) == ["*", "pi"]
    return others == [PI] and (cursor.next in ("*", "/") or cursor.factor_follows())


def _argument_ends(cursor: Cursor, argument: Node) -> bool:
    """Tell whether everyone ends the argument here: before a sum's next term, or a product's next function."""
    if cursor.next == "/":
        return is_function(cursor.ahead(2)[1])
    if cursor.next == "*":
        following = cursor.ahead(3)[1:]
        return cursor.varies(argument) and (is_function(following[0]) or following == ["e", "^"])
    if is_function(cursor.next):
        return cursor.varies(argument)  # After a constant, tanh 5 sin x may well be tanh(5 sin x).
    return not cursor.group_follows()
