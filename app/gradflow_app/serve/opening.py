"""Compress what a socket sends first, which is mostly the widgets' scripts and state, and nothing after that.

Tornado compresses on the server's event loop, which every student's messages wait for. Later messages are mostly
arrays of floats, which would take long and shrink little.
"""

from asyncio import Future
from typing import Any

from tornado.websocket import WebSocketProtocol13

_OPENING_BYTES = 400_000  # twice what the first screen needs, and a few milliseconds of work
_LEVEL = 1  # zlib's quickest


class _Protocol(WebSocketProtocol13):
    _sent = 0

    def write_message(self, message: Any, binary: bool = False) -> Future[None]:
        self._sent += len(message)
        if self._sent > _OPENING_BYTES:
            self._compressor = None  # Each message says whether it is compressed, so the browser needs no notice.
        return super().write_message(message, binary)


class CompressedOpening:
    """This mixin compresses a websocket's first messages. Put it before the handler among a class's bases."""

    def get_compression_options(self) -> dict[str, Any]:
        return {"compression_level": _LEVEL}

    def get_websocket_protocol(self) -> WebSocketProtocol13 | None:
        usual = super().get_websocket_protocol()  # type: ignore[misc]
        if usual is None:
            return None
        return _Protocol(usual.handler, usual.mask_outgoing, usual.params)
