"""Text to a tree of whitelisted nodes. It serves formulas, entries of γ, number fields and answers.

both    = compare {"&" compare}
compare = sum {("<" | "<=" | ">" | ">=") sum}       1 where it holds, else 0
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}       side by side multiplies, left to right
signed  = ("+" | "-") signed | power
power   = atom ["^" signed]
atom    = number | name | "(" both ")" | "|" sum "|" | fraction | root | call
call    = function ["^" number] (arguments | power {power})
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..errors import InputError, quoted
from ..limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from .names import resolved
from .spelling import CONSTANTS, FUNCTIONS, tokens

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_BARS = {"|": "|", "⟦": "⟧"}
_POWERS = ("^", "**", ".^")
_AS_TYPED = str.maketrans({"⌿": "\\frac", "⟦": "|", "⟧": "|", "⇄": "", "⁇": ""})


@dataclass(frozen=True)
class Node:
    """`kind` is "number" or "name" with its `text`, or one of + * / ^ < <=, "neg" or a function with `children`.

    "/" is the reciprocal of its one child. Each call of rand or randn is a name of its own, such as "rand 2".
    """

    kind: str
    children: tuple["Node", ...] = ()
    text: str = ""


def parse(
    text: object,
    variables: Sequence[str],
    place: str,
    parameters: Collection[str] = (),
    coordinates: Sequence[str] = (),
) -> Node:
    """`coordinates` are the variables that x[0], x[1] and the like stand for."""
    words = resolved(tokens(as_text(text, place)), variables, parameters, coordinates, place)
    return _Parser(words, (*variables, *parameters, *CONSTANTS), place).whole()


def as_text(text: object, place: str) -> str:
    if isinstance(text, float) or (isinstance(text, int) and not isinstance(text, bool) and abs(text) < 1e100):
        text = str(text)
    if not isinstance(text, str):
        raise InputError(f"{place} is a {type(text).__name__}. Give a formula as text, like u^2.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"{place} has {len(text):,} characters. Shorten it to {MAX_FORMULA_LENGTH}.")
    return text


def _is_number(token: str) -> bool:
    return bool(re.match(r"\.?[0-9]", token))


def _over(top: Node, bottom: Node) -> Node:
    return Node("*", (top, Node("/", (bottom,))))


def _all(factors: list[Node]) -> Node:
    return Node("*", tuple(factors)) if len(factors) > 1 else factors[0]


class _Parser:
    def __init__(self, tokens: list[str], names: Sequence[str], place: str) -> None:
        self._tokens, self._at = [*tokens, ""], 0
        self._names, self._place = names, place
        self._depth = self._draws = 0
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
        found = f"has {quoted(self._next.translate(_AS_TYPED))}" if self._next else "ends"
        before = "".join(self._tokens[max(0, self._at - 8) : self._at]).translate(_AS_TYPED)
        cure = "Use a point for decimals" if self._next == "," else f"Put {wanted} there"
        return InputError(f"{self._place} {found} {f'after {quoted(before)}' if self._at else 'at its start'}. {cure}.")

    def _unclear(self, what: str, cure: str) -> InputError:
        return InputError(f"{self._place} has {what}, which can be read in two ways. Write {cure}.")

    def whole(self) -> Node:
        if not self._next:
            raise InputError(f"{self._place} is empty. Type a formula.")
        node = self._both()
        if self._next:
            raise self._error("an operator such as + or *")
        return node

    def _both(self) -> Node:
        conditions = [self._comparison()]
        while self._take("&"):
            conditions.append(self._comparison())
            if not all(node.kind in ("<", "<=") or node.text == "all" for node in conditions):
                raise self._unclear("& beside what is no comparison", "it like (x > 0) & (x < 1)")
        return Node("*", tuple(conditions), "all") if len(conditions) > 1 else conditions[0]

    def _comparison(self) -> Node:
        left, links = self._sum(), []
        while sign := self._take("<", "<=", ">", ">="):
            right = self._sum()
            links.append(Node(sign.replace(">", "<"), (left, right) if "<" in sign else (right, left)))
            left = right
        return Node("*", tuple(links), "all") if len(links) > 1 else links[0] if links else left

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            terms.append(self._product() if sign == "+" else Node("neg", (self._product(),)))
        return Node("+", tuple(terms)) if len(terms) > 1 else terms[0]

    def _product(self) -> Node:
        factors = [self._signed()]
        while (operator := self._take("*", "/")) or self._factor_follows():
            ahead = " ".join(self._tokens[self._at - 1 : self._at + 7])
            if not operator and re.fullmatch(r"\d+ ⌿ \{ \d+ \} \{ \d+ \}", ahead):
                raise self._unclear("a whole number beside a fraction", "+ or * between them")
            factors.append(Node("/", (self._signed(),)) if operator == "/" else self._signed())
        return _all(factors)

    def _factor_follows(self) -> bool:
        """A number never does: 2 3 is more likely a slip than a product."""
        token = self._next
        opens = token in _BRACKETS or token[:1] in ("⟦", "⌿", "√", "⇄") or (token == "|" and not self._in_bars)
        return opens or token in self._names or token in FUNCTIONS

    def _signed(self, in_matlab_power: bool = False) -> Node:
        self._descend()
        if sign := self._take("+", "-"):
            node = self._signed(in_matlab_power)
            node = node if sign == "+" else Node("neg", (node,))
        else:
            node = self._atom()
            if operator := self._take(*_POWERS):
                if in_matlab_power:  # MATLAB groups a chain of powers from the left, and Julia from the right
                    raise self._unclear("a chain of powers", "brackets around one of them")
                node = Node("^", (node, self._signed(operator == ".^")))
        self._depth -= 1
        return node

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise InputError(f"{self._place} is nested more than {MAX_FORMULA_DEPTH} deep. Simplify it.")

    def _atom(self) -> Node:
        token = self._next
        if _is_number(token) or token in self._names:
            self._at += 1
            return Node("number" if _is_number(token) else "name", text=token)
        if token in FUNCTIONS or token == "⇄":
            return self._call(reverse=bool(self._take("⇄")))
        if self._take("⌿"):
            return _over(self._braced(), self._braced())
        if token.startswith("√"):
            return self._root()
        if token in _BRACKETS or token in _BARS:
            (inside,) = self._enclosed(1)
            return Node("abs", (inside,)) if token in _BARS else inside
        raise self._error("a number, a name or a bracket")

    def _braced(self) -> Node:
        if self._next != "{":
            raise self._error("an opening {")
        return self._enclosed(1)[0]

    def _root(self) -> Node:
        """It takes one factor only: √2 u is u times the root of 2."""
        degree = self._take(self._next).strip("√")
        inside = self._enclosed(1)[0] if self._next in _BRACKETS else self._signed()
        if self._next == "⁇":
            raise self._unclear("a root of a number with a name right after it", "√(2u) or √2 u")
        return Node("^", (inside, Node("/", (Node("number", text=degree),)))) if degree else Node("sqrt", (inside,))

    def _enclosed(self, fewest: int, most: int = 0) -> tuple[Node, ...]:
        opener = self._take(*_BRACKETS, *_BARS)
        outer, self._in_bars = self._in_bars, opener == "|"
        items = [self._both()]
        while len(items) < max(fewest, most) and self._take(","):
            items.append(self._both())
        if len(items) < fewest:
            raise self._error("a comma and a second argument")
        closer = (_BRACKETS | _BARS)[opener]
        if not self._take(closer):
            raise self._error(f"a closing {closer}")
        self._in_bars = outer
        return tuple(items)

    def _call(self, reverse: bool) -> Node:
        function, power = self._take(*FUNCTIONS), None
        if not function:
            raise self._error("a function")
        if not FUNCTIONS[function]:
            return self._draw(function)
        if self._take("^"):  # sin²(x); but sin⁻¹ may mean the inverse, so only plain numbers pass
            power = self._atom() if _is_number(self._next) or self._next in _BRACKETS else None
            if power is None or power.kind != "number":
                raise InputError(f"{self._place} has an unclear power on {function}. Write {function}(x)^n.")
        arguments = self._arguments(function, reverse)
        if len(arguments) > FUNCTIONS[function] and function == "log":
            if not reverse:  # Python has the base last, and Julia first
                raise self._unclear("log with two arguments", "log(x)/log(b)")
            call = _over(*(Node("log", (argument,)) for argument in arguments[::-1]))
        elif len(arguments) > FUNCTIONS[function] and function == "atan":
            call = Node("atan2", arguments[::-1] if reverse else arguments)
        else:
            call = Node("^" if function == "pow" else function, arguments)
        return Node("^", (call, power)) if power else call

    def _arguments(self, function: str, reverse: bool) -> tuple[Node, ...]:
        fewest = FUNCTIONS[function]
        if self._tokens[self._at : self._at + 2] == ["{", "("] and fewest > 1:  # as LaTeX printers write it
            self._take("{")
            arguments = self._enclosed(fewest)
            if not self._take("}"):
                raise self._error("a closing }")
            return arguments
        if self._next in _BRACKETS:
            return self._enclosed(fewest, 2 if function in ("log", "atan", "heaviside") else 0)
        if fewest > 1:
            raise self._error("an opening (")
        factors = [self._signed()]  # sin 2x
        while self._next in self._names:
            if function == "sqrt":
                raise self._unclear("sqrt before a product", "brackets around its argument")
            factors.append(self._signed())
        return (_all(factors),)

    def _draw(self, function: str) -> Node:
        if self._take("(") and not self._take(")"):
            raise InputError(f"{self._place} gives {function} a size. Write {function}(): it fills the grid by itself.")
        self._draws += 1
        return Node("name", text=f"{function} {self._draws}")
