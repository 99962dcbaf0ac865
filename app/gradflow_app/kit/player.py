"""The player has a Play button and a slider over a run's frames.

The browser asks for the next frame only when the last has come, so that no frames can queue.
"""

from collections.abc import Callable
from typing import Any

import traitlets

from .browser import BrowserWidget
from .widgets import assign, beside


class Player(BrowserWidget):
    _esm = beside(__file__, "player.js")
    view = traitlets.Dict().tag(sync=True)
    plays = traitlets.Int().tag(sync=True)  # Adding one to this presses Play.
    remembered = ("held", "frame")

    def __init__(self, draw: Callable[[int], str], seconds_per_frame: float = 0.07) -> None:
        """Build the player. `draw(index)` shows a frame and returns its label, and may set `seconds_per_frame`."""
        super().__init__("gf-player")
        self._draw = draw
        self.seconds_per_frame = seconds_per_frame
        self.count = 0
        self.index = 0
        # `held` is where the user left the slider, as a share of the way. It is None if untouched, or left at the end.
        self.held: float | None = None

    def load(self, count: int, index: int | None = None) -> None:
        """Show one of `count` new frames: the last, unless `index` says otherwise."""
        self.count = count
        self._show(count - 1 if index is None else index)

    @property
    def frame(self) -> int:
        """Return the index of the frame on show. Setting it shows another, and leaves `held` as it is."""
        return self.index

    @frame.setter
    def frame(self, index: int) -> None:
        self._show(index)

    def heard_seek(self, message: dict[str, Any]) -> None:
        if self.count > 1:
            self._show(message["index"])
            last = self.count - 1
            self.held = self.index / last if self.index < last else None
        self.send({"type": "shown"})

    def _show(self, index: int) -> None:
        self.index = max(0, min(index, self.count - 1))
        label = self._draw(self.index)
        assign(self, view={"count": self.count, "index": self.index, "label": label, "delay": self.seconds_per_frame})
