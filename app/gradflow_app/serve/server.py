"""Run Voilà so that it serves only the dashboard, with no file from another machine, to a bounded number of people.

Each open page takes a seat, which is a place on the server with a Python kernel of its own.
"""

import asyncio
import logging
import os
import threading
import webbrowser
from importlib.resources import files
from pathlib import Path
from typing import Any

import tornado.web
import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_server.base.handlers import APIHandler
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.websocket import WebSocketClosedError
from traitlets.config import Config
from voila.app import Voila
from voila.request_info_handler import RequestInfoSocketHandler

from ..kit import BOKEHJS_PRELOADED, JOIN_ADDRESS
from ..kit.background.turns import share_cores
from .classroom.allowance import usable_cores
from .classroom.machine import FILES_A_SEAT, make_room, set_file_types
from .classroom.seats import Seats
from .console import on_request_to_stop, say
from .environment import DASHBOARD, HERE, TEMPLATE, prepare_environment
from .files import PackedFiles, with_packing
from .handlers import Goodbye, Login, Logout, Page, PlainErrors, Socket
from .opening import CompressedOpening
from .site import Site, is_loopback
from .transport import transport_config

_ALONE = 12  # the seats of a server without --students, enough for one person's tabs
_SPARE_ALONE = 2  # kernels that are kept warm without --students
_TENDING_MS = 500
_OWN_ZMQ_SOCKETS = 1024  # the ZeroMQ sockets that are allowed besides those of the seats
_MOST_BODY_BYTES = 2**16  # the largest body of a request; uploads go through the websocket instead
_OURS = {handler.__base__: handler for handler in (Login, Logout, Page, Socket, Goodbye)}


class _OwnKernel(KernelSpecManager):
    """Kernels always run this Python, whatever else the user has registered as python3."""

    def _kernel_dirs_default(self) -> list[str]:
        return []


class _Server(Voila):
    def __init__(self, site: Site, students: int | None, idle_minutes: float, **traits: Any) -> None:
        super().__init__(**traits)
        self._site = site
        self._students = students
        self._idle_minutes = idle_minutes

    def init_settings(self) -> Any:
        if self._students:  # This must come first, since the kernel manager that is made next starts a kernel.
            share_cores(Path(self.connection_dir, "turns"), usable_cores())
        return super().init_settings()

    def init_handlers(self) -> list[Any]:
        base = self.base_url
        bokehjs = {"path": str(files("bokeh") / "server/static/js")}
        routes: list[Any] = [(base + r"bokeh/(bokeh\.min\.js)", PackedFiles, bokehjs)]
        if base != "/":
            routes.append((base.removesuffix("/"), tornado.web.RedirectHandler, {"url": base, "permanent": False}))
        for route, handler, *rest in super().init_handlers():
            if handler is RequestInfoSocketHandler:  # It would tell anyone a page's address, with the token in it.
                continue
            handler = with_packing(_OURS.get(handler, handler))
            if handler is Socket:
                handler = type(handler.__name__, (CompressedOpening, handler), {})
            if not issubclass(handler, APIHandler):  # Those answer in JSON.
                handler = type(handler.__name__, (PlainErrors, handler), {})
            if route in ("/login", "/logout"):  # Voilà leaves the base path out of these two.
                route = base + route.removeprefix("/")
            routes.append((route, handler, *rest))
        return routes

    def listen(self) -> None:
        seats = Seats(
            self.kernel_manager,
            capacity=self._students or _ALONE,
            spare=self._students or _SPARE_ALONE,
            idle_seconds=60 * self._idle_minutes,
        )
        self.app.settings["seats"] = seats
        self.ioloop = IOLoop.current()
        self.kernel_manager.context.set(zmq.MAX_SOCKETS, _OWN_ZMQ_SOCKETS + FILES_A_SEAT * seats.capacity)
        # Only a proxy may say that a request came by HTTPS.
        server = HTTPServer(self.app, xheaders=bool(self._site.public), max_body_size=_MOST_BODY_BYTES)
        server.add_sockets(self._site.sockets)
        tending = PeriodicCallback(seats.tend, _TENDING_MS)
        tending.start()
        self.ioloop.add_callback(self._announce, seats)
        stopping = asyncio.Event()  # If Ctrl-C stopped the loop itself, a second one would cut the clean-up short.
        on_request_to_stop(lambda: self.ioloop.add_callback(stopping.set))
        try:
            self.ioloop.run_sync(stopping.wait)
        finally:
            say("Stopping…")
            server.stop()
            tending.stop()
            logging.disable()  # Whatever was under way would complain of its kernel's end.
            self.ioloop.run_sync(seats.kill_all)
            self.stop()

    async def _announce(self, seats: Seats) -> None:
        say(f"Gradflow is at {self._site.own_address}")
        join_address = self._site.join_address
        if join_address:
            say(f"Students join at {join_address}")
        say("Press Ctrl-C to stop.")
        if self.open_browser:
            threading.Thread(target=webbrowser.open, args=[self._site.own_address], daemon=True).start()
        if self._students:
            while seats.ready < seats.capacity:
                await asyncio.sleep(0.5)
            say(f"All {seats.capacity} seats are ready.")


