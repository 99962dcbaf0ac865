"""Never a stale verdict: an edit that Python does not answer marks its view. watchdog.js does the work."""

from typing import Any

from .browser import BrowserWidget
from .widgets import LIVE, beside


class Watchdog(BrowserWidget):
    """One for each displayed view."""

    _esm = beside(__file__, "watchdog.js")
    _css = beside(__file__, "watchdog.css")

    def __init__(self) -> None:
        super().__init__(f"gf-watchdog {LIVE}")

    def heard_question(self, _: dict[str, Any]) -> None:
        self.send({})
