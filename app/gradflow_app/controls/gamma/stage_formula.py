"""This module writes out the stage that a row of γ defines: in words first, and then as the paper writes it."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from gradflow_core import Scheme
from gradflow_core.notation import short_text, subscript, to_float

from ...words.glossary import term
from ...words.wording import figure_text

_MOST_TERMS = 3  # More terms would not fit the side panel.
_LONGEST_FRACTION = 4  # characters; the size of 44/7 is plain at a glance, and that of 388/315 is not


def entry_text(entry: Fraction, width: int = 7) -> str:
    """Return an entry of γ as text for reading, in at most about `width` characters."""
    text = short_text(entry, width)
    if "/" in text and len(text.lstrip("-")) > _LONGEST_FRACTION:
        return f"≈{to_float(entry):.3g}"
    return text


def stage_formula(scheme: Scheme, m: int, i: int) -> str:
    """Return stage `m` as HTML, with the term of column `i` marked. A long row shows only the terms near that one."""
    row = scheme.gamma[m - 1]
    total = scheme.row_sums[m - 1]

    def distance_term(j: int) -> str:
        weight = entry_text(abs(row[j])).lstrip("≈")
        return f"{weight}·‖u−U{subscript(j)}‖²"

    def centre_term(j: int) -> str:
        return f"{figure_text(to_float(abs(row[j] / total)))} U{subscript(j)}"

    is_rounded = any("≈" in entry_text(row[j]) for j in _columns_around(i, m))
    equals = "≈" if is_rounded else "="
    distances = _sum_html(row, i, distance_term)
    symbols = f"<p class='gf-symbols'>U{subscript(m)} {equals} {term('argmin')} E(u) + ({distances})/2k</p>"
    if total <= 0:
        return f"<p>Stage {m} is no {term('backward Euler')} step: its row must have a positive sum.</p>{symbols}"
    centre = _sum_html(row, i, centre_term) if m > 1 else "U₀"
    step = f"k/{figure_text(to_float(total))}".removesuffix("/1")
    start = f"its <span class='gf-centre'>centre v</span> = {centre}"
    return f"<p>Stage {m} is a {term('backward Euler')} step of {step} from {start}.</p>{symbols}"


def _columns_around(chosen: int, count: int) -> range:
    first = max(0, min(chosen - 1, count - _MOST_TERMS))
    return range(first, min(count, first + _MOST_TERMS))


def _sign(entry: Fraction, is_first: bool) -> str:
    if is_first:
        return "−" if entry < 0 else ""
    return "− " if entry < 0 else "+ "


def _sum_html(row: Sequence[Fraction], chosen: int, unsigned_term: Callable[[int], str]) -> str:
    """Return the sum of the terms around column `chosen`, each with the sign of its entry in `row`."""
    columns = _columns_around(chosen, len(row))
    parts = []
    if columns.start > 0:
        parts.append("…")
    for j in columns:
        classes = "gf-part gf-chosen" if j == chosen else "gf-part"
        parts.append(f"<span class='{classes}'>{_sign(row[j], is_first=j == 0)}{unsigned_term(j)}</span>")
    if columns.stop < len(row):
        parts.append("+ …")
    return " ".join(parts)
