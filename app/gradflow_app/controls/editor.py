"""The γ matrix with its pivots and its slider."""

from collections.abc import Callable
from typing import Any

import traitlets

from gradflow_core import InputError, Scheme
from gradflow_core.notation import exact_text, short_text, subscript, to_float

from ..glossary import TIPS
from ..kit.browser import BrowserWidget
from ..kit.widgets import beside
from ..session import Session
from ..wording import figure_text
from .keep_order import Cell, Variation
from .slider import Slider


class Matrix(BrowserWidget):
    _esm = beside(__file__, "editor.js")
    view = traitlets.Dict().tag(sync=True)
    tips = traitlets.Dict({key: TIPS[key] for key in ("γ", "stage", "check")}).tag(sync=True)
    slider = traitlets.Dict().tag(sync=True)

    def __init__(
        self, session: Session, set_entry: Callable[[Cell, str, int], None], variation: Callable[[Cell], Variation]
    ) -> None:
        self._session, self._set_entry, self._variation = session, set_entry, variation
        self._slider = Slider(self._show_slider)
        self._typing = False
        self._epoch = 0  # moves when γ changes by other means than typing, which drops half-typed text
        self._shown: tuple[Scheme, str | None] | None = None
        super().__init__("gf-editor")
        session.watch(self._show)
        self._show()

    def heard_select(self, message: dict[str, Any]) -> None:
        self._session.choose_cell((message["m"], message["i"]))
        self._show(force=True)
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
            in_use = f" Until then, {short_text(gamma[m - 1][i])} is used." if m <= len(gamma) else ""
            reply["error"] = f"{error}{in_use}"
        finally:
            self._typing = False
            self.send(reply)

    def drop_drafts(self) -> None:
        self._epoch += 1
        self._show(force=True)

    def _show_slider(self) -> None:
        self.slider = self._slider.view

    def _show(self, force: bool = False) -> None:
        experiment = self._session.experiment
        scheme = experiment.scheme
        if self._shown != (scheme, experiment.preset):
            self._shown = scheme, experiment.preset
            self._epoch += not self._typing
        elif not force:
            return
        m, i = self._session.cell
        base = self._session.origin.gamma
        width = 7 if scheme.stages <= 4 else 6
        view = {
            "epoch": self._epoch,
            "cells": [
                [
                    [short_text(entry, width), exact_text(entry), r < len(base) and entry != base[r][c]]
                    for c, entry in enumerate(row)
                ]
                for r, row in enumerate(scheme.gamma)
            ],
            "pivots": [_pivot(stage, pivot) for stage, pivot in enumerate(scheme.stability.pivots, 1)],
            "selected": [m, i],
        }
        self._slider.follow(scheme, self._variation((m, i)), self._epoch)
        with self.hold_sync():
            self.view = view
            self._show_slider()


def _pivot(stage: int, pivot: Any) -> list[str]:
    if pivot is None:
        return ["–", "muted", "Not checked: the test works upward, and has already failed in a row below."]
    enough = "covers" if pivot > 0 else "does not cover"
    exactly = f"S̃{subscript(stage, stage)} is {short_text(pivot, 16)}"
    hint = f"Row {stage} {enough} what the rows below could cost. Its pivot {exactly}."
    return [f"{figure_text(to_float(pivot))} {'✓' if pivot > 0 else '✗'}", "good" if pivot > 0 else "bad", hint]
