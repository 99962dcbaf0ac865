"""The editor shows the matrix γ with its pivots and its slider. editor.js draws it."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import traitlets

from gradflow_core import InputError, Scheme
from gradflow_core.notation import cell_name, exact_text, short_text, subscript, to_float

from ...kit.browser import BrowserWidget
from ...kit.dial import GAMMA, Dial
from ...kit.widgets import beside
from ...state.session import Session
from ...words.glossary import TIPS
from ...words.wording import figure_text
from .keep_order import Cell, Variation
from .scale import Scale
from .slider import Slider
from .stage_formula import entry_text

_MOST_STAGES_WITH_WIDE_CELLS = 4
_WIDE_CELL = 7  # characters
_NARROW_CELL = 6
_FOUR_DIGITS = 999.5  # From here up, a number rounds to at least four digits.
_SIX_DIGITS = 99_999.5  # From here up, it rounds to at least six.


class _CellView(NamedTuple):
    """This is what editor.js needs to draw one entry of γ."""

    short: str
    exact: str
    is_changed: bool


class _PivotView(NamedTuple):
    """This is what editor.js needs to draw one row's pivot, with its ✓ or ✗."""

    text: str
    state: str
    hint: str
    reason: str = ""  # why the row has a ✗; it is shown in the row's empty cells


class Matrix(BrowserWidget):
    _esm = beside(__file__, "editor.js")
    view = traitlets.Dict().tag(sync=True)
    tips = traitlets.Dict({key: TIPS[key] for key in ("γ", "check")}).tag(sync=True)
    slider = traitlets.Dict().tag(sync=True)
    remembered = ("scale",)

    def __init__(
        self, session: Session, set_entry: Callable[[Cell, str, int], None], variation: Callable[[Cell], Variation]
    ) -> None:
        self._session = session
        self._set_entry = set_entry
        self._variation = variation
        self._slider = Slider(self._show_slider)
        self._typing = False
        self._epoch = 0  # This counts changes of γ other than by typing. At each, the browser drops half-typed text.
        self._shown: tuple[Scheme, str | None, int] | None = None
        super().__init__("gf-editor")
        session.watch(self._show, findings=True)  # The tour chooses a cell too.
        self._show()

    def heard_select(self, message: dict[str, Any]) -> None:
        self._session.choose_cell((message["m"], message["i"]))
        self.send({})

    def heard_edit(self, message: dict[str, Any]) -> None:
        m, i = message["m"], message["i"]
        if 0 <= i < m <= self._session.experiment.scheme.stages:
            self._session.choose_cell((m, i))
        reply = {"cell": f"{m},{i}"}
        self._typing = True
        try:
            self._set_entry((m, i), message["text"], message["gesture"])
        except InputError as error:
            gamma = self._session.experiment.scheme.gamma
            reply["error"] = str(error)
            if m <= len(gamma):
                reply["error"] += f" Until then, {short_text(gamma[m - 1][i])} is used."
        finally:
            self._typing = False
            self.send(reply)

    @property
    def scale(self) -> Scale:
        return self._slider.scale

    @scale.setter
    def scale(self, scale: Scale) -> None:
        self._slider.take_scale(scale)
        self._show(force=True)

    def dial(self) -> Dial:
        m, i = self._session.cell
        scale = self.scale
        values = [scale.value(notch) for notch in range(scale.notches + 1)]
        positions = [float(value) for value in values]

        def move(position: float) -> None:
            text = exact_text(values[positions.index(position)])
            self.heard_edit({"m": m, "i": i, "text": text, "gesture": 0})

        def band() -> Hashable:
            found = self._session.assessment
            return found.guarantee.holds_for if found else self._session.experiment.scheme.stability.certified

        return Dial(
            key=GAMMA,
            name=cell_name(m, i),
            widget=self,
            here=float(self._session.experiment.scheme.gamma[m - 1][i]),
            notches=positions,
            round_notches=positions[:: scale.round_stride],
            landmarks=[positions[notch] for notch in (*self._slider.notches_beside_edges(), 0, scale.notches)],
            move=move,
            band=band,
            reading=lambda: short_text(self._session.experiment.scheme.gamma[m - 1][i]),
        )

    def drop_drafts(self) -> None:
        """Have the browser discard any half-typed or refused text in the cells."""
        self._epoch += 1
        self._show(force=True)

    def _show_slider(self) -> None:
        self.slider = self._slider.view

    def _show(self, force: bool = False) -> None:
        experiment = self._session.experiment
        scheme = experiment.scheme
        if self._shown != (scheme, experiment.preset, experiment.kept_order):
            self._shown = scheme, experiment.preset, experiment.kept_order
            if not self._typing:
                self._epoch += 1
        elif not force and self.view["selected"] == list(self._session.cell):
            return
        m, i = self._session.cell
        view = {
            "epoch": self._epoch,
            "cells": _cells(scheme, self._session.origin),
            "pivots": [_pivot(scheme, stage) for stage in range(1, scheme.stages + 1)],
            "selected": [m, i],
        }
        self._slider.follow(scheme, self._variation((m, i)), self._epoch)
        with self.hold_sync():
            self.view = view
            self._show_slider()


def _cells(scheme: Scheme, origin: Scheme) -> list[list[_CellView]]:
    width = _WIDE_CELL if scheme.stages <= _MOST_STAGES_WITH_WIDE_CELLS else _NARROW_CELL
    rows = []
    for m, row in enumerate(scheme.gamma, 1):
        original = origin.gamma[m - 1] if m <= origin.stages else row  # An added stage is not marked as changed.
        pairs = zip(row, original, strict=True)
        rows.append([_CellView(entry_text(entry, width), exact_text(entry), entry != was) for entry, was in pairs])
    return rows


def _pivot(scheme: Scheme, stage: int) -> _PivotView:
    pivot = scheme.stability.pivots[stage - 1]
    if pivot is None:
        return _PivotView("–", "muted", "Not checked: the test works upward, and has already failed in a row below.")
    total = scheme.row_sums[stage - 1]
    value = _brief(to_float(pivot))
    needed = figure_text(to_float(total - pivot), 4)
    hint = f"Row {stage} sums to {figure_text(to_float(total), 4)}, and must sum to more than {needed}. "
    hint += f"The difference is its pivot S̃{subscript(stage, stage)}, {short_text(pivot, 16)}."
    if pivot > 0:
        return _PivotView(f"{value} ✓", "good", hint)
    if stage == scheme.stages:
        return _PivotView(f"{value} ✗", "bad", hint)
    if total <= 0:
        return _PivotView(f"{value} ✗", "bad", hint, "needs a positive sum")
    below = f"row {scheme.stages}" if stage + 1 == scheme.stages else "the rows below"
    return _PivotView(f"{value} ✗", "bad", hint, f"must sum to over {needed} to cover {below}")


def _brief(number: float) -> str:
    """Return a pivot as text that fits its column: three digits, a whole number, or two digits and an exponent."""
    if _FOUR_DIGITS <= abs(number) < _SIX_DIGITS:
        return figure_text(round(number), 5)
    return figure_text(number, 2 if abs(number) >= _SIX_DIGITS else 3).replace("e+0", "e").replace("e+", "e")
