"""Parse text into a tree of whitelisted nodes. This serves formulas, entries of γ, number fields and answers.

The parser works by recursive descent, with one method for each rule of this grammar:

either  = both {"|" both}                           "or", between comparisons
both    = compare {"&" compare}
compare = sum {("<" | "<=" | ">" | ">=") sum}       1 where it holds, else 0
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}       side by side multiplies, left to right
signed  = ("+" | "-") signed | power
power   = atom ["^" signed]
atom    = number | name | "(" either ")" | "|" sum "|" | fraction | root | call
call    = function ["^" number] (arguments | power {power})

Where readers differ and no rule settles it, as in sin x/2, the text is refused. Where the rules of precedence settle
it but people often mean something else, as in 1/2x, the rules are followed with a remark. conventions.py tells these
cases apart, and cursor.py words the messages.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..errors import InputError, quoted
from ..limits import MAX_EXPONENT, MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from .bars import OR, with_or
from .conventions import bare_argument, exponent_seems_cut, is_angle_in_braces, is_at_mixed_number
from .cursor import BRACKETS, Ambiguous, Cursor, is_function
from .names import LaterLetter, resolved
from .spelling import FUNCTIONS, tokens
from .tree import CONDITION, Node, in_pairs, is_condition, over, product

_BARS = {"|": "|", "⟦": "⟧"}
_POWERS = ("^", "**", ".^")
_WITH_ANY_NUMBER_OF_ARGUMENTS = ("min", "max", "hypot")
_WITH_OPTIONAL_SECOND = ("log", "atan", "heaviside")


class Parsed(NamedTuple):
    node: Node
    remarks: tuple[str, ...]  # Each is a sentence on a reading that may not be what was meant.


def parse(
    text: object,
    variables: Sequence[str],
    place: str,
    parameters: Collection[str] = (),
    coordinates: Sequence[str] = (),
    strict: bool = True,
) -> Parsed:
    """Read text in which the `variables` and `parameters` may occur. `place` is its name in an error message.

    `coordinates` are the variables that x[0], x[1] and the like stand for.

    Without `strict`, what is `Ambiguous` is read as experiments of format versions 1 to 3 read it, with a remark.
    """
    words = resolved(tokens(as_text(text, place)), variables, parameters, coordinates, place)
    marked = with_or(words)
    try:
        return _Parser(Cursor(marked, variables, parameters, place, strict)).whole()
    except InputError as refusal:
        if marked == words or isinstance(refusal, Ambiguous):
            raise
        # The bars do not work as "or". If they work as absolute values, either may have been meant.
        try:
            _Parser(Cursor(words, variables, parameters, place, strict=False)).whole()
        except InputError:
            raise refusal from None
    parser = _Parser(Cursor(words, variables, parameters, place, strict))
    parser.doubt_the_bars()
    return parser.whole()


def as_text(text: object, place: str) -> str:
    """Return the text of a formula, which may be a plain number. Anything else, or too long a text, is refused."""
    is_whole = isinstance(text, int) and not isinstance(text, bool) and abs(text) < 10.0**MAX_EXPONENT
    if is_whole or isinstance(text, float):
        text = str(text)
    if not isinstance(text, str):
        raise InputError(f"{place} is a {type(text).__name__}. Give a formula as text, like u^2.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"{place} has {len(text):,} characters. Shorten it to {MAX_FORMULA_LENGTH}.")
    return text


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


class _Parser:
    """The parser has a method for each rule of the grammar, which reads that rule and returns its tree."""

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._depth = 0
        self._draws = 0

    def whole(self) -> Parsed:
        if not self._cursor.next:
            raise InputError(f"{self._cursor.place} is empty. Type a formula.")
        node = self._either()
        if self._cursor.next:
            raise self._cursor.error("an operator such as + or *")
        return Parsed(node, tuple(dict.fromkeys(self._cursor.remarks)))

    def _either(self) -> Node:
        conditions = [self._both()]
        while self._cursor.take(OR):
            conditions.append(self._both())
            if not all(map(is_condition, conditions)):
                raise self._cursor.unclear("| beside what is no comparison", "it like 2*((x < 0) | (x > 1))")
        return in_pairs("max", conditions, CONDITION)

    def _both(self) -> Node:
        conditions = [self._compare()]
        while self._cursor.take("&"):
            conditions.append(self._compare())
            if not all(map(is_condition, conditions)):
                raise self._cursor.unclear("& beside what is no comparison", "it like (x > 0) & (x < 1)")
        return product(conditions, CONDITION)

    def _compare(self) -> Node:
        left = self._sum()
        links = []
        while self._cursor.next in ("<", "<=", ">", ">="):
            sign = self._cursor.take(self._cursor.next)
            right = self._sum()
            if sign.startswith("<"):
                links.append(Node(sign, (left, right)))
            else:
                links.append(Node(sign.replace(">", "<"), (right, left)))
            left = right
        return product(links, CONDITION) if links else left

    def _sum(self) -> Node:
        terms = [self._product()]
        while True:
            if self._cursor.take("+"):
                terms.append(self._product())
            elif self._cursor.take("-"):
                terms.append(Node("neg", (self._product(),)))
            elif len(terms) == 1:
                return terms[0]
            else:
                return Node("+", tuple(terms))

    def _product(self) -> Node:
        factors = [self._signed()]
        while True:
            if self._cursor.take("/"):
                factors.append(self._divisor())
            elif self._cursor.take("*"):
                factors.append(self._signed())
            elif self._cursor.factor_follows():
                if is_at_mixed_number(self._cursor):
                    raise self._cursor.unclear("a whole number beside a fraction", "+ or * between them")
                factors.append(self._signed())
            else:
                return product(factors)

    def _divisor(self) -> Node:
        start = self._cursor.at
        divisor = self._signed()
        if self._cursor.factor_follows():
            self._cursor.remark(
                f"a product right after the divisor {quoted(self._cursor.text(start))}",
                "as a division by that alone, so that what follows multiplies",
                "brackets around all that divides, or * before what multiplies",
            )
        return Node("/", (divisor,))

    def _signed(self, in_matlab_power: bool = False) -> Node:
        self._descend()
        if self._cursor.take("+"):
            node = self._signed(in_matlab_power)
        elif self._cursor.take("-"):
            node = Node("neg", (self._signed(in_matlab_power),))
        else:
            node = self._power(in_matlab_power)
        self._depth -= 1
        return node

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise InputError(f"{self._cursor.place} is nested more than {MAX_FORMULA_DEPTH} deep. Simplify it.")

    def _power(self, in_matlab_power: bool) -> Node:
        base = self._atom()
        operator = self._cursor.take(*_POWERS)
        if not operator:
            return base
        if in_matlab_power:  # MATLAB groups a chain of powers from the left, and Julia from the right.
            raise self._cursor.unclear("a chain of powers", "brackets around one of them")
        start = self._cursor.at
        exponent = self._signed(in_matlab_power=operator == ".^")
        is_bare = self._cursor.tokens[start] not in BRACKETS
        if operator == "^" and is_bare and exponent_seems_cut(self._cursor, base, exponent):
            self._cursor.remark(
                f"more right after the exponent {quoted(self._cursor.text(start))}",
                "with that alone as the exponent",
                "brackets around the whole exponent",
            )
        return Node("^", (base, exponent))

    def _atom(self) -> Node:
        token = self._cursor.next
        if _is_number(token):
            return Node("number", text=self._cursor.take(token))
        if token in self._cursor.names:
            return Node("name", text=str(self._cursor.take(token)))
        if is_function(token):
            return self._call(reverse=bool(self._cursor.take("⇄")))
        if self._cursor.take("⌿"):
            return over(self._braced(), self._braced())
        if token.startswith("√"):
            return self._root()
        if token in BRACKETS:
            return self._group()
        if token in _BARS:
            inside = self._group()
            if token == "|" and is_condition(inside):
                self.doubt_the_bars()
            return Node("abs", (inside,))
        raise self._cursor.error("a number, a name or a bracket")

    def doubt_the_bars(self) -> None:
        cure = "abs(…) for an absolute value, and “or” like 2*((x < 0) | (x > 1))"
        self._cursor.doubt("| between comparisons", "as an absolute value", cure)

    def _braced(self) -> Node:
        if self._cursor.next != "{":
            raise self._cursor.error("an opening {")
        return self._group()

    def _root(self) -> Node:
        """Read a root. It takes one factor only, so that √2 u is u times the root of 2."""
        degree = self._cursor.take(self._cursor.next).strip("√")
        inside = self._group() if self._cursor.next in BRACKETS else self._signed()
        if self._cursor.take("⁇") or isinstance(self._cursor.next, LaterLetter):
            self._cursor.doubt("a root with a name right after it", "with that name outside the root", "√(2u) or √2 u")
        if degree:
            return Node("^", (inside, Node("/", (Node("number", text=degree),))))
        return Node("sqrt", (inside,))

    def _group(self) -> Node:
        (inside,) = self._enclosed(fewest=1, most=1)
        return inside

    def _enclosed(self, fewest: int, most: int) -> tuple[Node, ...]:
        """Read from `fewest` to `most` expressions, between commas, in the brackets or bars that open next."""
        opener = self._cursor.take(*BRACKETS, *_BARS)
        was_in_bars = self._cursor.in_bars
        self._cursor.in_bars = opener == "|"
        items = [self._either()]
        while len(items) < most and self._cursor.take(","):
            items.append(self._either())
        if len(items) < fewest:
            raise self._cursor.error("a comma and a second argument")
        closer = (BRACKETS | _BARS)[opener]
        if not self._cursor.take(closer):
            raise self._cursor.error(f"a closing {closer}")
        self._cursor.in_bars = was_in_bars
        return tuple(items)

    def _call(self, reverse: bool) -> Node:
        """Read a function and its arguments. With `reverse`, two arguments come in Mathematica's order."""
        function = self._cursor.take(*FUNCTIONS)
        if not function:
            raise self._cursor.error("a function")
        if FUNCTIONS[function] == 0:
            return self._random_draw(function)
        power = self._power_on(function) if self._cursor.take("^") else None
        arguments = self._arguments(function)
        if function == "log" and len(arguments) == 2:
            if not reverse:  # Python has the base last, and Julia first.
                raise self._cursor.unclear("log with two arguments", "log(x)/log(b)")
            base, value = arguments
            call = over(Node("log", (value,)), Node("log", (base,)))
        elif function == "atan" and len(arguments) == 2:
            call = Node("atan2", arguments[::-1] if reverse else arguments)
        elif function in _WITH_ANY_NUMBER_OF_ARGUMENTS:
            call = in_pairs(function, arguments)
        elif function == "pow":
            call = Node("^", arguments)
        else:
            call = Node(function, arguments)
        return Node("^", (call, power)) if power else call

    def _power_on(self, function: str) -> Node:
        """Read the 2 of sin²(x). Only a plain number passes, since sin⁻¹ may mean the inverse."""
        if _is_number(self._cursor.next) or self._cursor.next in BRACKETS:
            power = self._atom()
            if power.kind == "number":
                return power
        raise InputError(f"{self._cursor.place} has an unclear power on {function}. Write {function}(x)^n.")

    def _arguments(self, function: str) -> tuple[Node, ...]:
        fewest = most = FUNCTIONS[function]
        if function in _WITH_ANY_NUMBER_OF_ARGUMENTS:
            most = len(self._cursor.tokens)
        elif function in _WITH_OPTIONAL_SECOND:
            most = 2
        if self._cursor.ahead(2) == ["{", "("] and fewest > 1:  # LaTeX printers put braces around the brackets.
            self._cursor.take("{")
            arguments = self._enclosed(fewest, most)
            if not self._cursor.take("}"):
                raise self._cursor.error("a closing }")
            return arguments
        if self._cursor.next in BRACKETS and not is_angle_in_braces(self._cursor, function):
            return self._enclosed(fewest, most)
        if fewest > 1:
            raise self._cursor.error("an opening (")
        return (bare_argument(self._cursor, function, self._signed),)

    def _random_draw(self, function: str) -> Node:
        if self._cursor.take("(") and not self._cursor.take(")"):
            raise InputError(
                f"{self._cursor.place} gives {function} a size. Write {function}(): it fills the grid by itself."
            )
        self._draws += 1
        return Node("name", text=f"{function} {self._draws}")
