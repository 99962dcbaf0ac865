"""One menu leads from lesson to lesson. It takes one row, however many lessons there are."""

from collections.abc import Callable, Mapping
from functools import partial

import ipywidgets as widgets

from ...kit.browser import BrowserWidget
from ...kit.panel import Switcher, View
from ...kit.widgets import assign, beside, box, button, control


class _Scroller(BrowserWidget):
    """This widget scrolls into view what the reader has just asked for."""

    _esm = beside(__file__, "scroller.js")


class Contents(Switcher):
    """This view shows one lesson at a time, under the menu.

    `lessons` maps each title to a function that builds the lesson, given the row of buttons that it is to end with.
    """

    def __init__(self, lessons: Mapping[str, Callable[[widgets.Widget], View]]) -> None:
        self._lessons = lessons
        super().__init__({title: partial(self._make, title) for title in lessons})
        self._menu = control(widgets.Dropdown, "Lesson", lambda: self.choose(self._menu.value), options=self.names)
        self._back = button("←", partial(self._turn, -1), "gf-turn", tooltip="The previous lesson")
        self._on = button("→", partial(self._turn, 1), "gf-turn", tooltip="The next lesson")
        row = box("gf-row gf-nowrap gf-contents", self._menu, self._back, self._on, _Scroller("gf-hidden"))
        self.children = [box("gf-prose", row)]

    def _make(self, title: str) -> View:
        turns = []
        if title != self.names[0]:
            turns.append(button("← Previous", partial(self._turn, -1), "gf-turn"))
        if title != self.names[-1]:
            turns.append(button("Next →", partial(self._turn, 1), "gf-turn gf-primary"))
        return self._lessons[title](box("gf-row gf-prose gf-turns", *turns))

    def _turn(self, by: int) -> None:
        """Move `by` lessons forward or back, if there is a lesson there."""
        # A quick second click can arrive before the button is disabled, so the ends are checked here too.
        wanted = self.names.index(self.bar.value) + by
        if 0 <= wanted < len(self.names):
            self.choose(self.names[wanted])

    def _switch(self) -> View:
        title = self.bar.value
        assign(self._menu, value=title)
        self._back.disabled = title == self.names[0]
        self._on.disabled = title == self.names[-1]
        return super()._switch()
