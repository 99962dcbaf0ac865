"""Play and scrub. The browser asks for the next frame only when the last has come, so none can queue."""

from collections.abc import Callable
from typing import Any

import traitlets

from .browser import BrowserWidget
from .widgets import assign, beside


class Player(BrowserWidget):
    _esm = beside(__file__, "player.js")
    view = traitlets.Dict().tag(sync=True)
    plays = traitlets.Int().tag(sync=True)  # add one to press Play

    def __init__(self, draw: Callable[[int], str], seconds_per_frame: float = 0.07) -> None:
        """`draw(index)` shows a frame and returns its label."""
        super().__init__("gf-player")
        self._draw, self.seconds_per_frame = draw, seconds_per_frame
        self.count = self.index = 0
        self.held: float | None = None  # where the user has left it, as a share of the way, unless at the end

    def load(self, count: int, index: int | None = None) -> None:
        """Show one of `count` new frames: the last, unless `index` says otherwise."""
        self.count = count
        self._show(count - 1 if index is None else index)

    def heard_seek(self, message: dict[str, Any]) -> None:
        if self.count > 1:
            self._show(message["index"])
            self.held = self.index / (self.count - 1) if self.index < self.count - 1 else None
        self.send({"type": "shown"})

    def _show(self, index: int) -> None:
        self.index = max(0, min(index, self.count - 1))
        label = self._draw(self.index)
        assign(self, view={"count": self.count, "index": self.index, "label": label, "delay": self.seconds_per_frame})
