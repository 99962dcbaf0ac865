"""The chosen row of γ as the stage that it defines: in words first, and then as the paper writes it."""

from fractions import Fraction

from gradflow_core import Scheme
from gradflow_core.notation import short_text, subscript, to_float

from ..glossary import term
from ..wording import figure_text

_MOST_TERMS = 3


def stage_formula(scheme: Scheme, m: int, i: int) -> str:
    """Of a long row, only the terms around column i."""
    row, total = scheme.gamma[m - 1], scheme.row_sums[m - 1]
    first = max(0, min(i - 1, m - _MOST_TERMS))
    shown = range(first, min(m, first + _MOST_TERMS))

    def added(terms: list[tuple[Fraction, str]]) -> str:
        parts = []
        for j, (value, text) in zip(shown, terms, strict=True):
            sign = ("− " if value < 0 else "+ ") if j else "−" * (value < 0)
            parts.append(f"<span class='gf-part{' gf-chosen' * (j == i)}'>{sign}{text}</span>")
        return " ".join(["…"] * (first > 0) + parts + ["+ …"] * (shown[-1] < m - 1))

    ties = added([(row[j], f"{short_text(abs(row[j])).lstrip('≈')}·‖u−U{subscript(j)}‖²") for j in shown])
    equals = "≈" if any("≈" in short_text(row[j]) for j in shown) else "="
    symbols = f"<p class='gf-symbols'>U{subscript(m)} {equals} {term('argmin')} E(u) + ({ties})/2k</p>"
    if total <= 0:
        return f"<p>Stage {m} has no minimum: its row must have a positive sum.</p>{symbols}"
    start = added([(row[j], f"{figure_text(to_float(abs(row[j] / total)))} U{subscript(j)}") for j in shown])
    step = f"k/{figure_text(to_float(total))}".removesuffix("/1")
    return f"<p>Stage {m} is a {term('backward Euler')} step of {step} from {start if m > 1 else 'U₀'}:</p>{symbols}"
