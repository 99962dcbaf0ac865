"""This module decides which of the user's moves the browser's Back button retraces."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Visit(NamedTuple):
    """A visit is what one entry of the browser's history stands for: a state of the session, a tab and a section."""

    changes: int  # the session's count of edits, which stays the same through a whole drag
    tab: str = ""  # empty for Explore
    section: str = ""  # empty for a tab's first section


class BrowserHistory:
    """This class numbers the entries of the browser's history. address.js adds one whenever `entry` changes."""

    def __init__(self) -> None:
        self.entry = 0
        self.is_paused = False
        self._current = Visit(changes=0)

    def record(self, visit: Visit) -> None:
        """Begin a new entry, unless the current one stands for this `visit`."""
        if visit != self._current:
            self.entry += 1
            self._current = visit

    def adopt(self, visit: Visit) -> None:
        """Note a `visit` for which the browser has an entry already, as after Back or a link."""
        self._current = visit

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Set `is_paused` during a move of several steps, so that the page records only where they end."""
        self.is_paused = True
        try:
            yield
        finally:
            self.is_paused = False
