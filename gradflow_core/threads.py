"""Our arrays are too small for BLAS's threads to help, and on a busy machine they make it ten times slower."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_users = 0


@cache
def _controller(scipy_has_its_blas: bool) -> ThreadpoolController:
    """Return the controller of the BLAS libraries that are loaded.

    Finding them takes milliseconds, so it is done once, and once more after SciPy has loaded its own.
    """
    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. The setting belongs to the whole process, so the last thread to leave restores it."""
    global _users
    with _lock:
        if not _users:
            _limits.enter_context(_controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limits.close()
