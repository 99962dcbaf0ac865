import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest

from gradflow_app.serve import site
from gradflow_app.serve.classroom import adapters

ADAPTERS = {"lo": "127.0.0.1", "vboxnet0": "192.168.56.1", "eth0": "10.0.0.2", "wlan0": "192.168.1.7"}
LINUX = """Iface\tDestination\tGateway \tFlags\tRefCnt\tUse\tMetric\tMask\t\tMTU\tWindow\tIRTT
eth0\t00000000\t0100000A\t0003\t0\t0\t1000\t00000000\t0\t0\t0
eth0\t00000000\t0100000A\t0003\t0\t0\t0\t00000080\t0\t0\t0
wlan0\t00000000\t0101A8C0\t0003\t0\t0\t600\t00000000\t0\t0\t0
vboxnet0\t0038A8C0\t00000000\t0001\t0\t0\t0\t00FFFFFF\t0\t0\t0
"""
WINDOWS = """Network Destination        Netmask          Gateway       Interface  Metric
          0.0.0.0          0.0.0.0         10.0.0.1         10.0.0.2    281
          0.0.0.0          0.0.0.0      192.168.1.1      192.168.1.7     35
     192.168.56.0    255.255.255.0         On-link      192.168.56.1      1
"""
MACOS = "   route to: default\n    gateway: 192.168.1.1\n  interface: wlan0\n      flags: <UP,GATEWAY>\n"


@pytest.mark.parametrize(("platform", "table"), [("linux", LINUX), ("win32", WINDOWS), ("darwin", MACOS)])
def test_students_are_sent_to_the_default_routes_adapter(platform, table, monkeypatch):
    entries = {name: [SimpleNamespace(family=socket.AF_INET, address=address)] for name, address in ADAPTERS.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: dict.fromkeys(ADAPTERS, SimpleNamespace(isup=True)))
    monkeypatch.setattr(adapters, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(adapters, "_LINUX_ROUTES", SimpleNamespace(read_text=lambda errors: table))
    monkeypatch.setattr(adapters, "_output", lambda *_: table)
    assert adapters.lan_address() == ADAPTERS["wlan0"]
    table = ""  # With no default route, it is the first adapter that is not virtual.
    assert adapters.lan_address() == ADAPTERS["eth0"]


def test_the_ipv6_wildcard_serves_the_addresses_that_it_names(monkeypatch):
    monkeypatch.setattr(site, "lan_address", lambda: "127.0.0.1")
    opened = site.Site.open("::", 0, None, None, None)
    try:
        for address in map(urlsplit, (opened.join_address, opened.own_address)):
            socket.create_connection((address.hostname, address.port), timeout=20).close()
        assert opened.token
    finally:
        for listener in opened.sockets:
            listener.close()
