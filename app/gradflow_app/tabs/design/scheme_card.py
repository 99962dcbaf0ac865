"""Show a scheme that is on offer as a read-only table, with its order, margin and leading error."""

from collections.abc import Collection

from gradflow_core import Scheme
from gradflow_core.notation import short_text

from ...kit.widgets import mark, table
from ...words.glossary import term
from ...words.wording import figure_text


def scheme_card(scheme: Scheme, changed: Collection[tuple[int, int]] = ()) -> str:
    """Return the HTML for `scheme`, with the `changed` cells (m, i) shaded."""
    rows = []
    for m, row in enumerate(scheme.gamma, 1):
        cells = []
        for i, entry in enumerate(row):
            text = short_text(entry)
            cells.append(f"<mark>{text}</mark>" if (m, i) in changed else text)
        blanks = [""] * (scheme.stages - m)
        rows.append([f"stage {m}", *cells, *blanks])
    header = ["γ", *(f"to U<sub>{i}</sub>" for i in range(scheme.stages))]
    figures = (
        f"{mark(scheme.stability.certified, 'Certified')}, exactly order {scheme.accuracy.order}, {term('margin')} "
        f"{figure_text(scheme.stability.margin)}, {term('leading error')} {scheme.accuracy.leading_error:.2e}"
    )
    return f"<p>{figures}.</p>" + table(header, rows, "gf-small")
