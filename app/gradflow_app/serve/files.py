"""Serve the page's scripts, styles and fonts: compressed once for the class, and only to a browser that lacks them.

A browser may keep a file, but asks at each visit whether it is still current. So no cache can hide a new version.
"""

import asyncio
import gzip
import hashlib
import os
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tornado.web import HTTPError, StaticFileHandler

_LEVEL = 6  # gzip's level of compression; the highest takes twice as long, and saves under 1%
_TAG_DIGITS = 16  # the digits kept of a file's hash, which travels as its ETag in every request and answer


@dataclass(frozen=True)
class _Version:
    """A version holds a file's bytes in one encoding, with their ETag."""

    body: bytes
    tag: str


# Every student's messages wait for the server's event loop, so a thread does the compressing.
# Using only one thread leaves the other cores to the class.
_packer = ThreadPoolExecutor(max_workers=1, thread_name_prefix="gradflow files")
_packed: dict[str, tuple[tuple[int, ...], asyncio.Future[dict[str, _Version]]]] = {}


def _pack(path: str) -> dict[str, _Version]:
    """Return the file in each encoding that is worth sending."""
    plain = Path(path).read_bytes()
    tag = hashlib.sha256(plain).hexdigest()[:_TAG_DIGITS]
    versions = {"identity": _Version(plain, f'"{tag}"')}
    compressed = gzip.compress(plain, _LEVEL, mtime=0)
    if len(compressed) < len(plain):
        versions["gzip"] = _Version(compressed, f'"{tag}-gzip"')
    return versions


async def _versions(path: str) -> dict[str, _Version]:
    """Return the file's versions, by encoding.

    All requests share one compression of the file, even an unfinished one, until the file changes.
    """
    try:
        status = os.stat(path)
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if path not in _packed or _packed[path][0] != stamp:
            _packed[path] = stamp, asyncio.wrap_future(_packer.submit(_pack, path))
        return await _packed[path][1]
    except OSError:
        _packed.pop(path, None)  # It may be readable next time.
        raise HTTPError(404) from None


def _accepts_gzip(header: str) -> bool:
    """Tell whether an Accept-Encoding header lists gzip, other than with the weight 0 that refuses it."""
    for entry in header.lower().replace(" ", "").split(","):
        name, _, weight = entry.partition(";q=")
        if name == "gzip":
            return not re.fullmatch(r"0\.?0*", weight)
    return False


class PackedFiles(StaticFileHandler):
    """This handler sends files compressed, and with an ETag.

    Put it after another file handler among a class's bases. That one still decides who may have which file.
    """

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        """Allow a file that is a link, as all are under `uv --link-mode symlink`. Its own path must be in `root`."""
        if os.path.islink(absolute_path):
            self.allowed_symlink_directory = os.path.dirname(os.path.realpath(absolute_path))
        return super().validate_absolute_path(root, absolute_path)

    async def get(self, path: str, include_body: bool = True) -> None:
        try:
            self.path = self.parse_url_path(path)
            found = self.get_absolute_path(self.root, self.path)  # Voilà's may change `root`.
        except (ValueError, AssertionError):  # This is how Voilà refuses a path that names no template's file.
            raise HTTPError(404) from None
        self.absolute_path = self.validate_absolute_path(self.root, found)
        if self.absolute_path is None:  # Tornado has answered with a redirect.
            return
        versions = await _versions(self.absolute_path)
        is_gzip = "gzip" in versions and _accepts_gzip(self.request.headers.get("Accept-Encoding", ""))
        version = versions["gzip" if is_gzip else "identity"]
        self.set_header("Cache-Control", "no-cache")
        self.set_header("Vary", "Accept-Encoding")
        self.set_header("Etag", version.tag)
        if self.check_etag_header():
            self.set_status(304)
            return
        self.set_header("Content-Type", self.get_content_type())
        self.set_header("Content-Length", len(version.body))
        if is_gzip:
            self.set_header("Content-Encoding", "gzip")
        if include_body:
            self.write(version.body)


def with_packing(handler: type) -> type:
    """Add PackedFiles to the bases of a handler that sends files as they are on disk. Return any other unchanged."""
    if not issubclass(handler, StaticFileHandler):
        return handler
    if any("get_content" in vars(base) for base in handler.__mro__ if base is not StaticFileHandler):
        return handler  # It rewrites what it sends.
    return type(handler.__name__, (handler, PackedFiles), {})
