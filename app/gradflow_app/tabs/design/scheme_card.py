"""A scheme that is on offer, as a read-only table with its figures."""

from collections.abc import Collection

from gradflow_core import Scheme
from gradflow_core.notation import short_text

from ...glossary import term
from ...kit.widgets import mark, table
from ...wording import figure_text


def scheme_card(scheme: Scheme, changed: Collection[tuple[int, int]] = ()) -> str:
    rows = [
        (
            f"stage {m}",
            *(
                f"<mark>{short_text(entry)}</mark>" if (m, i) in changed else short_text(entry)
                for i, entry in enumerate(row)
            ),
            *[""] * (scheme.stages - m),
        )
        for m, row in enumerate(scheme.gamma, 1)
    ]
    figures = (
        f"{mark(scheme.stability.certified, 'Certified')}, exactly order {scheme.accuracy.order}, {term('margin')} "
        f"{figure_text(scheme.stability.margin)}, {term('leading error')} {scheme.accuracy.leading_error:.2e}"
    )
    return f"<p>{figures}.</p>" + table(("γ", *(f"to U<sub>{i}</sub>" for i in range(scheme.stages))), rows, "gf-small")
