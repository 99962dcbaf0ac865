"""A link joins a page to its kernel and outlives any one socket, so that a cut in the network loses nothing.

This is the server's side, and link.js is the page's.
Each side counts the messages that it has received, and keeps those that it has sent until the other has counted
them. A frame that is only a number is such a count. The frames "hidden" and "visible" say whether the page is in sight.
"""

from collections import deque
from contextlib import suppress
from typing import Any

from tornado.websocket import WebSocketClosedError, WebSocketHandler

SEAT_IS_GONE = 4410  # a socket's closing code
MOST_COUNT_DIGITS = 15  # JavaScript holds a number of this many digits exactly.
_MOST_BYTES = 32e6  # the most that is kept of the messages for a page that is disconnected


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= MOST_COUNT_DIGITS


class Link:
    def __init__(self, name: str, connection: Any) -> None:
        """Start a link over `connection`, which is Jupyter Server's connection to the kernel."""
        self.name = name
        self._connection = connection
        self.socket: WebSocketHandler | None = None
        self.ended = False
        self.is_hidden = False  # whether its page is out of sight, where a browser may freeze it
        self._received = 0  # messages from the page
        self._confirmed = 0  # messages to the page that it has counted
        self._unconfirmed: deque[str | bytes] = deque()
        self._bytes = 0  # the size of the unconfirmed messages

    def attach(self, socket: WebSocketHandler, confirmed: int) -> None:
        """Resume the link over this socket, from the first message that the page has not counted."""
        before = self.socket
        self.socket = socket
        if before:
            before.close()
        self._confirm(confirmed)
        self.send_count()
        for message in self._unconfirmed:
            self._transmit(message)

    def send(self, message: str | bytes) -> None:
        self._unconfirmed.append(message)
        self._bytes += len(message)
        self._transmit(message)
        if self._bytes > _MOST_BYTES and not self.socket:
            self.end()

    def send_count(self) -> None:
        self._transmit(str(self._received))

    def hear(self, message: str | bytes) -> None:
        if isinstance(message, str) and _is_count(message):
            self._confirm(int(message))
        elif message in ("hidden", "visible"):
            self.is_hidden = message == "hidden"
        else:
            self._received += 1
            self._connection.handle_incoming_message(message)

    def end(self) -> None:
        if self.ended:
            return
        self.ended = True
        socket = self.socket
        self.socket = None
        self._unconfirmed.clear()
        self._connection.disconnect()
        if socket:
            socket.close(SEAT_IS_GONE)

    def _confirm(self, count: int) -> None:
        while self._confirmed < count and self._unconfirmed:
            self._bytes -= len(self._unconfirmed.popleft())
            self._confirmed += 1

    def _transmit(self, message: str | bytes) -> None:
        if self.socket:
            with suppress(WebSocketClosedError):
                WebSocketHandler.write_message(self.socket, message, binary=isinstance(message, bytes))
