"""The lecturer's terminal, which may go away while the class goes on."""

import os
import signal
import sys
from collections.abc import Callable


def say(line: str) -> None:
    """Print a line, if there is still anywhere to print it."""
    try:
        print(line, flush=True)
    except OSError:  # Python would try this line again at every later print, and at its exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def on_request_to_stop(stop: Callable[[], None]) -> None:
    """Call `stop` on Ctrl-C and its like. A closed terminal counts too, except under nohup."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number is None or (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            continue
        signal.signal(number, lambda *_: stop())
