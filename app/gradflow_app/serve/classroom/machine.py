"""Prepare this machine for a class: its limit on open files, its memory and its table of file types.

Jupyter Server sees to the limit and the types when it starts, and Voilà does not.
"""

import mimetypes
import sys
from contextlib import suppress

from gradflow_core import InputError

from .allowance import free_memory, total_memory

_OWN_FILES = 64  # the files that the server keeps open for itself
FILES_A_SEAT = 32  # a browser's seven connections, and two for each of the kernel's sockets
_USUAL_FILES = 4096  # the limit that Jupyter Server asks for
_MACOS_FILES = 10_240  # macOS may refuse a higher limit, whatever its hard limit says
_OWN_BYTES = 500e6  # the server and a spare kernel
_BYTES_A_SEAT = 120e6  # a kernel, less the libraries that all kernels share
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
    """Register the MIME types of the page's files.

    The Windows registry may call a script plain text, and a browser then refuses to run it.
    """
    for suffix, kind in _TYPES.items():
        mimetypes.add_type(kind, suffix)


def make_room(seats: int, all_at_once: bool) -> str | None:
    """Prepare the machine for this many seats, and return a warning if too little memory is free.

    Raise InputError if the seats cannot fit. Open files and memory are checked only if the seats are filled
    `all_at_once`, as for a class.
    """
    if sys.platform == "win32" and seats > _WINDOWS_SEATS:
        raise InputError(f"On Windows one server holds {_WINDOWS_SEATS} students. Lower --students.")
    needed = _OWN_FILES + FILES_A_SEAT * seats
    allowed = _raise_file_limit(max(_USUAL_FILES, 2 * needed))
    if not all_at_once:
        return None
    if allowed < needed:
        fit = max(0, (allowed - _OWN_FILES) // FILES_A_SEAT)
        raise InputError(
            f"{seats} students need {needed:,} open files, and this account may have {allowed:,}, which holds "
            f"{fit}. Raise the hard limit (ulimit -Hn), or lower --students."
        )
    return _check_memory(seats)


def _check_memory(seats: int) -> str | None:
    wanted = _OWN_BYTES + _BYTES_A_SEAT * seats
    need = f"{seats} students need about {wanted / 1e9:.1f} GB of memory"
    total = total_memory()
    if wanted > total:
        fit = max(0, int((total - _OWN_BYTES) // _BYTES_A_SEAT))
        raise InputError(f"{need}, and this machine has {total / 1e9:.1f} GB, which holds {fit}. Lower --students.")
    free = free_memory()
    if wanted > free:
        return f"{need}, and only {free / 1e9:.1f} GB is free. Close other programs."
    return None


def _raise_file_limit(wanted: int) -> int:
    """Raise the limit on open files as near to `wanted` as is allowed, and return the new limit."""
    if sys.platform == "win32":
        return wanted
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return wanted
    highest = wanted if hard == resource.RLIM_INFINITY else hard
    for limit in (min(wanted, highest), min(_MACOS_FILES, highest)):
        if limit > soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
                return limit
    return soft
