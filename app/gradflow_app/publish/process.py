"""Records a page in a process of its own. That can be ended at once, and its widgets never reach a live page."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from gradflow_core import Cause, InputError, StageError

from ..serve.environment import ONE_THREAD
from .request import Request

REFUSED = 3  # build.py's exit status after an InputError
_LOOK_AGAIN = 0.05  # seconds


def record(
    request: Request,
    progress: Callable[[float], None],
    cancelled: Callable[[], bool],
    sleep: Callable[[float], None] = time.sleep,
) -> bytes:
    """The HTML file for `request`. `progress` hears of the share done, and `cancelled` is asked between `sleep`s."""
    with tempfile.TemporaryDirectory(prefix="gradflow-") as name:
        request_file, page_file, log_file = (Path(name, file) for file in ("request", "page", "log"))
        request_file.write_bytes(pickle.dumps(request))
        with log_file.open("wb") as log, _start(request_file, page_file, log.fileno()) as process:
            shares = [0.0]
            reader = threading.Thread(target=_collect, args=(process.stdout, shares), daemon=True)
            reader.start()
            try:
                while process.poll() is None and not cancelled():
                    progress(max(shares))
                    sleep(_LOOK_AGAIN)
            finally:
                process.kill()
                reader.join()
        if cancelled():
            raise StageError(Cause.CANCELLED, "The recording was stopped.")
        if process.returncode == REFUSED:
            raise InputError(page_file.read_text(encoding="utf-8"))
        if process.returncode:
            output = log_file.read_text(encoding="utf-8", errors="replace")
            raise RuntimeError(f"Recording “{request.title}” ended with status {process.returncode}.\n{output}")
        return page_file.read_bytes()


def _start(request_file: Path, page_file: Path, log: int) -> subprocess.Popen[bytes]:
    """It finds its modules where this process does, and never in a working folder that this one does not search."""
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", f"{__package__}.build", str(request_file), str(page_file)]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, env=environment)


def _collect(lines: Iterable[bytes], shares: list[float]) -> None:
    for line in lines:
        shares.append(float(line))
