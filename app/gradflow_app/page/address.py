"""This widget keeps the experiment in the page's address, so that a reload or a lost kernel loses nothing."""

from collections.abc import Callable
from typing import Any

import traitlets

from ..kit.browser import BrowserWidget
from ..kit.widgets import LIVE, beside


class Address(BrowserWidget):
    """The browser writes `place` after the # of its address, and calls `opened` with a place that it arrives at."""

    _esm = beside(__file__, "unanswered.js") + beside(__file__, "address.js")
    # The keys "e", "tab" and "at" go into the address. A change of "entry" adds an entry to the browser's history.
    place = traitlets.Dict().tag(sync=True)
    longest = traitlets.Int().tag(sync=True)  # An experiment's token of more characters is kept in that entry instead.

    def __init__(self, longest: int, opened: Callable[[dict[str, str]], None]) -> None:
        super().__init__(f"gf-address {LIVE}", longest=longest)
        self._opened = opened

    def heard_open(self, message: dict[str, Any]) -> None:
        self._opened(message["place"])
