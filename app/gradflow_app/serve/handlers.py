"""These request handlers replace Voilà's. They give each page a seat (see seats.py), and answer an error in a line."""

import asyncio
import secrets
import time
from contextlib import suppress
from string import Template
from typing import Any

import tornado.web
from jupyter_server.auth.logout import LogoutHandler
from tornado.ioloop import PeriodicCallback
from tornado.websocket import WebSocketClosedError
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler
from voila.voila_identity_provider import VoilaLoginHandler

from .classroom.seats import OWN_SILENCE, Seat
from .console import say
from .environment import HERE, TEMPLATE
from .link import MOST_COUNT_DIGITS, SEAT_IS_GONE, Link

_VISITOR = "gradflow-visitor"  # the cookie by which a reload finds its seat
_DEAD_SOCKET = 90.0  # seconds of silence after which a socket is closed
_GOODBYE = 1000  # the closing code of a page that leaves on purpose
_GOING_AWAY = 1001  # the closing code of a browser that freezes the page
_WENT_SILENT = 4000  # a closing code that is no goodbye, since a page that wakes up echoes it
_PULSE_MS = 1000
_RELOAD_WAIT = OWN_SILENCE + 0.5  # seconds; by then the page that was reloaded has been silent for long enough
_REMINDER_GAP = 120  # seconds between two reminders on the console that the class is full


class PlainErrors:
    """This mixin answers an error with one line of plain text.

    Jupyter's own error pages need templates that Voilà lacks, and each attempt to show one prints a traceback.
    """

    def write_error(self: Any, status_code: int, **_: Any) -> None:
        message = f"{status_code}: {self._reason}."
        if status_code == 403:
            message += " If a proxy is in front, start Gradflow with --public-url."
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(message)


class Login(VoilaLoginHandler):
    def _render(self, message: object = None) -> None:
        complaint = ""
        if message:
            complaint = "That token is not right. Check it, and try again."
        elif "token=" in self.get_argument("next", ""):
            complaint = "The token in this address is not right, or has changed. Any experiment that you had is kept."
        form = Template((HERE / "login.html").read_text(encoding="utf-8"))
        sandboxed = (HERE / "share/voila/templates" / TEMPLATE / "sandboxed.js").read_text(encoding="utf-8")
        self.write(form.substitute(complaint=complaint, xsrf=self.xsrf_form_html(), sandboxed=sandboxed))


class Logout(LogoutHandler):
    def get(self) -> None:
        """Forget the token, and go to its form. Voilà lacks the template of Jupyter's own logout page."""
        self.identity_provider.clear_login_cookie(self)
        self.redirect(self.get_login_url())


class Page(TornadoVoilaHandler):
    @tornado.web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path:
            raise tornado.web.HTTPError(404)
        visitor = self.get_cookie(_VISITOR) or secrets.token_hex(8)
        self.set_cookie(_VISITOR, visitor, path=self.base_url, httponly=True, samesite="Lax")
        if await self._take_seat(visitor):
            _ = self.xsrf_token  # Reading it sets the cookie that Voilà's goodbye needs.
            await super().get()
        else:
            self._turn_away()

    async def _take_seat(self, visitor: str) -> bool:
        """Take a seat for the visitor, and return whether there was one.

        A reload can arrive before the goodbye of the page that it replaces, so it waits a moment for that page's seat.
        """
        seats = self.settings["seats"]
        deadline = time.monotonic() + _RELOAD_WAIT
        while not seats.take(visitor):
            if not seats.is_seated(visitor) or time.monotonic() >= deadline:
                return False
            await asyncio.sleep(0.05)
        return True

    def _turn_away(self) -> None:
        if time.monotonic() > self.settings.get("quiet_until", 0):
            self.settings["quiet_until"] = time.monotonic() + _REMINDER_GAP
            say("Every seat is taken, and someone is waiting.")
        self.set_status(503)
        self.set_header("Retry-After", "10")
        self.finish((HERE / "full.html").read_bytes())

    def should_use_rendered_notebook(self, *_: Any) -> bool:
        return True  # The seat's kernel is used even while it is still warming.


