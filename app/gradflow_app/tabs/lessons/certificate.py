"""This figure shows the matrix Q behind the certificate, and eliminates it row by row."""

from collections.abc import Hashable, Sequence
from fractions import Fraction

from gradflow_core import Experiment
from gradflow_core.notation import short_text, subscript

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, html, mark, table
from ...state.session import Session

_OPENING = "<b>Q</b>: up to the diagonal, row m holds the running sums of row m of γ. The rest is its mirror image."


class Certificate(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-certificate")
        self._matrix = html("gf-card gf-scroll")
        self._player = Player(self._show_round, seconds_per_frame=2.0)
        self.children = [box("gf-column", self._matrix, self._player)]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def refresh(self, experiment: Experiment) -> None:
        known = [pivot for pivot in experiment.scheme.stability.pivots if pivot is not None]
        self._player.load(len(known) + 1, self._player.index)

    def _show_round(self, done: int) -> str:
        """Show a round of the elimination, and return its label.

        Round 0 is Q itself. Round r marks the pivot of the r-th row from the bottom.
        """
        scheme = self.session.experiment.scheme
        current = scheme.stages - done + 1
        triangle = scheme.stability.eliminated(down_to=current)
        numbers = range(1, scheme.stages + 1)
        rows = []
        for m in numbers:
            rows.append([f"row {m}", *(_cell(triangle, m, j, current) for j in numbers)])
        grid = table(["", *(f"column {j}" for j in numbers)], rows)
        if done == 0:
            self._matrix.value = f"<p>{_OPENING}</p>{grid}"
            return "Q"
        pivot = triangle[current - 1][-1]
        self._matrix.value = f"<p>{_story(current, pivot, scheme.stages)}</p>{grid}"
        return f"row {current}"


def _cell(triangle: Sequence[Sequence[Fraction]], m: int, j: int, current: int) -> str:
    """Return the HTML for row m and column j of a symmetric matrix that is kept as its lower `triangle`."""
    row, column = max(m, j), min(m, j)
    text = short_text(triangle[row - 1][column - 1], 9)
    if m == j == current:
        return f"<mark><b>{text}</b></mark>"
    if row <= current:
        return text
    if m == j:
        return f"<b>{text}</b>"
    return "<span class='gf-muted'>0</span>"


def _story(m: int, pivot: Fraction, stages: int) -> str:
    if pivot <= 0:
        finding = f"{mark(False, 'not positive')}, so the certificate fails here."
    elif m > 1:
        finding = f"{mark(True, 'positive')}, so we go on upward."
    else:
        finding = f"{mark(True, 'positive')}, and the scheme is certified."
    story = f"The pivot <b>S̃{subscript(m, m)}</b> is {finding}"
    if m < stages:
        return f"Multiples of row {m + 1} have cleared column {m + 1}. {story}"
    return story
