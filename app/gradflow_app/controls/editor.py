"""The scheme's controls: presets, the γ matrix with its pivots and slider, and small exact adjustments."""

import math
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from gradflow_core import Experiment, InputError, Scheme, schemes
from gradflow_core.adjust import add_stage, remove_stage, rescale_to_first_order, solve_last_row
from gradflow_core.notation import cell_name, exact_text, short_text, subscript, to_float

from ..kit.browser import BrowserWidget
from ..kit.panel import View
from ..kit.widgets import Notice, beside, box, button, choose, control, html, set_visible
from ..session import Session
from ..wording import figure_text


class Matrix(BrowserWidget):
    _esm = beside(__file__, "editor.js")
    view = traitlets.Dict().tag(sync=True)

    def __init__(self, session: Session, set_entry: Callable[[int, int, str, int], None]) -> None:
        self._session, self._set_entry = session, set_entry
        self._selected = (1, 0)
        self._typing = False
        self._epoch = 0  # moves when γ changes by other means than typing, which drops half-typed text
        self._shown: tuple[Scheme, str | None] | None = None
        super().__init__("gf-editor")
        session.watch(self._show)
        self._show()

    def heard_select(self, message: dict[str, Any]) -> None:
        self._selected = message["m"], message["i"]
        self._show(force=True)
        self.send({})

    def heard_edit(self, message: dict[str, Any]) -> None:
        m, i = self._selected = message["m"], message["i"]
        reply = {"cell": f"{m},{i}"}
        self._typing = True
        try:
            self._set_entry(m, i, message["text"], message["gesture"])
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

    def _show(self, force: bool = False) -> None:
        experiment = self._session.experiment
        scheme = experiment.scheme
        if self._shown != (scheme, experiment.preset):
            self._shown = scheme, experiment.preset
            self._epoch += not self._typing
        elif not force:
            return
        m, i = self._selected = self._selected if self._selected[0] <= scheme.stages else (1, 0)
        base = self._session.origin.gamma
        width = 7 if scheme.stages <= 4 else 6
        interval = scheme.stability.interval(m, i)
        ends = (to_float(interval.low), to_float(interval.high)) if interval else None
        self.view = {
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
            "name": cell_name(m, i),
            "value": float(scheme.gamma[m - 1][i]),
            "interval": ends and [max(-1e300, min(end, 1e300)) for end in ends],
            "caption": _interval_text(cell_name(m, i), ends),
        }


def _pivot(stage: int, pivot: Any) -> list[str]:
    if pivot is None:
        return ["–", "muted", "Means nothing: a pivot below it is not positive."]
    hint = f"S̃{subscript(stage, stage)}: {short_text(pivot, 16)}"
    return [f"{figure_text(to_float(pivot))} {'✓' if pivot > 0 else '✗'}", "good" if pivot > 0 else "bad", hint]


def _interval_text(name: str, ends: tuple[float, float] | None) -> str:
    if ends is None:
        return f"No value of {name} alone is certified."
    low, high = (figure_text(end, 5) for end in ends)
    bounds = f"{name} > {low}" if ends[1] == math.inf else f"{low} < {name} < {high}"
    return f"Certified (green) for {bounds}."


class SchemeControls(View):
    def __init__(self, session: Session, open_import: Callable[[], None]) -> None:
        super().__init__("gf-column gf-card gf-scheme")
        self._session = session
        self._choices = [(schemes.preset(name).title, name) for name in schemes.names()]
        self._presets = control(widgets.Dropdown, "Scheme", self._load_preset, "gf-preset", options=self._choices)
        self._teaches = html("gf-note")
        self._matrix = Matrix(session, self._set_entry)
        self._undo = button("Undo", self._go_back)
        self._keep = control(widgets.Checkbox, "", self._restore_order, "gf-keep", indent=False)
        self._keep.tooltip = "After each edit, solve the last row again so that the order conditions hold exactly"
        self._rescale = button(
            "Rescale to first order",
            lambda: self._adjust(rescale_to_first_order),
            tooltip="Multiply γ by β₁, which keeps the certificate",
        )
        self._notice = Notice()
        buttons = [
            button("+ stage", lambda: self._adjust(add_stage)),
            button("− stage", lambda: self._adjust(remove_stage)),
            self._undo,
            button("Reset", self._reset, tooltip="Back to the scheme this was edited from"),
        ]
        self.children = [
            self._presets,
            self._teaches,
            self._matrix,
            box("gf-row", *buttons),
            box("gf-row", button("Paste γ…", open_import), self._keep, self._rescale),
            self._notice,
        ]
        session.watch(self._show)
        self._show()

    @property
    def _order_to_keep(self) -> int:
        scheme, origin = self._session.experiment.scheme, self._session.origin
        return max(1, *(s.accuracy.approximate_order for s in (scheme, origin) if s.stages <= scheme.stages))

    def _show(self) -> None:
        experiment = self._session.experiment
        self._notice.say("")
        if experiment.scheme != self._session.origin:
            self._teaches.value = (
                "Edited. The changed cells are shaded, and Reset brings back the matrix you started from."
            )
        else:
            self._teaches.value = (
                escape(schemes.preset(experiment.preset).teaches)
                if experiment.preset
                else "Edit any cell, or drag the slider."
            )
        self._show_choice()
        self._undo.disabled = not self._session.can_undo
        self._keep.description = f"Keep order {self._order_to_keep}"
        set_visible(self._rescale, experiment.scheme.accuracy.order == 0 and not experiment.scheme.obstacle)

    def _show_choice(self) -> None:
        preset = self._session.experiment.preset
        choose(self._presets, self._choices, preset or "", "Your own matrix")

    def _set_entry(self, m: int, i: int, text: str, gesture: int) -> None:
        experiment = self._session.experiment
        scheme, trouble = experiment.scheme.with_entries({(m, i): text}), ""
        if self._keep.value:
            try:
                scheme = solve_last_row(scheme, self._order_to_keep, hold=[i] * (m == scheme.stages))
            except InputError as error:
                trouble = str(error)
        self._session.edit(experiment.but(scheme=scheme), ("cell", m, i, gesture))
        self._notice.say(trouble)

    def _adjust(self, change: Callable[[Scheme], Scheme]) -> None:
        with self._notice.catching():
            experiment = self._session.experiment
            self._session.edit(experiment.but(scheme=change(experiment.scheme)))

    def _restore_order(self) -> None:
        if self._keep.value:
            self._adjust(lambda scheme: solve_last_row(scheme, self._order_to_keep))

    def _load_preset(self) -> None:
        preset, experiment = schemes.preset(self._presets.value), self._session.experiment
        with self._notice.catching():
            if preset.flow:
                self._session.load(Experiment.of(preset.name, preset.flow).but(title=experiment.title))
            else:
                self._session.load_scheme(preset.scheme)
        self._show_choice()

    def _reset(self) -> None:
        self._adjust(lambda _: self._session.origin)
        self._matrix.drop_drafts()

    def _go_back(self) -> None:
        self._session.undo()
        self._matrix.drop_drafts()
