"""Write a convergence study's errors and observed orders as an HTML table."""

import math
from html import escape

from gradflow_core import Cause
from gradflow_core.studies.convergence import Point, Study

from ...kit.widgets import table
from ...words.glossary import term
from ...words.wording import against, counted
from .plots import STYLES

_FLOOR_CAUSES = {"space": "the grid in space", "reference": "the reference's own error", "rounding": "rounding"}


def orders_table(study: Study, orders: dict[str, int], counts: list[int]) -> str:
    """Return a row for each scheme, with its expected order from `orders`, and a column for each of the `counts`."""
    header = (f"error; <b>{term('order', 'observed order')}</b>", *(counted(steps, "step") for steps in counts))
    rows = []
    for name, points in study.points.items():
        heading = f"{STYLES[name].label}<br><span class='gf-muted'>order should be {orders[name]}</span>"
        waiting = ["…"] * (len(counts) - len(points))
        rows.append([heading, *map(_entry, points), *waiting])
    return table(header, rows, "gf-stacks") + f"<p class='gf-note'>{escape(_footnote(study))}</p>"


def _entry(point: Point) -> str:
    if point.failure:
        return "blew up" if point.failure.cause is Cause.BLOW_UP else "solver failed"
    if math.isnan(point.error):
        return "–"
    if point.floor:
        return f"<span class='gf-muted'>{point.error:.1e}<br>{term('floor')}</span>"
    if point.order is None:
        return f"{point.error:.2e}"
    order = f"{point.order:z.2f}".replace("-", "−")  # the z writes −0.00 as 0.00
    return f"{point.error:.2e}<br><b>{order}</b>"


def _footnote(study: Study) -> str:
    if not (study.reference or study.done):
        return ""
    footnote = against(study.reference)
    floors = {point.floor for points in study.points.values() for point in points if point.floor}
    if floors:
        causes = " or ".join(_FLOOR_CAUSES[floor] for floor in sorted(floors))
        footnote += f" “Floor”: the error has reached the level set by {causes}, so it gives no slope."
    return footnote