def _is_news(record: logging.LogRecord) -> bool:
    """Tell whether to log a record. A tab that closed, or a network that failed, during a send is not worth a line."""
    if not record.exc_info:
        return True
    _, error, _ = record.exc_info
    return not isinstance(error, WebSocketClosedError | StreamClosedError)


def _voila_config() -> Config:
    config = Config(
        {
            "VoilaConfiguration": {
                "template": TEMPLATE,
                "resources": {
                    "gradflow_bokehjs": "bokeh/bokeh.min.js",
                    "gradflow_link": (HERE / "link.js").read_text("utf-8"),
                },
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
            # A restarted kernel would have no dashboard in it, so one that dies frees its seat instead.
            "KernelManager": {"autorestart": False, "shutdown_wait_time": 1.0},
            # A dropped message would be a lost update.
            "ZMQChannelsWebsocketConnection": {"limit_rate": False},
        }
    )
    config.merge(transport_config())
    return config


def _tornado_settings(site: Site) -> dict[str, Any]:
    hostnames: list[str | None] = ["localhost"]
    if site.public:
        hostnames.append(site.public.hostname)
    return {
        # On loopback, other sites must not reach the page under a name of their own.
        "allow_remote_access": not is_loopback(site.host),
        "local_hostnames": hostnames,
        "allow_origin": site.public_origin,  # A proxy may put our own name in the Host header.
        "ws_ping_interval": 0,  # Our Socket sends its own pings.
    }


def serve(
    host: str,
    port: int,
    students: int | None,
    token: str | None,
    idle_minutes: float,
    open_browser: bool,
    base_path: str | None = None,
    public_url: str | None = None,
) -> None:
    """Serve the dashboard until interrupted."""
    warning = make_room(students or _ALONE, all_at_once=bool(students))
    if warning:
        say(warning)
    site = Site.open(host, port, token, base_path, public_url)  # A busy port fails before any kernel starts.
    set_file_types()
    os.environ[JOIN_ADDRESS] = site.join_address or ""
    prepare_environment()
    os.environ[BOKEHJS_PRELOADED] = "1"
    server = _Server(
        site,
        students,
        idle_minutes,
        config=_voila_config(),
        config_file_paths=[],  # A voila.py in the working folder is not ours to run.
        notebook_path=str(DASHBOARD),
        ip=site.host,
        port=site.port,
        base_url=site.path,
        token=site.token,
        open_browser=open_browser,
        log_level=logging.ERROR,
        tornado_settings=_tornado_settings(site),
    )
    server.initialize([])
    logging.getLogger("tornado.access").setLevel(logging.CRITICAL)
    logging.getLogger("tornado.general").setLevel(logging.ERROR)  # It warns about Jupyter's ping settings.
    logging.getLogger("asyncio").addFilter(_is_news)
    server.start()
