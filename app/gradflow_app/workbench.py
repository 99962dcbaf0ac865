"""The frame around every view: controls on the left, the verdict and the view on the right."""

from collections.abc import Callable, Mapping

import ipywidgets as widgets

from .controls.flow import FlowControls
from .controls.scheme import SchemeControls
from .controls.verdict import VerdictLine
from .dialogs.frame import Dialogs
from .kit.panel import View
from .kit.widgets import box
from .session import Session

PASTE, OWN_FLOW = "Paste γ", "Your own flow"


class Workbench(View):
    def __init__(
        self,
        session: Session,
        view: View,
        *,
        scheme: bool = True,
        flow: bool = True,
        more_dialogs: Mapping[str, Callable[[], View]] | None = None,
    ) -> None:
        """`scheme` and `flow` say which controls there are."""
        super().__init__("gf-bench")
        self.session, self.view = session, view
        self.dialogs = Dialogs({PASTE: self._paste, OWN_FLOW: self._own_flow, **(more_dialogs or {})})
        # First in line, so that it is the first to hear of an edit.
        verdict = [VerdictLine(session)] if scheme else []
        side: list[widgets.Widget] = []
        if scheme:
            side.append(SchemeControls(session, lambda: self.dialogs.toggle(PASTE)))
        self._flow = FlowControls(session, lambda: self.dialogs.toggle(OWN_FLOW)) if flow else None
        side += [self._flow] if self._flow else []
        self.follow_view()
        self.children = [box("gf-column gf-side", *side), box("gf-column gf-main", *verdict, view), self.dialogs]

    def follow_view(self) -> None:
        if self._flow:
            self._flow.steps.offer_auto("auto" in self.view.uses)

    def _paste(self) -> View:
        from .dialogs.paste import Paste

        return Paste(self.session, self.dialogs.shut)

    def _own_flow(self) -> View:
        from .dialogs.own_flow import OwnFlow

        return OwnFlow(self.session)

    def wake(self) -> None:
        self.view.wake()
        self.follow_view()

    def sleep(self) -> None:
        self.view.sleep()
