"""Views change on only one event loop, the home loop, since Bokeh loses updates that come from two threads.

From JupyterLab 4.4 on, widget messages arrive in a subshell, which is a thread beside the one that runs cells.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_home: asyncio.AbstractEventLoop | None = None


def running_loop() -> asyncio.AbstractEventLoop | None:
    """Return the event loop of this thread, or None in a plain script or on a worker thread."""
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def on_home_loop(handler: Callable[..., object]) -> Callable[..., None]:
    """Wrap the `handler` of a widget's messages, so that it runs on the loop on which the first view was built."""
    global _home
    if _home is None or not _home.is_running():
        _home = running_loop()

    def at_home(*arguments: Any) -> None:
        if _home and _home.is_running() and running_loop() is not _home:
            _home.call_soon_threadsafe(handler, *arguments)
        else:
            handler(*arguments)

    return at_home
