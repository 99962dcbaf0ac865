"""The heading of a pair of plots gives its title, equation and step size, and shows the other pair in miniature."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets
import numpy as np

from ...kit.panel import View
from ...kit.widgets import RECORDED, box, button, html, math_html, set_class
from ...plots.sparkline import sparkline


class Miniature(View):
    """A miniature shows the pair that does not lead, as the graph of its energy. A click on it calls `lead`."""

    def __init__(self, name: str, lead: Callable[[], object]) -> None:
        super().__init__("gf-miniature")
        self._picture = html()
        self._outcome = html("gf-note")
        opener = button(name, lead, RECORDED, tooltip="Show this in the large plots")
        self.children = [self._picture, box("gf-column", opener, self._outcome)]

    def show(self, energies: np.ndarray, rose: bool, outcome: str) -> None:
        self._picture.value = sparkline(energies, rose)
        self._outcome.value = escape(outcome)
        set_class(self, "gf-waiting", False)

    def mark_out_of_date(self) -> None:
        set_class(self, "gf-waiting", True)


class Heading(View):
    def __init__(self, *beside: widgets.Widget) -> None:
        super().__init__("gf-heading")
        self._title = html("gf-pair-title")
        self._equation = math_html("gf-equation")
        self._steps = html("gf-pair-steps")
        text = box("gf-row gf-grow", self._title, self._steps, self._equation)
        self.children = [text, *beside]

    def show(self, title: str, steps: str, equation: str) -> None:
        """Set the heading's three texts. All are HTML, and `equation` may hold LaTeX."""
        self._title.value = title
        self._steps.value = steps
        self._equation.value = equation
