"""The header is the page's top row: the tabs, the buttons that open dialogs, and the switches for a projector."""

from collections.abc import Callable, Iterable
from functools import partial

import ipywidgets as widgets

from ..kit.panel import View
from ..kit.widgets import LIVE, box, button, control, html, set_class
from ..plots.plot import Plot

_PROJECTOR_SCALE = 1.4  # Present makes the plots' type and lines this many times larger.


class Header(View):
    """The header has a button for each of the `dialogs`. Present and Hide controls set CSS classes on the `page`."""

    def __init__(
        self, page: View, tab_bar: widgets.Widget, dialogs: Iterable[str], toggle_dialog: Callable[[str], None]
    ) -> None:
        super().__init__(f"gf-row gf-header {LIVE}")
        self._page = page
        self._present = control(
            widgets.ToggleButton, "Present", self._set_presenting, tooltip="Large type and thick lines"
        )
        self._fold = button("Hide controls", self._fold_controls, "gf-fold")
        openers = [button(name, partial(toggle_dialog, name), f"gf-opens-{name.lower()}") for name in dialogs]
        brand = html(value="<span class='gf-brand'>Gradflow</span>")
        self.children = [brand, tab_bar, box("gf-row gf-nowrap", self._fold, *openers, self._present)]

    def _set_presenting(self) -> None:
        set_class(self._page, "gf-present", self._present.value)
        Plot.set_scale(_PROJECTOR_SCALE if self._present.value else 1.0)

    def _fold_controls(self) -> None:
        folded = "gf-folded" not in self._page._dom_classes
        set_class(self._page, "gf-folded", folded)
        self._fold.description = "Show controls" if folded else "Hide controls"
