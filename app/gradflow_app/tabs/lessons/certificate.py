"""The matrix Q behind the certificate, and its elimination row by row."""

from collections.abc import Hashable
from fractions import Fraction

from gradflow_core import Experiment
from gradflow_core.notation import short_text, subscript

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, html, mark, table
from ...session import Session


class Certificate(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-certificate")
        self._matrix = html("gf-card gf-scroll")
        self._player = Player(self._show_round, seconds_per_frame=2.0)
        self.children = [box("gf-column", self._matrix, self._player)]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def refresh(self, experiment: Experiment) -> None:
        known = sum(pivot is not None for pivot in experiment.scheme.stability.pivots)
        self._player.load(known + 1, self._player.index)

    def _show_round(self, done: int) -> str:
        """Round 0 is Q. In round r the pivot of the r-th row from the bottom is looked at."""
        scheme = self.session.experiment.scheme
        current = scheme.stages - done + 1
        rows = scheme.stability.eliminated(down_to=current)

        def cell(m: int, j: int) -> str:
            text = short_text(rows[max(m, j) - 1][min(m, j) - 1], 9)
            if m == j and m >= current:
                return f"<mark><b>{text}</b></mark>" if m == current else f"<b>{text}</b>"
            return "<span class='gf-muted'>0</span>" if max(m, j) > current else text

        numbers = range(1, scheme.stages + 1)
        grid = table(
            ("", *(f"column {j}" for j in numbers)), ((f"row {m}", *(cell(m, j) for j in numbers)) for m in numbers)
        )
        self._matrix.value = f"<p>{_story(current, rows[current - 1][-1], done) if done else _OPENING}</p>{grid}"
        return f"row {current}" if done else "Q"


_OPENING = "<b>Q</b>: up to the diagonal, row m holds the running sums of row m of γ. The rest is its mirror image."


def _story(m: int, pivot: Fraction, done: int) -> str:
    cleared = f"Multiples of row {m + 1} have cleared column {m + 1}. " * (done > 1)
    if pivot <= 0:
        ending = "so the certificate fails here."
    else:
        ending = "so we go on upward." if m > 1 else "and the scheme is certified."
    sign = mark(pivot > 0, "positive" if pivot > 0 else "not positive")
    return f"{cleared}The pivot <b>S̃{subscript(m, m)}</b> is {sign}, {ending}"
