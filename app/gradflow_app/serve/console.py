"""Print to the lecturer's terminal and hear its signals. The terminal may go away while the class goes on."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOP_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]


def say(line: str) -> None:
    """Print a line, if there is still anywhere to print it."""
    try:
        print(line, flush=True)
    except OSError:  # Python would try this line again at every later print, and at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def on_request_to_stop(stop: Callable[[], None]) -> None:
    """Call `stop` on Ctrl-C or another signal to stop. A closed terminal counts too, except under nohup."""
    for number in _STOP_SIGNALS:
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: stop())


@contextmanager
def stopping_as_by_ctrl_c() -> Iterator[None]:
    """Raise KeyboardInterrupt at the first request to stop, and ignore later ones, which would cut the clean-up short.

    A signal that is ignored already, as under nohup or in the background of a script, stays so.
    """
    heeded = [number for number in _STOP_SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    is_stopping = False

    def interrupt(*_: object) -> None:
        nonlocal is_stopping
        if not is_stopping:
            is_stopping = True
            raise KeyboardInterrupt

    usual = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
