"""This panel offers the nearest certified scheme of a chosen order, and shows which cells change."""

from collections.abc import Hashable

import ipywidgets as widgets

from gradflow_core import Experiment, Scheme
from gradflow_core.design import USUAL_STAGES, changed_cells, repair

from ...kit.panel import Panel
from ...kit.widgets import assign, box, button, control, html, set_visible
from ...state.session import Session
from ...words.wording import figure_text
from .scheme_card import scheme_card


class Repair(Panel):
    uses = ("scheme",)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-repair")
        self._order = control(
            widgets.Dropdown, "The nearest certified γ of order", self.update, options=list(USUAL_STAGES)
        )
        self._result = html("gf-scroll gf-repaired")
        self._use = button("Use this matrix", self._accept, "gf-primary gf-hidden")
        self._stages = 0
        self._offer: Scheme | None = None
        self.results.children = [self._result, box("gf-row", self._use)]
        self.children = [box("gf-card gf-column", box("gf-row", self._order), self.job, self.results)]

    def update(self) -> None:
        """Redraw the panel. If the number of stages has changed, aim for the highest order that they usually reach."""
        stages = self.session.experiment.scheme.stages
        if stages != self._stages:
            self._stages = stages
            assign(self._order, value=max(order for order, needed in USUAL_STAGES.items() if needed <= stages))
        super().update()

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme, self._order.value

    def refresh(self, experiment: Experiment) -> None:
        scheme = experiment.scheme
        order = self._order.value
        set_visible(self._use, False)
        self.job.start(
            lambda task: repair(scheme, order, cancelled=task.checkpoint),
            lambda repaired, _: self._show_offer(scheme, repaired),
        )

    def _show_offer(self, scheme: Scheme, repaired: Scheme) -> None:
        changed = changed_cells(scheme, repaired)
        self._offer = repaired
        set_visible(self._use, bool(changed))
        if changed:
            largest = max(abs(repaired.gamma[m - 1][i] - scheme.gamma[m - 1][i]) for m, i in changed)
            summary = f"The {len(changed)} shaded cells change, by at most {figure_text(float(largest), 2)}."
            self._result.value = f"<p><b>{summary}</b></p>{scheme_card(repaired, changed)}"
        else:
            order = scheme.accuracy.order
            self._result.value = f"<p>Nothing to repair: this scheme is certified and has order {order}.</p>"

    def _accept(self) -> None:
        with self.job.notice.catching():
            self.session.edit(self.session.experiment.but(scheme=self._offer))
