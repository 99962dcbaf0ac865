"""γ by paste or upload."""

from collections.abc import Callable

import ipywidgets as widgets

from gradflow_core import Scheme

from ..kit.panel import View
from ..kit.widgets import Notice, box, control, html
from ..session import Session
from .inputs import FilePicker, PasteBox


class Paste(View):
    def __init__(self, session: Session, close: Callable[[], None]) -> None:
        super().__init__("gf-column gf-paste")
        self._session, self._close = session, close
        self._tableau = control(widgets.Checkbox, "It is a Butcher tableau (stiffly accurate DIRK)", indent=False)
        self._notice = Notice()
        self.children = [
            html(
                "gf-note", "Python, NumPy, MATLAB, Mathematica, LaTeX, JSON, CSV, or cells copied from a spreadsheet."
            ),
            PasteBox("Use this matrix", "[[5], [-2, 6], [-2, 3/14, 44/7]]", self._read),
            box("gf-row", FilePicker("Open a file…", self._read), self._tableau),
            self._notice,
        ]

    def _read(self, source: str | bytes) -> None:
        with self._notice.catching():
            self._session.load_scheme(Scheme.parse(source, tableau=self._tableau.value))
            self._close()
