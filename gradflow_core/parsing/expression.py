"""Text to a tree of whitelisted nodes. It serves formulas, entries of γ, number fields and answers.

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
it but people often mean something else, as in 1/2x, the rules are followed with a remark.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..errors import InputError, quoted
from ..limits import MAX_EXPONENT, MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from .bars import OR, with_or
from .names import LaterLetter, resolved
from .spelling import CONSTANTS, FUNCTIONS, tokens
from .tree import CONDITION, PI, E, Node, factors_of, in_pairs, is_condition, is_whole_number, over, product, varies

_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_BARS = {"|": "|", "⟦": "⟧"}
_POWERS = ("^", "**", ".^")
_AS_TYPED = str.maketrans({"⌿": "\\frac", "⟦": "|", "⟧": "|", OR: "|", "⇄": "", "⁇": ""})
_PERIODIC = ("sin", "cos", "tan")
_LOGARITHMS = ("ln", "log", "log2", "log10")
_WITH_ANY_NUMBER_OF_ARGUMENTS = ("min", "max", "hypot")
_WITH_OPTIONAL_SECOND = ("log", "atan", "heaviside")
_TOKENS_QUOTED = 8  # A message shows this many tokens before the fault, which is enough to find it.


class Ambiguous(InputError):
    """This error refuses text that two readers could take differently. With `strict` off, such text is read."""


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
        return _Parser(marked, variables, parameters, place, strict).whole()
    except InputError as refusal:
        if marked == words or isinstance(refusal, Ambiguous):
            raise
        # The bars do not work as "or". If they work as absolute values, either may have been meant.
        try:
            _Parser(words, variables, parameters, place, strict=False).whole()
        except InputError:
            raise refusal from None
    parser = _Parser(words, variables, parameters, place, strict)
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
    def __init__(
        self, tokens: list[str], variables: Sequence[str], parameters: Collection[str], place: str, strict: bool
    ) -> None:
        self._tokens = [*tokens, ""]
        self._at = 0
        self._fixed_names = (*parameters, *CONSTANTS)
        self._names = (*variables, *self._fixed_names)
        self._place = place
        self._strict = strict
        self._remarks: list[str] = []
        self._depth = 0
        self._draws = 0
        self._in_bars = False

    @property
    def _next(self) -> str:
        return self._tokens[self._at]

    def _ahead(self, count: int) -> list[str]:
        return self._tokens[self._at : self._at + count]

    def _take(self, *wanted: str) -> str:
        """Consume and return the next token if it is one of those `wanted`. Otherwise return ''."""
        token = self._next
        if token not in wanted:
            return ""
        self._at += 1
        return token

    def _is_at_mixed_number(self) -> bool:
        """Tell whether a fraction of whole numbers comes next, right after a whole number, as in 2½."""
        return bool(re.match(r"\d+ ⌿ \{ \d+ \} \{ \d+ \}", " ".join([self._tokens[self._at - 1], *self._ahead(7)])))

    def _text(self, start: int, end: int | None = None) -> str:
        """Return the tokens from `start` to `end` as they might have been typed. By default they end here."""
        if end is None:
            end = self._at
        spaced = " ".join(self._tokens[start:end]).translate(_AS_TYPED)
        return re.sub(r"(?<!\w) | (?!\w)", "", spaced)

    def _error(self, wanted: str) -> InputError:
        typed = self._next.translate(_AS_TYPED)
        found = f"has {quoted(typed)}" if self._next else "ends"
        before = self._text(max(0, self._at - _TOKENS_QUOTED))
        where = f"after {quoted(before)}" if self._at else "at its start"
        cure = "Use a point for decimals" if self._next == "," else f"Put {wanted} there"
        return InputError(f"{self._place} {found} {where}. {cure}.")

    def _unclear(self, what: str, cure: str) -> InputError:
        return InputError(f"{self._place} has {what}, which can be read in two ways. Write {cure}.")

    def _doubt(self, what: str, reading: str, cure: str) -> None:
        """Refuse text that has two readings. Without `strict`, remark on the `reading` that is taken instead."""
        if self._strict:
            raise Ambiguous(str(self._unclear(what, cure)))
        self._remark(f"{what}, which can be read in two ways", reading, cure)

    def _remark(self, what: str, reading: str, cure: str) -> None:
        self._remarks.append(f"{self._place} has {what}. It is read {reading}. Write {cure}.")

    def _varies(self, node: Node) -> bool:
        return varies(node, self._fixed_names)

    def whole(self) -> Parsed:
        if not self._next:
            raise InputError(f"{self._place} is empty. Type a formula.")
        node = self._either()
        if self._next:
            raise self._error("an operator such as + or *")
        return Parsed(node, tuple(dict.fromkeys(self._remarks)))

    def _either(self) -> Node:
        conditions = [self._both()]
        while self._take(OR):
            conditions.append(self._both())
            if not all(map(is_condition, conditions)):
                raise self._unclear("| beside what is no comparison", "it like 2*((x < 0) | (x > 1))")
        return in_pairs("max", conditions, CONDITION)

    def _both(self) -> Node:
        conditions = [self._comparison()]
        while self._take("&"):
            conditions.append(self._comparison())
            if not all(map(is_condition, conditions)):
                raise self._unclear("& beside what is no comparison", "it like (x > 0) & (x < 1)")
        return product(conditions, CONDITION)

    def _comparison(self) -> Node:
        left = self._sum()
        links = []
        while self._next in ("<", "<=", ">", ">="):
            sign = self._take(self._next)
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
            if self._take("+"):
                terms.append(self._product())
            elif self._take("-"):
                terms.append(Node("neg", (self._product(),)))
            elif len(terms) == 1:
                return terms[0]
            else:
                return Node("+", tuple(terms))

    def _product(self) -> Node:
        factors = [self._signed()]
        while True:
            if self._take("/"):
                factors.append(self._divisor())
            elif self._take("*"):
                factors.append(self._signed())
            elif self._factor_follows():
                if self._is_at_mixed_number():
                    raise self._unclear("a whole number beside a fraction", "+ or * between them")
                factors.append(self._signed())
            else:
                return product(factors)

    def _divisor(self) -> Node:
        start = self._at
        divisor = self._signed()
        if self._factor_follows():
            self._remark(
                f"a product right after the divisor {quoted(self._text(start))}",
                "as a division by that alone, so that what follows multiplies",
                "brackets around all that divides, or * before what multiplies",
            )
        return Node("/", (divisor,))

    def _factor_follows(self) -> bool:
        """Tell whether a factor comes next with no * before it. A number never counts, as 2 3 is likely a slip."""
        return self._group_follows() or self._next in self._names or self._is_function(self._next)

    def _group_follows(self) -> bool:
        """Tell whether a bracket, a fraction, a root or an absolute value comes next."""
        if self._next == "|":
            return not self._in_bars
        return self._next in _BRACKETS or self._next.startswith(("⟦", "⌿", "√"))

    @staticmethod
    def _is_function(token: str) -> bool:
        return token in FUNCTIONS or token == "⇄"

    def _signed(self, in_matlab_power: bool = False) -> Node:
        self._descend()
        if self._take("+"):
            node = self._signed(in_matlab_power)
        elif self._take("-"):
            node = Node("neg", (self._signed(in_matlab_power),))
        else:
            node = self._power(in_matlab_power)
        self._depth -= 1
        return node

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise InputError(f"{self._place} is nested more than {MAX_FORMULA_DEPTH} deep. Simplify it.")

    def _power(self, in_matlab_power: bool) -> Node:
        base = self._atom()
        operator = self._take(*_POWERS)
        if not operator:
            return base
        if in_matlab_power:  # MATLAB groups a chain of powers from the left, and Julia from the right.
            raise self._unclear("a chain of powers", "brackets around one of them")
        start = self._at
        exponent = self._signed(in_matlab_power=operator == ".^")
        if operator == "^" and self._tokens[start] not in _BRACKETS and self._exponent_seems_cut(base, exponent):
            self._remark(
                f"more right after the exponent {quoted(self._text(start))}",
                "with that alone as the exponent",
                "brackets around the whole exponent",
            )
        return Node("^", (base, exponent))

    def _exponent_seems_cut(self, base: Node, exponent: Node) -> bool:
        """Tell whether more was likely meant as the exponent: in x^1/2, 2^xy, e^2x and e^-x/2, not u^2/2 or x^2y."""
        if isinstance(self._next, LaterLetter):
            return True
        if self._next == "/":
            is_one = factors_of(exponent) == [Node("number", text="1")]
            return is_one or (base == E and exponent.kind == "neg")
        return base == E and not self._varies(exponent) and self._factor_follows()

    def _atom(self) -> Node:
        token = self._next
        if _is_number(token):
            return Node("number", text=self._take(token))
        if token in self._names:
            return Node("name", text=str(self._take(token)))
        if self._is_function(token):
            return self._call(reverse=bool(self._take("⇄")))
        if self._take("⌿"):
            return over(self._braced(), self._braced())
        if token.startswith("√"):
            return self._root()
        if token in _BRACKETS:
            return self._group()
        if token in _BARS:
            inside = self._group()
            if token == "|" and is_condition(inside):
                self.doubt_the_bars()
            return Node("abs", (inside,))
        raise self._error("a number, a name or a bracket")

    def doubt_the_bars(self) -> None:
        cure = "abs(…) for an absolute value, and “or” like 2*((x < 0) | (x > 1))"
        self._doubt("| between comparisons", "as an absolute value", cure)

    def _braced(self) -> Node:
        if self._next != "{":
            raise self._error("an opening {")
        return self._group()

    def _root(self) -> Node:
        """Read a root. It takes one factor only, so that √2 u is u times the root of 2."""
        degree = self._take(self._next).strip("√")
        inside = self._group() if self._next in _BRACKETS else self._signed()
        if self._take("⁇") or isinstance(self._next, LaterLetter):
            self._doubt("a root with a name right after it", "with that name outside the root", "√(2u) or √2 u")
        if degree:
            return Node("^", (inside, Node("/", (Node("number", text=degree),))))
        return Node("sqrt", (inside,))

    def _group(self) -> Node:
        (inside,) = self._enclosed(fewest=1, most=1)
        return inside

    def _enclosed(self, fewest: int, most: int) -> tuple[Node, ...]:
        """Read from `fewest` to `most` expressions, between commas, in the brackets or bars that open next."""
        opener = self._take(*_BRACKETS, *_BARS)
        was_in_bars = self._in_bars
        self._in_bars = opener == "|"
        items = [self._either()]
        while len(items) < most and self._take(","):
            items.append(self._either())
        if len(items) < fewest:
            raise self._error("a comma and a second argument")
        closer = (_BRACKETS | _BARS)[opener]
        if not self._take(closer):
            raise self._error(f"a closing {closer}")
        self._in_bars = was_in_bars
        return tuple(items)

    def _call(self, reverse: bool) -> Node:
        """Read a function and its arguments. With `reverse`, two arguments come in Mathematica's order."""
        function = self._take(*FUNCTIONS)
        if not function:
            raise self._error("a function")
        if FUNCTIONS[function] == 0:
            return self._random_draw(function)
        power = self._power_on(function) if self._take("^") else None
        arguments = self._arguments(function)
        if function == "log" and len(arguments) == 2:
            if not reverse:  # Python has the base last, and Julia first.
                raise self._unclear("log with two arguments", "log(x)/log(b)")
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
        if _is_number(self._next) or self._next in _BRACKETS:
            power = self._atom()
            if power.kind == "number":
                return power
        raise InputError(f"{self._place} has an unclear power on {function}. Write {function}(x)^n.")

    def _arguments(self, function: str) -> tuple[Node, ...]:
        fewest = most = FUNCTIONS[function]
        if function in _WITH_ANY_NUMBER_OF_ARGUMENTS:
            most = len(self._tokens)
        elif function in _WITH_OPTIONAL_SECOND:
            most = 2
        if self._ahead(2) == ["{", "("] and fewest > 1:  # LaTeX printers put braces around the brackets.
            self._take("{")
            arguments = self._enclosed(fewest, most)
            if not self._take("}"):
                raise self._error("a closing }")
            return arguments
        # Braces are not printed, so that \sin{2\pi}(x + y) shows as sin 2π(x + y).
        angle_in_braces = function in _PERIODIC and re.match(r"\{ (\d+ )?pi \} [^^*]", " ".join(self._ahead(5)))
        if self._next in _BRACKETS and not angle_in_braces:
            return self._enclosed(fewest, most)
        if fewest > 1:
            raise self._error("an opening (")
        return (self._bare_argument(function),)

    def _bare_argument(self, function: str) -> Node:
        """Read the argument of a function with no brackets, as in sin 2πx. It must be clear where that ends."""
        start = self._at

        def doubt(reading: str) -> None:
            call = quoted(f"{function} {self._text(start)}")
            what = f"{call} with no brackets before {quoted(self._text(self._at, self._at + 1))}"
            self._doubt(what, f"with what follows {reading} {function}", f"brackets around all that {function} takes")

        factors = [self._signed()]
        while True:
            if self._next in self._names:
                if function == "sqrt":
                    raise self._unclear("sqrt before a product", "brackets around its argument")
                if not self._name_belongs(function, product(factors)):
                    doubt("inside")
                factors.append(self._signed())
            elif function in _PERIODIC and self._angle_goes_on(product(factors)):
                if not self._group_follows():
                    doubt("inside")
                if self._take("*", "/") == "/":
                    factors.append(Node("/", (self._signed(),)))
                else:
                    factors.append(self._signed())
            else:
                if not self._argument_ends(product(factors)):
                    doubt("outside")
                return product(factors)

    def _name_belongs(self, function: str, argument: Node) -> bool:
        """Tell whether everyone takes the next name into the argument: in sin kx and sin xy, not sin x y or ln 2 u."""
        if isinstance(self._next, LaterLetter):
            return True
        if self._varies(argument) or self._ahead(2) == ["e", "^"]:
            return False
        return function not in _LOGARITHMS or self._next == "pi"

    def _angle_goes_on(self, argument: Node) -> bool:
        """Tell whether the next factor is part of an angle that is so far a whole multiple of π, or about to be one.

        Nobody writes sin 2π for 0 or cos π for −1, so a factor after such a multiple belongs to the angle.
        """
        others = [factor for factor in factors_of(argument) if not is_whole_number(factor)]
        if not others:
            return self._ahead(2) == ["*", "pi"]
        return others == [PI] and (self._next in ("*", "/") or self._factor_follows())

    def _argument_ends(self, argument: Node) -> bool:
        """Tell whether everyone ends the argument here: before a sum's next term, or a product's next function."""
        if self._next == "/":
            return self._is_function(self._ahead(2)[1])
        if self._next == "*":
            following = self._ahead(3)[1:]
            return self._varies(argument) and (self._is_function(following[0]) or following == ["e", "^"])
        if self._is_function(self._next):
            return self._varies(argument)  # After a constant, tanh 5 sin x may well be tanh(5 sin x).
        return not self._group_follows()

    def _random_draw(self, function: str) -> Node:
        if self._take("(") and not self._take(")"):
            raise InputError(f"{self._place} gives {function} a size. Write {function}(): it fills the grid by itself.")
        self._draws += 1
        return Node("name", text=f"{function} {self._draws}")
