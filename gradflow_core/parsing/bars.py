"""Tell apart the two meanings of a bar: an absolute value, and the "or" of NumPy and MATLAB."""

from collections.abc import Iterable

OR = "∨"
_OPENERS = ("(", "[", "{", "⟦")
_CLOSERS = (")", "]", "}", "⟧")
_COMPARISONS = ("<", "<=", ">", ">=")
_OPERATORS = (*_COMPARISONS, "+", "-", "*", "/", "^", "**", ".^", "&", ",", OR)


def with_or(tokens: list[str]) -> list[str]:
    """Return the tokens, with OR in place of each | or || that has a comparison on either side.

    >>> " ".join(with_or("x < 0 | | y > 1".split())), " ".join(with_or("0 < | x | < 1".split()))
    ('x < 0 ∨ y > 1', '0 < | x | < 1')
    """
    result = []
    at = 0
    while at < len(tokens):
        width = 2 if tokens[at : at + 2] == ["|", "|"] else 1
        if tokens[at] == "|" and _joins_comparisons(tokens[:at], tokens[at + width :]):
            result.append(OR)
            at += width
        else:
            result.append(tokens[at])
            at += 1
    return result


def _joins_comparisons(before: list[str], after: list[str]) -> bool:
    if not before or not after or before[-1] in _OPERATORS or after[0] in _OPERATORS:
        return False
    return _compares(reversed(before), _CLOSERS, _OPENERS) and _compares(after, _OPENERS, _CLOSERS)


def _compares(tokens: Iterable[str], entering: tuple[str, ...], leaving: tuple[str, ...]) -> bool:
    """Tell whether a comparison comes before the next bar, and before the end of the brackets that we are in."""
    depth = 0
    for token in tokens:
        if token in _COMPARISONS:
            return True
        if depth == 0 and (token == "|" or token in leaving):
            return False
        if token in entering:
            depth += 1
        elif token in leaving:
            depth -= 1
    return False
