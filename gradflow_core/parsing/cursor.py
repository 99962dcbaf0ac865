"""A cursor moves through the tokens of an expression, and words the errors and remarks about its place."""

import re
from collections.abc import Collection, Sequence

from ..errors import InputError, quoted
from .bars import OR
from .spelling import CONSTANTS, FUNCTIONS
from .tree import Node, varies

BRACKETS = {"(": ")", "[": "]", "{": "}"}
_AS_TYPED = str.maketrans({"⌿": "\\frac", "⟦": "|", "⟧": "|", OR: "|", "⇄": "", "⁇": ""})
_TOKENS_QUOTED = 8  # A message shows this many tokens before the fault, which is enough to find it.


class Ambiguous(InputError):
    """This error refuses text that two readers could take differently. With `strict` off, such text is read."""


def is_function(token: str) -> bool:
    """Tell whether `token` starts a call. ⇄ stands before a function whose arguments come in reverse."""
    return token in FUNCTIONS or token == "⇄"


class Cursor:
    """A cursor holds the tokens, the index `at` of the next one, and the remarks that have been made so far."""

    def __init__(
        self, tokens: list[str], variables: Sequence[str], parameters: Collection[str], place: str, strict: bool
    ) -> None:
        self.tokens = [*tokens, ""]
        self.at = 0
        self.in_bars = False  # Inside |…|, the next bar closes and does not open.
        self._fixed_names = (*parameters, *CONSTANTS)
        self.names = (*variables, *self._fixed_names)
        self.place = place
        self._strict = strict
        self.remarks: list[str] = []

    @property
    def next(self) -> str:
        """Return the token at the cursor, or '' at the end."""
        return self.tokens[self.at]

    def ahead(self, count: int) -> list[str]:
        return self.tokens[self.at : self.at + count]

    def take(self, *wanted: str) -> str:
        """Consume and return the next token if it is one of those `wanted`. Otherwise return ''."""
        token = self.next
        if token not in wanted:
            return ""
        self.at += 1
        return token

    def text(self, start: int, end: int | None = None) -> str:
        """Return the tokens from `start` to `end` as they might have been typed. By default they end here."""
        if end is None:
            end = self.at
        spaced = " ".join(self.tokens[start:end]).translate(_AS_TYPED)
        return re.sub(r"(?<!\w) | (?!\w)", "", spaced)

    def factor_follows(self) -> bool:
        """Tell whether a factor comes next with no * before it. A number never counts, as 2 3 is likely a slip."""
        return self.group_follows() or self.next in self.names or is_function(self.next)

    def group_follows(self) -> bool:
        """Tell whether a bracket, a fraction, a root or an absolute value comes next."""
        if self.next == "|":
            return not self.in_bars
        return self.next in BRACKETS or self.next.startswith(("⟦", "⌿", "√"))

    def varies(self, node: Node) -> bool:
        """Tell whether `node` depends on anything but parameters and constants."""
        return varies(node, self._fixed_names)

    def error(self, wanted: str) -> InputError:
        """Return the error that says what was `wanted` in place of the next token."""
        typed = self.next.translate(_AS_TYPED)
        found = f"has {quoted(typed)}" if self.next else "ends"
        before = self.text(max(0, self.at - _TOKENS_QUOTED))
        where = f"after {quoted(before)}" if self.at else "at its start"
        cure = "Use a point for decimals" if self.next == "," else f"Put {wanted} there"
        return InputError(f"{self.place} {found} {where}. {cure}.")

    def unclear(self, what: str, cure: str) -> InputError:
        """Return the error for text with two readings, of which none is taken even without `strict`."""
        return InputError(f"{self.place} has {what}, which can be read in two ways. Write {cure}.")

    def doubt(self, what: str, reading: str, cure: str) -> None:
        """Refuse text that has two readings. Without `strict`, remark on the `reading` that is taken instead."""
        if self._strict:
            raise Ambiguous(str(self.unclear(what, cure)))
        self.remark(f"{what}, which can be read in two ways", reading, cure)

    def remark(self, what: str, reading: str, cure: str) -> None:
        self.remarks.append(f"{self.place} has {what}. It is read {reading}. Write {cure}.")
