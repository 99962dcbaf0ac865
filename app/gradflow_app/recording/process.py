"""Record a page in a process of its own, which can be ended at once, and whose widgets never reach a live page."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from typing import IO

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
    """Return the HTML file for `request`.

    Between calls of `sleep`, `progress` is told the share that is done, and `cancelled` is asked whether to stop.
    """
    # The system removes these two files however this process ends, and a kernel is ended with no warning.
    with tempfile.TemporaryFile() as request_file, tempfile.TemporaryFile() as log:
        pickle.dump(request, request_file)
        request_file.seek(0)
        with _start(request_file, log) as process:
            output = _Output(process.stdout)
            try:
                while process.poll() is None and not cancelled():
                    progress(output.share)
                    sleep(_LOOK_AGAIN)
            finally:
                process.kill()
                result = output.result()
        if cancelled():
            raise StageError(Cause.CANCELLED, "The recording was stopped.")
        if process.returncode == REFUSED:
            raise InputError(result.decode())
        if process.returncode:
            log.seek(0)
            complaint = log.read().decode(errors="replace")
            raise RuntimeError(f"Recording “{request.title}” ended with status {process.returncode}.\n{complaint}")
        return result


def _start(request_file: IO[bytes], log: IO[bytes]) -> subprocess.Popen[bytes]:
    """Start build.py. It finds its modules where this process does, and does not add the working folder to those."""
    environment = {**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", "gradflow_app.publish.build"]
    return subprocess.Popen(command, stdin=request_file, stdout=subprocess.PIPE, stderr=log, env=environment)


class _Output:
    """This reads what build.py prints, on a thread and as it comes."""

    def __init__(self, pipe: IO[bytes] | None) -> None:
        self.share = 0.0
        self._result = b""
        self._reader = threading.Thread(target=self._read, args=(pipe,), daemon=True)
        self._reader.start()

    def _read(self, pipe: IO[bytes]) -> None:
        while line := pipe.readline().strip():
            self.share = max(self.share, float(line))
        self._result = pipe.read()

    def result(self) -> bytes:
        """Wait for the end of the output, and return what followed the lines of progress."""
        self._reader.join()
        return self._result
