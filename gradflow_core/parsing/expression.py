"""Text to a tree of whitelisted nodes.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}       side by side multiplies, left to right
signed  = ("+" | "-") signed | power
power   = atom ["^" signed]
atom    = number | name | "(" sum ")" | "|" sum "|" | function ["^" number] (arguments | power {power})
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, quoted
from ..limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from .numbers import SIGNS

FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "sech"),
    *("exp", "ln", "log", "sqrt", "abs", "sign", "min", "max"),
)
CONSTANTS = ("pi", "e")
_SPELLINGS = {
    "π": " pi ",
    "√": " sqrt ",
    "**": "^",
    "·": "*",
    "⋅": "*",
    "×": "*",
    "∗": "*",
    "÷": "/",
    "½": "(1/2)",
    "¼": "(1/4)",
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<word>[^\W\d]+)|\S")


@dataclass(frozen=True)
class Node:
    """`kind` is "number" or "name" with its `text`, or one of + - * / ^, "neg" or a function with `children`."""

    kind: str
    children: tuple["Node", ...] = ()
    text: str = ""


def parse(text: object, variables: Sequence[str], place: str) -> Node:
    if isinstance(text, float) or (isinstance(text, int) and not isinstance(text, bool) and abs(text) < 1e100):
        text = str(text)
    if not isinstance(text, str):
        raise InputError(f"{place} is a {type(text).__name__}. Give a formula as text, like u^2.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"{place} has {len(text):,} characters. Shorten it to {MAX_FORMULA_LENGTH}.")
    return _Parser(_tokens(text, variables, place), variables, place).whole()


def _tokens(text: str, variables: Sequence[str], place: str) -> list[str]:
    text = re.sub(r"^\s*[^\W\d]\w*\s*(\([a-z0, ]*\))?\s*=", "", text.translate(SIGNS))  # W(u) = …
    text = re.sub(r"\b(?:np|numpy|math)\.|\barc(?=sin|cos|tan)", lambda m: "a" * (m[0] == "arc"), text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: f"^({m[0].translate(_SUPERSCRIPTS)})", text)
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    known = (*variables, *CONSTANTS, *FUNCTIONS)
    name = re.compile("|".join(sorted(known, key=len, reverse=True)))
    tokens: list[str] = []
    for match in _TOKEN.finditer(text):
        word = match[0].lower() if match[0].lower() in (*FUNCTIONS, "pi") else match[0]
        parts = name.findall(word) if match["word"] else [word]  # xy is x times y
        if "".join(parts) != word:
            raise InputError(f"{place} uses the unknown name {quoted(word)}. The known ones are: {', '.join(known)}.")
        tokens += parts
    return tokens


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


class _Parser:
    def __init__(self, tokens: list[str], variables: Sequence[str], place: str) -> None:
        self._tokens, self._at = [*tokens, ""], 0
        self._names, self._place = (*variables, *CONSTANTS), place
        self._depth = 0
        self._in_bars = False

    @property
    def _next(self) -> str:
        return self._tokens[self._at]

    def _take(self, *wanted: str) -> str:
        """The next token if it is one of those wanted, else ''."""
        token = self._next
        self._at += token in wanted
        return token if token in wanted else ""

    def _error(self, wanted: str) -> InputError:
        found = f"has {quoted(self._next)}" if self._next else "ends"
        where = (
            f"after {quoted(''.join(self._tokens[max(0, self._at - 8) : self._at]))}" if self._at else "at its start"
        )
        cure = "Use a point for decimals" if self._next == "," else f"Put {wanted} there"
        return InputError(f"{self._place} {found} {where}. {cure}.")

    def whole(self) -> Node:
        if not self._next:
            raise InputError(f"{self._place} is empty. Type a formula.")
        node = self._sum()
        if self._next:
            raise self._error("an operator such as + or *")
        return node

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else Node("neg", (self._product(),)))
        return Node("+", tuple(terms)) if len(terms) > 1 else terms[0]

    def _product(self) -> Node:
        factors = [self._signed()]
        while (operator := self._take("*", "/")) or self._factor_follows() or self._next in FUNCTIONS:
            factors.append(Node("/", (self._signed(),)) if operator == "/" else self._signed())
        return Node("*", tuple(factors)) if len(factors) > 1 else factors[0]

    def _factor_follows(self) -> bool:
        """A number never does: u2 and 2 3 are more likely slips than products."""
        return self._next in self._names or self._next in _BRACKETS or (self._next == "|" and not self._in_bars)

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise InputError(f"{self._place} is nested more than {MAX_FORMULA_DEPTH} deep. Simplify it.")
        if sign := self._take("+", "-"):
            node = self._signed() if sign == "+" else Node("neg", (self._signed(),))
        else:
            node = self._atom()
            if self._take("^"):
                node = Node("^", (node, self._signed()))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        token = self._next
        if _is_number(token) or token in self._names:
            self._at += 1
            return Node("number" if _is_number(token) else "name", text=token)
        if self._take(*FUNCTIONS):
            return self._call(token)
        if token in _BRACKETS or token == "|":
            (inside,) = self._enclosed(1)
            return Node("abs", (inside,)) if token == "|" else inside
        raise self._error("a number, a name or a bracket")

    def _enclosed(self, count: int) -> tuple[Node, ...]:
        opener = self._take(*_BRACKETS, "|")
        outer, self._in_bars = self._in_bars, opener == "|"
        items = [self._sum()]
        while len(items) < count:
            if not self._take(","):
                raise self._error("a comma and a second argument")
            items.append(self._sum())
        closer = _BRACKETS.get(opener, "|")
        if not self._take(closer):
            raise self._error(f"a closing {closer}")
        self._in_bars = outer
        return tuple(items)

    def _call(self, function: str) -> Node:
        power = None
        if self._take("^"):  # sin²(x); but sin⁻¹ may mean the inverse, so only plain numbers pass
            power = self._atom() if self._next not in FUNCTIONS else None
            if power is None or power.kind != "number":
                raise InputError(f"{self._place} has an unclear power on {function}. Write {function}(x)^n.")
        if self._next in _BRACKETS:
            arguments = self._enclosed(2 if function in ("min", "max") else 1)
        elif function in ("min", "max"):
            raise self._error("an opening (")
        else:  # sin 2x
            factors = [self._signed()]
            while self._next in self._names:
                factors.append(self._signed())
            arguments = (Node("*", tuple(factors)),)
        call = Node(function, arguments)
        return Node("^", (call, power)) if power else call
