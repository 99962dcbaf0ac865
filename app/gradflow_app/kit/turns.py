"""In a class, the kernels' workers take turns at the cores, by locking one file for each core.

If all ran at once, each would hold its interpreter while it waited for a core, and its verdict would wait too.
"""

import os
import random
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from . import TURNS_FOLDER

_TURN = 0.05  # seconds
_own = threading.local()


def take_turn() -> None:
    """Wait for a core. Outside a class, and on Windows, there is nothing to wait for."""
    if sys.platform == "win32" or not (folder := os.environ.get(TURNS_FOLDER)):
        return
    import fcntl

    cores = random.sample(range(count := os.cpu_count() or 1), count)
    for core, mode in [*((core, fcntl.LOCK_NB) for core in cores), (cores[0], 0)]:
        with suppress(OSError):  # the core is taken, or the server has gone
            _own.lock = Path(folder, f"core-{core}").open("w")  # noqa: SIM115
            fcntl.flock(_own.lock, fcntl.LOCK_EX | mode)
            _own.until = time.monotonic() + _TURN
            return
        end_turn()


def end_turn() -> bool:
    """Whether this thread had one."""
    lock, _own.lock = getattr(_own, "lock", None), None
    if lock:
        lock.close()
    return bool(lock)


def pause(seconds: float) -> None:
    had_turn = end_turn()
    time.sleep(seconds)
    if had_turn:
        take_turn()


def give_way() -> None:
    """If this thread's turn is up."""
    if getattr(_own, "lock", None) and time.monotonic() > _own.until:
        pause(0.001)
