"""Our versions of Voilà's handlers: they know of seats, and answer an error in a line."""

import asyncio
import secrets
import time
from contextlib import suppress
from string import Template
from typing import Any

import tornado.web
from tornado.ioloop import PeriodicCallback
from tornado.websocket import WebSocketClosedError
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler
from voila.voila_identity_provider import VoilaLoginHandler

from .environment import HERE
from .link import SEAT_IS_GONE, Link
from .seats import OWN_SILENCE, Seat

_VISITOR = "gradflow-visitor"  # the cookie by which a reload finds its seat
_DEAD_SOCKET = 90.0  # seconds of silence
_GOODBYES = (1000, 1001)  # closing codes


class PlainErrors:
    """Jupyter's own error pages need templates that Voilà lacks, and each attempt prints a traceback."""

    def write_error(self: Any, status_code: int, **_: Any) -> None:
        hint = " If a proxy is in front, start Gradflow with --public-url." * (status_code == 403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(f"{status_code}: {self._reason}.{hint}")


class Login(VoilaLoginHandler):
    def _render(self, message: object = None) -> None:
        is_wrong = message or "token=" in self.get_argument("next", "")
        form = Template((HERE / "login.html").read_text(encoding="utf-8"))
        complaint = "That token is not right. Check it, and try again." if is_wrong else ""
        self.write(form.substitute(complaint=complaint, xsrf=self.xsrf_form_html()))


class Page(TornadoVoilaHandler):
    @tornado.web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path:
            raise tornado.web.HTTPError(404)
        seats, visitor = self.settings["seats"], self.get_cookie(_VISITOR) or secrets.token_hex(8)
        self.set_cookie(_VISITOR, visitor, path=self.base_url, httponly=True, samesite="Lax")
        # A reload can arrive before the goodbye of the page that it replaces.
        patience = time.monotonic() + OWN_SILENCE + 0.5
        while not (seated := seats.take(visitor)) and seats.is_seated(visitor) and time.monotonic() < patience:
            await asyncio.sleep(0.05)
        if seated:
            _ = self.xsrf_token  # sets the cookie that Voilà's goodbye reads
            await super().get()
        else:
            if time.monotonic() > self.settings.get("quiet_until", 0):
                self.settings["quiet_until"] = time.monotonic() + 120
                print("Every seat is taken, and someone is waiting.", flush=True)
            self.set_status(503)
            self.set_header("Retry-After", "10")
            self.finish((HERE / "full.html").read_bytes())

    def should_use_rendered_notebook(self, *_: Any) -> bool:
        return True  # the seat's kernel, even while it is still warming


class Goodbye(VoilaShutdownKernelHandler):
    @tornado.web.authenticated
    async def post(self, kernel_id: str) -> None:
        if seat := self.settings["seats"].of(kernel_id):
            self.settings["seats"].leave(seat)
        self.set_status(204)
        self.finish()


class Socket(VoilaKernelWebsocketHandler):
    """With `link=` in its address it carries a Link, and with `received=` too it resumes one. Else it is Jupyter's."""

    connection: Any = None
    _seat: Seat | None = None
    _link: Link | None = None
    _protocol: str | None = None
    _pulse: PeriodicCallback | None = None

    async def pre_get(self) -> None:
        self._seat = seat = self.settings["seats"].of(self.kernel_id)
        name = self.get_argument("link", None)
        if name and self.get_argument("received", "").isdecimal():
            self._link = seat.link if seat and seat.link and seat.link.name == name and not seat.link.ended else None
        elif seat:
            if name and seat.link:
                seat.link.end()
            await super().pre_get()
        elif not name:
            raise tornado.web.HTTPError(404)

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        self._protocol = super().select_subprotocol(subprotocols) if self.connection else next(iter(subprotocols), None)
        return self._protocol

    @property
    def selected_subprotocol(self) -> str | None:
        return self._protocol  # a link asks its first socket long after that has closed

    async def open(self, kernel_id: str) -> None:
        seat = self._seat
        if not (seat and self.settings["seats"].of(kernel_id) and (self.connection or self._link)):
            self.connection = self._link = None
            self.close(SEAT_IS_GONE)
            return
        self.set_nodelay(True)  # or the second of two quick messages waits 40 ms for an acknowledgement
        self._heard = seat.heard = time.monotonic()
        self._pulse = PeriodicCallback(self._beat, 1000)
        self._pulse.start()
        if self.connection and (name := self.get_argument("link", None)):
            self._link = seat.link = Link(name, self.connection)
        if self._link:
            self._link.attach(self, int(self.get_argument("received", "0")[:15]) if not self.connection else 0)
        if self.connection:
            await super().open(kernel_id)

    def _beat(self) -> None:
        if not self.settings["seats"].of(self.kernel_id):
            self.close(SEAT_IS_GONE)
        elif time.monotonic() - self._heard > _DEAD_SOCKET:
            self.close(4000)  # any code but a goodbye's, which a page that wakes would echo
        else:
            with suppress(WebSocketClosedError):
                self.ping()  # which a browser answers even for a tab that it has put to sleep
            if self._link and self._link.socket is self:
                self._link.send_count()

    def on_pong(self, data: bytes) -> None:
        if self._seat:
            self._heard = self._seat.heard = time.monotonic()

    def on_message(self, message: str | bytes) -> None:
        self.on_pong(b"")
        if self._link and self._link.socket is self:
            self._link.hear(message)
        elif self.connection and not self._link:
            super().on_message(message)

    def write_message(self, message: Any, binary: bool = False) -> Any:
        if self._link:
            return None if self._link.ended else self._link.send(message)
        with suppress(WebSocketClosedError):
            return super().write_message(message, binary)

    def on_close(self) -> None:
        if self._pulse:
            self._pulse.stop()
        if self._link and self._link.socket is self:
            self._link.socket = None
            if self.close_code in _GOODBYES:
                self.settings["seats"].leave(self._seat)
        elif self.connection and not self._link:
            super().on_close()
