"""The scheme's card holds the menu of presets, the γ editor, and buttons for small exact adjustments."""

from collections.abc import Callable

import ipywidgets as widgets

from gradflow_core import Experiment, Flow, Scheme, schemes
from gradflow_core.adjust import add_stage, remove_stage, solve_last_row

from ...kit.panel import View
from ...kit.widgets import Notice, assign, box, button, control, html, set_visible
from ...state.session import Session
from ...words.glossary import term
from ..menu import GroupedMenu, Option
from .editor import Matrix
from .keep_order import Cell, OrderKeeper, Variation
from .note import scheme_note
from .stage_formula import stage_formula


def _grouped_presets() -> dict[str, list[Option]]:
    groups: dict[str, list[Option]] = {}
    for preset in map(schemes.preset, schemes.names()):
        groups.setdefault(preset.group, []).append((preset.title, preset.name))
    return groups


class SchemeControls(View):
    def __init__(self, session: Session, open_import: Callable[[], None]) -> None:
        super().__init__("gf-column gf-card gf-scheme")
        self._session = session
        self._presets = GroupedMenu("Scheme", _grouped_presets(), self._load_preset, "gf-preset")
        self._teaches = html("gf-note gf-teaches")
        self._undo = button("Undo", self._go_back)
        self._keep = control(widgets.Checkbox, "", self._toggle_keep, "gf-keep", indent=False)
        self._keep_row = box("gf-row", self._keep, html(value=term("Keep order", "?")))
        self._keeper = OrderKeeper()
        self.matrix = Matrix(session, self._set_entry, self._variation)
        self._formula = html("gf-formula")
        self._notice = Notice()
        self._pin = button(
            "Pin", self._toggle_pin, "gf-pin", tooltip="Keep this matrix in the plots, to compare with the next"
        )
        self._more = control(
            widgets.ToggleButton, "More", self._show_more, tooltip="Add stages, paste γ, keep the order"
        )
        self._rarely = box(
            "gf-row gf-hidden",
            button("+ stage", lambda: self._adjust(add_stage)),
            button("− stage", lambda: self._adjust(remove_stage)),
            button("Paste γ…", open_import),
        )
        reset = button("Reset", self._reset, tooltip="Back to the scheme this was edited from")
        buttons = box("gf-row", self._undo, reset, self._pin, self._more)
        self.children = [
            self._presets,
            self._teaches,
            self.matrix,
            box("gf-stage", self._formula, self._notice),  # A message covers the formula, and so moves nothing.
            buttons,
            self._keep_row,
            self._rarely,
        ]
        session.watch(self._show)
        session.watch(self._show_formula, findings=True)
        self._show()
        self._show_formula()

    def _show_more(self) -> None:
        set_visible(self._rarely, self._more.value)
        # While Keep order is on it rewrites the last row, so its checkbox must stay in sight.
        set_visible(self._keep_row, self._more.value or self._order_kept > 0)

    def _show_formula(self) -> None:
        self._formula.value = stage_formula(self._session.experiment.scheme, *self._session.cell)

    def _toggle_pin(self) -> None:
        with self._notice.catching():
            self._session.pin(None if self._session.pinned else self._session.experiment.scheme)

    @property
    def _order_to_keep(self) -> int:
        """Return the scheme's order, or that of the one it was edited from if that is higher and no stage has gone."""
        scheme = self._session.experiment.scheme
        origin = self._session.origin
        order = max(1, scheme.accuracy.approximate_order)
        if origin.stages <= scheme.stages:
            order = max(order, origin.accuracy.approximate_order)
        return order

    @property
    def _order_kept(self) -> int:
        return self._session.experiment.kept_order

    def _show(self) -> None:
        self._notice.say("")
        self._teaches.value = scheme_note(self._session)
        self._show_choice()
        self._undo.disabled = not self._session.can_undo
        assign(self._keep, value=self._order_kept > 0)
        self._keep.description = f"Keep order {self._order_kept or self._order_to_keep}"
        self._show_more()
        self._pin.description = "Unpin" if self._session.pinned else "Pin"

    def _show_choice(self) -> None:
        experiment = self._session.experiment
        if not experiment.preset:
            self._presets.show("", "Your own matrix")
            return
        is_edited = experiment.scheme != self._session.origin
        label = f"Edited: {schemes.preset(experiment.preset).title}"
        self._presets.show("" if is_edited else experiment.preset, label)

    def _variation(self, cell: Cell) -> Variation:
        return self._keeper.variation(self._session.experiment.scheme, cell, self._order_kept)

    def _set_entry(self, cell: Cell, text: str, gesture: int) -> None:
        experiment = self._session.experiment
        scheme, trouble = self._keeper.edit(experiment.scheme, cell, text, self._order_kept)
        self._session.edit(experiment.but(scheme=scheme), ("cell", cell, gesture))
        self._notice.say(trouble)

    def _adjust(self, change: Callable[[Scheme], Scheme]) -> None:
        with self._notice.catching():
            experiment = self._session.experiment
            self._session.edit(experiment.but(scheme=change(experiment.scheme)))

    def _toggle_keep(self) -> None:
        experiment = self._session.experiment
        order = self._order_to_keep if self._keep.value else 0
        gesture = object()  # One Undo takes back both the tick and the new row.
        self._session.edit(experiment.but(kept_order=order), gesture)
        if order:
            with self._notice.catching():
                restored = solve_last_row(experiment.scheme, order)
                self._session.edit(experiment.but(scheme=restored, kept_order=order), gesture)
        self.matrix.drop_drafts()

    def _load_preset(self, name: str) -> None:
        preset = schemes.preset(name)
        experiment = self._session.experiment
        # A preset brings its own flow only if that loses nothing that the user has set.
        flow_is_untouched = experiment.flow == Flow(experiment.flow.name)
        with self._notice.catching():
            if preset.flow and flow_is_untouched:
                fresh = Experiment.of(preset.name, preset.flow)
                self._session.load(
                    fresh.but(title=experiment.title, tolerance=experiment.tolerance, pinned=experiment.pinned)
                )
            else:
                self._session.load_scheme(preset.scheme)

    def _reset(self) -> None:
        self._adjust(lambda _: self._session.origin)
        self.matrix.drop_drafts()

    def _go_back(self) -> None:
        self._session.undo()
        self.matrix.drop_drafts()
