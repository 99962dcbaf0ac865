"""The place where one sheet at a time is open."""

from collections.abc import Callable, Mapping

from ..kit.controls import box, button, html, set_visible
from ..kit.panel import Switcher, View


class Sheets(View):
    def __init__(self, makers: Mapping[str, Callable[[], View]]) -> None:
        super().__init__("gf-column gf-card gf-sheet gf-sheets gf-hidden")
        self._sheets = Switcher(makers)
        self._title = html("gf-sheet-title")
        self.children = [box("gf-row", self._title, button("Close", self.shut, "gf-close")), self._sheets]

    def toggle(self, name: str) -> None:
        if self._title.value == name:
            self.shut()
            return
        self._title.value = name
        self._sheets.choose(name)
        self._sheets.wake()
        set_visible(self, True)

    def shut(self) -> None:
        self._title.value = ""
        self._sheets.sleep()
        set_visible(self, False)
