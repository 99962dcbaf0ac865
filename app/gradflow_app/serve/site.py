"""Listen on a host and port, and work out the addresses at which the lecturer and the students reach the page."""

import errno
import ipaddress
import re
import secrets
import socket
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import SplitResult, urlencode, urlsplit

from tornado.netutil import bind_sockets

from gradflow_core import InputError
from gradflow_core.errors import quoted

from .classroom.adapters import lan_address

_WILDCARDS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Site:
    host: str
    sockets: list[socket.socket]
    token: str | None
    path: str  # Every address begins with this path, which ends in a slash.
    public: SplitResult | None  # the address of the proxy in front of the server, if there is one

    @classmethod
    def open(cls, host: str, port: int, token: str | None, base_path: str | None, public_url: str | None) -> "Site":
        """Start to listen. A site beyond loopback, or behind a proxy, always gets a token."""
        public = None if public_url is None else _public(public_url)
        path = _path(public.path, "--public-url") if public else "/"
        if base_path is not None:
            given = _path(base_path, "--base-path")
            if path not in ("/", given):
                raise InputError(f"--base-path is {given}, and --public-url has {path}. Give the path once.")
            path = given
        host = host or "0.0.0.0"
        if not token and (public or not is_loopback(host)):
            token = secrets.token_hex(8)
        return cls(host, _bind(host, port), token or None, path, public)

    @property
    def port(self) -> int:
        return int(self.sockets[0].getsockname()[1])

    @property
    def public_origin(self) -> str:
        """Return the proxy's origin as a browser writes it, or an empty string if there is no proxy."""
        if not self.public:
            return ""
        usual_port = ":443" if self.public.scheme == "https" else ":80"
        return f"{self.public.scheme}://{self.public.netloc.lower().removesuffix(usual_port)}"

    @property
    def own_address(self) -> str:
        host = "127.0.0.1" if self.host in _WILDCARDS else self.host
        return self._address(_origin(host, self.port))

    @property
    def join_address(self) -> str | None:
        """Return the address at which students reach the page, or None if only this machine is served."""
        if self.public:
            return self._address(self.public_origin)
        if is_loopback(self.host):
            return None
        host = lan_address() if self.host in _WILDCARDS else self.host
        return self._address(_origin(host, self.port))

    def _address(self, origin: str) -> str:
        if self.token:
            return f"{origin}{self.path}?{urlencode({'token': self.token})}"
        return origin + self.path


def _public(address: str) -> SplitResult:
    with suppress(ValueError):
        url = urlsplit(address)
        is_plain = address.isascii() and not (url.query or url.fragment or url.username or re.search(r"\s", address))
        if url.scheme in ("http", "https") and url.hostname and url.port != 0 and is_plain:
            return url
    raise InputError(f"--public-url is {quoted(address)}. Give one like https://example.edu/gradflow/.")


def _path(text: str, flag: str) -> str:
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(f"The path in {flag} is {quoted(text)}. Use letters, digits and - _ . ~ between slashes.")
    return "/" + "".join(f"{part}/" for part in parts)


def _origin(host: str, port: int) -> str:
    if ":" in host:  # An IPv6 address goes in brackets.
        return f"http://[{host}]:{port}"
    return f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _bind(host: str, port: int) -> list[socket.socket]:
    try:
        # Tornado takes :: for IPv6 alone, and no host for both kinds. The address that we print is IPv4.
        return bind_sockets(port, None if host == "::" else host)
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, getattr(errno, "WSAEADDRINUSE", None)):
            raise InputError(
                f"Port {port} is already in use. Stop the program that has it, or choose another with --port."
            ) from None
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port.") from None
