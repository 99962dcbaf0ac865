"""The Paste dialog reads γ from pasted text or a file.

If a Butcher tableau has no γ, the dialog says why, and offers to run the tableau under Rivals.
"""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets

from gradflow_core import InputError, Scheme
from gradflow_core.parsing.matrices.binary import WhichMatrix
from gradflow_core.parsing.matrices.tableaux.conversion import NoGamma
from gradflow_core.schemes.runge_kutta import RungeKutta

from ..kit.panel import View
from ..kit.widgets import Notice, box, button, control, html
from ..state.session import Session
from .inputs import FilePicker, PasteBox

_MOST_BUTTONS = 30  # A file with several matrices gets a button for each, up to this many.
_LONGEST_SECOND_TRY = 10_000  # characters; longer input is not read again just to improve a message


class Paste(View):
    def __init__(
        self, session: Session, close: Callable[[], None], race: Callable[[RungeKutta], object] | None = None
    ) -> None:
        super().__init__("gf-column gf-paste")
        self._session = session
        self._close = close
        self._race = race
        self._tableau = control(widgets.Checkbox, "It is a Butcher tableau", indent=False)
        self._notice = Notice()
        self._offers = box("gf-row")
        self.children = [
            html("gf-note", "Python, MATLAB, Julia, Mathematica, LaTeX, JSON, CSV, spreadsheet cells, .npy or .mat."),
            PasteBox("Use this matrix", "[[5], [-2, 6], [-2, 3/14, 44/7]]", self._read),
            box("gf-row", FilePicker("Open a file…", self._read), self._tableau),
            self._notice,
            self._offers,
        ]

    def _read(self, source: str | bytes, variable: str | None = None) -> None:
        self._offers.children = []
        with self._notice.catching():
            try:
                if self._tableau.value:
                    self._session.load_scheme(Scheme.parse(source, tableau=True, variable=variable))
                else:
                    self._session.load_scheme(_gamma(source, variable))
            except WhichMatrix as error:
                self._offers.children = [
                    button(name, partial(self._read, source, name)) for name in error.names[:_MOST_BUTTONS]
                ]
                raise
            except NoGamma as error:
                if not (error.rival and self._race):
                    raise
                self._notice.say(str(error), error=False)
                self._offers.children = [button("Race it under Rivals", partial(self._start_race, error.rival))]
            else:
                self._close()

    def _start_race(self, tableau: RungeKutta) -> None:
        assert self._race
        self._close()
        self._race(tableau)


def _gamma(source: str | bytes, variable: str | None) -> Scheme:
    """Read `source` as γ. If it makes better sense as a Butcher tableau, raise an InputError that says so."""
    try:
        scheme = Scheme.parse(source, variable=variable)
    except WhichMatrix:
        raise
    except InputError as error:
        if _converts_as_tableau(source, variable):
            raise InputError(f"This reads as a Butcher tableau: if it is one, tick the box. As γ: {error}") from None
        raise
    if not any(scheme.gamma[0]):  # No γ that can run starts with a zero, and many a tableau does.
        _converts_as_tableau(source, variable)
    return scheme


def _converts_as_tableau(source: str | bytes, variable: str | None) -> bool:
    """Return whether `source` is a tableau that has a γ. Raise NoGamma if it is plainly a tableau but has none."""
    if len(source) >= _LONGEST_SECOND_TRY:
        return False
    try:
        Scheme.parse(source, tableau=True, variable=variable)
    except InputError as error:
        if isinstance(error, NoGamma) and error.convincing:
            raise
        return False
    return True
