"""What a class needs of this machine, which Jupyter Server sees to at its start and Voilà does not."""

import mimetypes
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from gradflow_core import InputError

_OWN_FILES, FILES_A_SEAT = 64, 32  # a browser's seven connections, and two for each of the kernel's sockets
_USUAL_FILES = 4096  # Jupyter Server's
_OWN_BYTES, _BYTES_A_SEAT = 500e6, 120e6  # the server and a spare kernel; a kernel, less what all of them share
_WINDOWS_SEATS = 35  # its event loop can watch only 512 sockets
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


def set_file_types() -> None:
    """The Windows registry may call a script plain text, and a browser then refuses to run it."""
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)


def make_room(seats: int, all_at_once: bool) -> str | None:
    """Raises InputError if they cannot fit, and returns a warning if they hardly do."""
    if sys.platform == "win32" and seats > _WINDOWS_SEATS:
        raise InputError(f"On Windows one server holds {_WINDOWS_SEATS} students. Lower --students.")
    needed = _OWN_FILES + FILES_A_SEAT * seats
    allowed = _raise_file_limit(max(_USUAL_FILES, 2 * needed))
    if not all_at_once:
        return None
    if allowed < needed:
        raise InputError(
            f"{seats} students need {needed:,} open files, and this account may have {allowed:,}, which holds "
            f"{max(0, (allowed - _OWN_FILES) // FILES_A_SEAT)}. Raise the hard limit (ulimit -Hn), or lower --students."
        )
    wanted, total = _OWN_BYTES + _BYTES_A_SEAT * seats, _total_memory()
    need = f"{seats} students need about {wanted / 1e9:.1f} GB of memory"
    if wanted > total:
        fit = max(0, int((total - _OWN_BYTES) // _BYTES_A_SEAT))
        raise InputError(f"{need}, and this machine has {total / 1e9:.1f} GB, which holds {fit}. Lower --students.")
    free = psutil.virtual_memory().available
    return f"{need}, and only {free / 1e9:.1f} GB is free. Close other programs." if wanted > free else None


def _raise_file_limit(wanted: int) -> int:
    """As near to `wanted` as is allowed. Returns the limit."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = (wanted if n == resource.RLIM_INFINITY else n for n in resource.getrlimit(resource.RLIMIT_NOFILE))
    for limit in (min(wanted, hard), min(10_240, hard)):  # macOS may refuse more, whatever its hard limit says
        if limit > soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
                return limit
    return soft


def _total_memory() -> int:
    """The machine's, or a container's share of it."""
    limits = [psutil.virtual_memory().total]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return int(min(limits))
