"""The workbench frames every view, with the controls on the left, and the verdict and the view on the right."""

from collections.abc import Callable, Mapping

import ipywidgets as widgets

from gradflow_core.schemes.runge_kutta import RungeKutta

from ..controls.flow.form import FlowControls
from ..controls.gamma.form import SchemeControls
from ..controls.verdict.line import VerdictLine
from ..dialogs.frame import Dialogs
from ..kit.dial import Dial
from ..kit.panel import View
from ..kit.widgets import LIVE, box, set_class
from ..state.session import Session

PASTE = "Paste γ"
OWN_FLOW = "Your own flow"


class Workbench(View):
    """A workbench shows `view` beside the controls that edit the experiment of `session`.

    `scheme` and `flow` say whether there are controls for each. If a pasted Butcher tableau has no γ, and `race` is
    given, the Paste dialog offers to call `race` with that tableau.
    """

    def __init__(
        self,
        session: Session,
        view: View,
        *,
        scheme: bool = True,
        flow: bool = True,
        more_dialogs: Mapping[str, Callable[[], View]] | None = None,
        race: Callable[[RungeKutta], object] | None = None,
    ) -> None:
        super().__init__("gf-bench")
        self.session = session
        self.view = view
        self._race = race
        self.dialogs = Dialogs({PASTE: self._paste, OWN_FLOW: self._own_flow, **(more_dialogs or {})})
        side: list[widgets.Widget] = []
        main: list[widgets.Widget] = []
        self._scheme: SchemeControls | None = None
        if scheme:
            # The verdict is built before the controls, so that it hears of an edit before they do.
            main.append(VerdictLine(session))
            self._scheme = SchemeControls(session, lambda: self.dialogs.toggle(PASTE))
            side.append(self._scheme)
        self._about_scheme = [*main, *side]
        self._flow: FlowControls | None = None
        if flow:
            self._flow = FlowControls(session, lambda: self.dialogs.toggle(OWN_FLOW))
            side.append(self._flow)
        self.follow_view()
        self.children = [box("gf-column gf-side", *side), box("gf-column gf-main", *main, view), self.dialogs]

    def follow_view(self) -> None:
        """Offer Auto only if the view on show uses it, and the equation only if the view does not show its own.

        If the view does not use γ, a recording leaves out the matrix and its verdict.
        """
        for widget in self._about_scheme:
            set_class(widget, LIVE, "scheme" not in self.view.uses)
        if self._flow:
            self._flow.steps.offer_auto("auto" in self.view.uses)
            self._flow.offer_equation("own equation" not in self.view.uses)

    def dials(self) -> list[Dial]:
        """Return the sliders that the view uses, in the order of the page but with k before any parameter."""
        dials = []
        if self._scheme and "scheme" in self.view.uses:
            dials.append(self._scheme.matrix.dial())
        if self._flow and "flow" in self.view.uses:
            dials += [self._flow.steps.dial(), *self._flow.parameters.dials()]
        return dials

    def _paste(self) -> View:
        from ..dialogs.paste import Paste

        return Paste(self.session, self.dialogs.shut, self._race)

    def _own_flow(self) -> View:
        from ..dialogs.own_flow.form import OwnFlow

        return OwnFlow(self.session)

    def wake(self) -> None:
        self.view.wake()
        self.follow_view()

    def sleep(self) -> None:
        self.view.sleep()
