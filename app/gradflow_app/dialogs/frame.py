"""The dialogs share one card over the page, in which one of them is open at a time."""

from collections.abc import Callable, Mapping

from ..kit.panel import Switcher, View
from ..kit.widgets import LIVE, box, button, html, set_class, set_visible

_FILL_THE_PAGE = ("Gallery", "Join")


class Dialogs(View):
    def __init__(self, makers: Mapping[str, Callable[[], View]]) -> None:
        super().__init__(f"gf-column gf-card gf-dialog gf-hidden {LIVE}")
        self._dialogs = Switcher(makers)
        self._title = html("gf-dialog-title")
        self.children = [box("gf-row", self._title, button("Close", self.shut, "gf-close")), self._dialogs]

    def toggle(self, name: str) -> None:
        if self._title.value == name:
            self.shut()
            return
        self._title.value = name
        set_class(self, "gf-whole", name in _FILL_THE_PAGE)
        self._dialogs.choose(name)
        self._dialogs.wake()
        set_visible(self, True)

    def follow_view(self) -> None:
        """Update Export if it is open, since what it offers depends on the tab."""
        if self._title.value == "Export":
            self._dialogs.update()

    def shut(self) -> None:
        self._title.value = ""
        self._dialogs.sleep()
        set_visible(self, False)