class Goodbye(VoilaShutdownKernelHandler):
    @tornado.web.authenticated
    async def post(self, kernel_id: str) -> None:
        seat = self.settings["seats"].of(kernel_id)
        if seat:
            self.settings["seats"].leave(seat)
        self.set_status(204)
        self.finish()


class Socket(VoilaKernelWebsocketHandler):
    """This websocket joins a page to its kernel. The query in its address says which of three kinds it is.

    With `link=` it starts a Link, and has both a `connection` to the kernel and a `_link`. With `received=` as well
    it resumes that Link, and has only a `_link`. With neither it is Jupyter's own, and has only a `connection`.
    """

    connection: Any = None
    _seat: Seat | None = None
    _link: Link | None = None
    _protocol: str | None = None
    _pulse: PeriodicCallback | None = None

    @property
    def _carries_link(self) -> bool:
        """Tell whether this socket is its link's current one. A newer socket may have taken over."""
        return self._link is not None and self._link.socket is self

    async def pre_get(self) -> None:
        seat = self.settings["seats"].of(self.kernel_id)
        self._seat = seat
        name = self.get_argument("link", None)
        earlier = seat.link if seat else None
        if name and self.get_argument("received", "").isdecimal():
            if earlier and earlier.name == name and not earlier.ended:
                self._link = earlier
        elif seat:
            if name and earlier:
                earlier.end()
            await super().pre_get()
        elif not name:
            raise tornado.web.HTTPError(404)

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        if self.connection:
            self._protocol = super().select_subprotocol(subprotocols)
        elif subprotocols:
            self._protocol = subprotocols[0]
        return self._protocol

    @property
    def selected_subprotocol(self) -> str | None:
        return self._protocol  # A link asks its first socket for this long after that socket has closed.

    async def open(self, kernel_id: str) -> None:
        seat = self._seat
        reaches_kernel = self.connection or self._link
        if not (seat and self.settings["seats"].of(kernel_id) and reaches_kernel):
            self.connection = None
            self._link = None
            self.close(SEAT_IS_GONE)
            return
        self.set_nodelay(True)  # Otherwise the second of two quick messages waits 40 ms for an acknowledgement.
        self._note_sign_of_life()
        self._pulse = PeriodicCallback(self._beat, _PULSE_MS)
        self._pulse.start()
        if self._link:
            received = self.get_argument("received", "0")[:MOST_COUNT_DIGITS]
            self._link.attach(self, int(received))
            return
        name = self.get_argument("link", None)
        if name:
            self._link = seat.link = Link(name, self.connection)
            self._link.attach(self, 0)
        await super().open(kernel_id)

    def _beat(self) -> None:
        if not self.settings["seats"].of(self.kernel_id):
            self.close(SEAT_IS_GONE)
        elif time.monotonic() - self._heard > _DEAD_SOCKET:
            self.close(_WENT_SILENT)
        else:
            with suppress(WebSocketClosedError):
                self.ping()  # A browser answers this even for a tab that it has put to sleep.
            if self._link and self._carries_link:
                self._link.send_count()

    def _note_sign_of_life(self) -> None:
        if self._seat:
            self._heard = time.monotonic()
            self._seat.note_answer()

    def on_pong(self, data: bytes) -> None:
        self._note_sign_of_life()

    def on_message(self, message: str | bytes) -> None:
        self._note_sign_of_life()
        if self._link:
            if self._carries_link:
                self._link.hear(message)
        elif self.connection:
            super().on_message(message)

    def write_message(self, message: Any, binary: bool = False) -> Any:
        if self._link:
            if not self._link.ended:
                self._link.send(message)
            return None
        with suppress(WebSocketClosedError):
            return super().write_message(message, binary)

    def on_close(self) -> None:
        if self._pulse:
            self._pulse.stop()
        if self._link:
            if self._carries_link:
                self._link.socket = None
                if self.close_code == _GOODBYE:
                    self.settings["seats"].leave(self._seat)
                elif self.close_code == _GOING_AWAY:
                    self._link.is_hidden = True
        elif self.connection:
            super().on_close()
