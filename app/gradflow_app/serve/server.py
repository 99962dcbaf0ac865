"""Voilà, set up to serve the dashboard alone, from this machine alone, to a bounded number of people."""

import asyncio
import errno
import ipaddress
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import suppress
from importlib.resources import files
from typing import Any

import tornado.web
from jupyter_client.kernelspec import KernelSpecManager
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError
from traitlets.config import Config
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from gradflow_core import InputError

from ..kit import BOKEHJS_PRELOADED
from .environment import DASHBOARD, HERE, TEMPLATE, prepare_environment
from .seats import Seats

_ALONE = 12  # seats without --students: one person's tabs


class _OwnKernel(KernelSpecManager):
    """Always this Python, whatever else the user has registered as python3."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


class _Page(TornadoVoilaHandler):
    @tornado.web.authenticated
    async def get(self, path: str | None = None) -> None:
        if path:
            raise tornado.web.HTTPError(404)
        if self.settings["seats"].take():
            _ = self.xsrf_token  # sets the cookie with which a closing tab ends its kernel
            await super().get()
        else:
            self.set_status(503)
            self.set_header("Retry-After", "10")
            self.finish((HERE / "full.html").read_bytes())

    def should_use_rendered_notebook(self, *_: Any) -> bool:
        return True  # the seat's kernel, even while it is still warming


class _Socket(VoilaKernelWebsocketHandler):
    async def open(self, kernel_id: str) -> None:
        self.set_nodelay(True)  # or the second of two quick messages waits 40 ms for an acknowledgement
        await super().open(kernel_id)
        self._watch = PeriodicCallback(self._close_if_orphaned, 1000)
        self._watch.start()

    def _close_if_orphaned(self) -> None:
        """So that the page learns when its seat has been freed."""
        if self.ws_connection is None or self.kernel_id not in self.kernel_manager:
            self._watch.stop()
            self.close()


class _Server(Voila):
    def __init__(self, sockets: list[socket.socket], students: int | None, idle_minutes: float, **traits: Any) -> None:
        super().__init__(**traits)
        self._sockets, self._students, self._idle_minutes = sockets, students, idle_minutes

    def init_handlers(self) -> list[Any]:
        ours = {TornadoVoilaHandler: _Page, VoilaKernelWebsocketHandler: _Socket}
        bokehjs = {"path": str(files("bokeh") / "server/static/js")}
        return [
            (r"/bokeh/(bokeh\.min\.js)", tornado.web.StaticFileHandler, bokehjs),
            *((route, ours.get(handler, handler), *rest) for route, handler, *rest in super().init_handlers()),
        ]

    def listen(self) -> None:
        seats = Seats(self.kernel_manager, self._students or _ALONE, self._students or 2, 60 * self._idle_minutes)
        self.app.settings["seats"] = seats
        self.ioloop = IOLoop.current()
        HTTPServer(self.app).add_sockets(self._sockets)
        tending = PeriodicCallback(seats.tend, 500)
        tending.start()
        self.ioloop.add_callback(self._announce, seats)
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: self.ioloop.add_callback(self.ioloop.stop))
        try:
            self.ioloop.start()
        finally:
            print("Stopping…", flush=True)
            tending.stop()
            logging.disable()  # whatever was under way would complain of its kernel's end
            seats.kill_all()
            self.stop()

    async def _announce(self, seats: Seats) -> None:
        query = f"?token={self.token}" if self.token else ""
        everywhere = self.ip in ("0.0.0.0", "::")
        own = _url("127.0.0.1" if self.ip == "0.0.0.0" else "::1" if everywhere else self.ip, self.port) + query
        print(f"Gradflow is at {own}", flush=True)
        if not is_loopback(self.ip):
            print(f"Students join at {_url(_lan_address() if everywhere else self.ip, self.port)}{query}", flush=True)
        print("Press Ctrl-C to stop.", flush=True)
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[own], daemon=True).start()
        if self._students:
            while seats.ready < seats.capacity:
                await asyncio.sleep(0.5)
            print(f"All {seats.capacity} seats are ready.", flush=True)


def _is_news(record: logging.LogRecord) -> bool:
    """A tab that closes while a run streams to it is not."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def _url(host: str, port: int) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _lan_address() -> str:
    """An IPv4 address of this machine's own interfaces, or else its name."""
    import psutil  # comes with ipykernel

    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    for name, addresses in psutil.net_if_addrs().items():
        for entry in addresses:
            if name in up and entry.family == socket.AF_INET:
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local or name.startswith(("docker", "br-", "virbr"))):
                    return str(address)
    return socket.gethostname()


def _bind(host: str, port: int) -> list[socket.socket]:
    try:
        return bind_sockets(port, host)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, getattr(errno, "WSAEADDRINUSE", None)):
            raise InputError(
                f"Port {port} is already in use. Stop the program that has it, or choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port.") from None


def serve(
    host: str, port: int, students: int | None, token: str | None, idle_minutes: float, open_browser: bool
) -> None:
    """Runs until interrupted. Beyond loopback there is always a token."""
    host = host or "0.0.0.0"
    sockets = _bind(host, port)  # before any kernel is started
    prepare_environment()
    os.environ[BOKEHJS_PRELOADED] = "1"
    short_paths = sys.platform == "linux" and len(tempfile.gettempdir()) < 30  # a socket's path has 107 bytes
    config = Config(
        {
            "VoilaConfiguration": {
                "template": TEMPLATE,
                "resources": {"gradflow_bokehjs": "bokeh/bokeh.min.js"},
                "preheat_kernel": True,
                "default_pool_size": 1,
                "kernel_spec_manager_class": _OwnKernel,
                "extension_allowlist": [
                    "@jupyter-widgets/jupyterlab-manager",
                    "@voila-dashboards/widgets-manager8",
                    "@bokeh/jupyter_bokeh",
                    "anywidget",
                ],
                "allow_template_override": "NO",
                "allow_theme_override": "NO",
            },
            "VoilaExecutor": {"startup_timeout": 300},
            # Sockets in a private folder: kernels that start together can race for TCP ports.
            # A restarted kernel would have no dashboard in it, so one that dies frees its seat instead.
            "KernelManager": {
                "autorestart": False,
                "shutdown_wait_time": 1.0,
                "transport": "ipc" if short_paths else "tcp",
            },
            # A dropped message would be a lost update.
            "ZMQChannelsWebsocketConnection": {"limit_rate": False},
        }
    )
    server = _Server(
        sockets,
        students,
        idle_minutes,
        config=config,
        config_file_paths=[],  # a voila.py in the working folder is not ours to run
        notebook_path=str(DASHBOARD),
        ip=host,
        port=sockets[0].getsockname()[1],
        token=token or (None if is_loopback(host) else secrets.token_hex(8)),
        open_browser=open_browser,
        log_level=logging.ERROR,
        # On loopback there is no token, so other sites must not reach the page under a name of their own.
        tornado_settings={"allow_remote_access": not is_loopback(host)},
    )
    server.initialize([])
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # it warns about Jupyter's ping settings
    logging.getLogger("asyncio").addFilter(_is_news)
    server.start()
