"""The frame around every view: controls on the left, the verdict and the view on the right."""

from collections.abc import Callable, Mapping

import ipywidgets as widgets

from .kit.controls import box
from .kit.panel import View
from .panels.editor import SchemeControls
from .panels.flow import FlowControls
from .panels.verdict import VerdictLine
from .session import Session
from .sheets.holder import Sheets

PASTE, OWN_FLOW = "Paste γ", "Your own flow"


class Workbench(View):
    def __init__(
        self,
        session: Session,
        view: View,
        *,
        scheme: bool = True,
        flow: bool = True,
        break_it: Callable[[], object] | None = None,
        more_sheets: Mapping[str, Callable[[], View]] | None = None,
    ) -> None:
        """`scheme` and `flow` say which controls there are."""
        super().__init__("gf-bench")
        self.session, self.view = session, view
        self.sheets = Sheets({PASTE: self._paste, OWN_FLOW: self._own_flow, **(more_sheets or {})})
        # First in line, so that it is the first to hear of an edit.
        verdict = [VerdictLine(session, break_it)] if scheme else []
        side: list[widgets.Widget] = []
        if scheme:
            side.append(SchemeControls(session, lambda: self.sheets.toggle(PASTE)))
        if flow:
            side.append(FlowControls(session, lambda: self.sheets.toggle(OWN_FLOW)))
        self.children = [box("gf-column gf-side", *side), box("gf-column gf-main", self.sheets, *verdict, view)]

    def _paste(self) -> View:
        from .sheets.paste import Paste

        return Paste(self.session, self.sheets.shut)

    def _own_flow(self) -> View:
        from .sheets.own_flow import OwnFlow

        return OwnFlow(self.session)

    def wake(self) -> None:
        self.view.wake()

    def sleep(self) -> None:
        self.view.sleep()
