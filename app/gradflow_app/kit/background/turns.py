"""For a class of students, the workers of all kernels take turns at the cores, by locking one file for each core.

This is rule 4 of scheduler.py. The system frees a lock when its process ends, so a kernel that dies blocks nobody.
"""

import os
import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .. import TURNS_FOLDER

_TURN = 0.05  # seconds; most edits need only one turn, and a waiting one soon gets its own


def share_cores(folder: Path, cores: int) -> None:
    """Have the workers of every kernel that this process starts take turns at this many cores."""
    folder.mkdir()
    for core in range(cores):
        (folder / f"core-{core}").touch()
    os.environ[TURNS_FOLDER] = str(folder)


class Turn:
    """A turn is one worker's claim on a core. Outside a class, and on Windows, there is nothing to claim."""

    def __init__(self) -> None:
        self._lock: IO[str] | None = None
        self._ends = 0.0

    @property
    def is_up(self) -> bool:
        return self._lock is not None and time.monotonic() > self._ends

    def take(self) -> None:
        """Take any free core, or else wait for one that is chosen at random."""
        folder = os.environ.get(TURNS_FOLDER)
        if not folder:
            return
        files = list(Path(folder).glob("core-*"))
        if not files:  # The server has ended, and taken its folder with it.
            return
        random.shuffle(files)
        for file in files:
            self._lock = _locked(file, wait=False)
            if self._lock:
                break
        else:
            self._lock = _locked(files[0], wait=True)
        self._ends = time.monotonic() + _TURN

    def end(self) -> None:
        if self._lock:
            self._lock.close()
            self._lock = None


@contextmanager
def one_in_the_class(name: str, cancelled: Callable[[], bool], sleep: Callable[[float], None]) -> Iterator[None]:
    """Wait until no other kernel of the class is in a block of this `name`, or until the wait is `cancelled`."""
    folder = os.environ.get(TURNS_FOLDER)
    lock = None
    while folder and sys.platform != "win32" and os.path.isdir(folder) and not cancelled():
        lock = _locked(Path(folder, name), wait=False)
        if lock:
            break
        sleep(_TURN)
    try:
        yield
    finally:
        if lock:
            lock.close()


def _locked(path: Path, wait: bool) -> IO[str] | None:
    """Return the file, locked until it is closed, or None if another worker has it or the server's folder has gone."""
    if sys.platform == "win32":
        return None
    import fcntl

    mode = fcntl.LOCK_EX
    if not wait:
        mode |= fcntl.LOCK_NB
    try:
        file = path.open("w")
    except OSError:
        return None
    try:
        fcntl.flock(file, mode)
    except OSError:
        file.close()
        return None
    return file
