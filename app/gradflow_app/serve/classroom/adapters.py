"""Find the address at which students are likeliest to reach this machine.

Only the machine's own tables of adapters and routes are read. Nothing is sent.
"""

import ipaddress
import re
import socket
import subprocess
import sys
from pathlib import Path

import psutil

# No student can reach these adapters of containers and virtual machines.
_VIRTUAL = ("docker", "br-", "virbr", "veth", "vmnet", "vmware", "vboxnet", "virtualbox")
_LINUX_ROUTES = Path("/proc/net/route")
_PATIENCE = 5  # seconds for the system's `route` command, which takes milliseconds
# A default route is one whose destination and mask are both zero.
_LINUX_DEFAULT = r"^(?P<adapter>\S+)\s+0{8}(?:\s+\S+){4}\s+(?P<metric>\d+)\s+0{8}\s"
_WINDOWS_DEFAULT = r"^\s*0\.0\.0\.0\s+0\.0\.0\.0\s.*\s(?P<adapter>[\d.]{7,})\s+(?P<metric>\d+)\s*$"


def lan_address() -> str:
    """Return the IPv4 address of the default route's adapter.

    Failing that, return the address of the first adapter that is not virtual, or else the machine's name.
    """
    adapters = _adapters()
    for route in _default_routes():
        for name, address in adapters:
            if route in (name, address):
                return address
    for name, address in adapters:  # A classroom's own access point may have no route out.
        if not name.lower().startswith(_VIRTUAL):
            return address
    return socket.gethostname()


def _adapters() -> list[tuple[str, str]]:
    """Return the name and IPv4 address of each adapter that is up and on a network."""
    up = {name for name, state in psutil.net_if_stats().items() if state.isup}
    adapters = []
    for name, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if name in up and entry.family == socket.AF_INET:
                address = ipaddress.ip_address(entry.address)
                if not (address.is_loopback or address.is_link_local):
                    adapters.append((name, str(address)))
    return adapters


def _default_routes() -> list[str]:
    """Return the adapters of the default routes, the preferred one first.

    Windows identifies an adapter by its address, and the other systems by its name.
    """
    try:
        if sys.platform == "linux":
            return _by_metric(_LINUX_DEFAULT, _LINUX_ROUTES.read_text(errors="replace"))
        if sys.platform == "win32":
            return _by_metric(_WINDOWS_DEFAULT, _output("route", "print", "-4"))
        return re.findall(r"interface: (\S+)", _output("/sbin/route", "-n", "get", "default"))
    except (OSError, subprocess.TimeoutExpired):
        return []


def _by_metric(pattern: str, table: str) -> list[str]:
    routes = sorted(re.finditer(pattern, table, re.MULTILINE), key=lambda route: int(route["metric"]))
    return [route["adapter"] for route in routes]


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE).stdout
