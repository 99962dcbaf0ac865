"""The scheme's controls: presets, the γ editor, and small exact adjustments."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets

from gradflow_core import Experiment, Scheme, schemes
from gradflow_core.adjust import add_stage, remove_stage, rescale_to_first_order, solve_last_row

from ..kit.panel import View
from ..kit.widgets import Notice, box, button, choose, control, html, set_visible
from ..session import Session
from .editor import Matrix
from .keep_order import Cell, OrderKeeper, Variation


def _about(name: str) -> str:
    preset = schemes.preset(name)
    return escape(preset.teaches) + (f" <cite>{escape(preset.source)}.</cite>" if preset.source else "")


class SchemeControls(View):
    def __init__(self, session: Session, open_import: Callable[[], None]) -> None:
        super().__init__("gf-column gf-card gf-scheme")
        self._session = session
        self._choices = [(schemes.preset(name).title, name) for name in schemes.names()]
        self._presets = control(widgets.Dropdown, "Scheme", self._load_preset, "gf-preset", options=self._choices)
        self._teaches = html("gf-note")
        self._undo = button("Undo", self._go_back)
        self._keep = control(widgets.Checkbox, "", self._restore_order, "gf-keep", indent=False)
        self._keep.tooltip = "After each edit, solve the last row again so that the order conditions hold exactly"
        self._keeper = OrderKeeper()
        self._matrix = Matrix(session, self._set_entry, self._variation)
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
                _about(experiment.preset) if experiment.preset else "Edit any cell, or drag the slider."
            )
        self._show_choice()
        self._undo.disabled = not self._session.can_undo
        self._keep.description = f"Keep order {self._order_to_keep}"
        set_visible(self._rescale, experiment.scheme.accuracy.order == 0 and not experiment.scheme.obstacle)

    def _show_choice(self) -> None:
        preset = self._session.experiment.preset
        choose(self._presets, self._choices, preset or "", "Your own matrix")

    def _variation(self, cell: Cell) -> Variation:
        return self._keeper.variation(self._session.experiment.scheme, cell, self._keep.value and self._order_to_keep)

    def _set_entry(self, cell: Cell, text: str, gesture: int) -> None:
        experiment = self._session.experiment
        scheme, trouble = self._keeper.edit(experiment.scheme, cell, text, self._keep.value and self._order_to_keep)
        self._session.edit(experiment.but(scheme=scheme), ("cell", cell, gesture))
        self._notice.say(trouble)

    def _adjust(self, change: Callable[[Scheme], Scheme]) -> None:
        with self._notice.catching():
            experiment = self._session.experiment
            self._session.edit(experiment.but(scheme=change(experiment.scheme)))

    def _restore_order(self) -> None:
        if self._keep.value:
            self._adjust(lambda scheme: solve_last_row(scheme, self._order_to_keep))
        self._matrix.drop_drafts()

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
