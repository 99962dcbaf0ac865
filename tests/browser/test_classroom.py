import json
import os
import signal
import socket
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import psutil
import pytest

from driving import Server, wait_until

ROOT = Path(__file__).parents[2]


def status(url, **headers):
    """The status and the final address."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers)) as response:
            return response.status, response.url
    except urllib.error.HTTPError as error:
        return error.code, url


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_by_default_only_this_machine_is_served(server):
    listening = {c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert status(server.url, Host="example.invalid")[0] == 403


def test_a_busy_port_gets_a_clear_message(server):
    port = server.url.split(":")[2].strip("/")
    second = subprocess.run(
        [sys.executable, "-m", "gradflow_app", "--port", port], capture_output=True, text=True, check=False
    )
    assert (second.returncode, second.stderr.count("\n")) == (2, 1)
    assert f"Port {port} is already in use" in second.stderr


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_a_class_of_two(open_tab):
    with Server("--host", "0.0.0.0", "--port", "0", "--no-browser", "--students", "2") as server:
        server.wait_for(r"Students join at http://\S+\?token=\w{16}")
        server.wait_for("All 2 seats are ready")
        assert "login" in status(server.url.split("?")[0])[1]
        assert "login" in status(server.url + "wrong")[1]
        processes = psutil.Process(server.process.pid)
        first, second = (open_tab(server.url).settled() for _ in range(2))

        late = open_tab(server.url)
        assert late.response.status == 503
        late.sees("every seat is taken", "h1")

        first.choose("gf-flows", "Allen–Cahn, 2D (paper)")
        first.settled().fill("gf-k", "0.001")
        first.find(".gf-progress progress[value]").wait_for()
        second.fill("gamma-1-0", "3")
        second.sees("Not certified")
        assert "Certified" in first.find(".verdict").inner_text()

        kernel_id = json.loads(first.page.locator("#jupyter-config-data").text_content())["kernelId"]
        (busy,) = (kernel for kernel in processes.children() if kernel_id in " ".join(kernel.cmdline()))
        first.page.close()  # without the page's own goodbye, as when a laptop's lid shuts
        wait_until(lambda: not busy.is_running(), what="the end of the closed tab's kernel")
        late.sees("Certified")
        late.errors.clear()  # the 503s
        second.fill("gamma-1-0", "5")
        second.sees("Order 2")

        kernels = processes.children(recursive=True)
        for tab in (second, late):
            tab.page.goto("about:blank")
        server.stop(signal.SIGINT)
        assert not psutil.wait_procs(kernels, timeout=5)[1]
        assert (server.process.returncode, "Traceback" in server.output) == (0, False), server.output


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_while_kernels_are_starting():
    with Server("--port", "0", "--no-browser", "--students", "2") as server:
        process = psutil.Process(server.process.pid)
        wait_until(lambda: any(sum(kernel.cpu_times()[:2]) > 0.2 for kernel in process.children()))
        kernels = process.children()
        server.stop(signal.SIGINT)
        assert not psutil.wait_procs(kernels, timeout=5)[1]
        assert (server.process.returncode, "Traceback" in server.output) == (0, False), server.output


def test_an_idle_seat_is_freed(open_tab):
    with Server("--port", "0", "--no-browser", "--students", "1", "--idle-minutes", "0.15") as server:
        tab = open_tab(server.url)
        tab.sees("Certified")
        tab.sees("connection to Python has ended", ".gf-lost")
        tab.page.goto("about:blank")
        tab.errors.clear()


@pytest.mark.skipif(os.name == "nt", reason="JupyterHub does not run on Windows")
def test_two_students_under_jupyterhub(open_tab, tmp_path):
    port, hub_port, proxy_port = free_port(), free_port(), free_port()
    (tmp_path / "hub.py").write_text(
        (ROOT / "deploy/jupyterhub_config.py").read_text()
        + f"""
c.JupyterHub.authenticator_class = "dummy"
c.Authenticator.allowed_users = {{"student1", "student2"}}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {str(tmp_path / "{username}")!r}
c.Spawner.args.append("--allow-root")
c.JupyterHub.bind_url = "http://127.0.0.1:{port}/"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub_port}/"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{proxy_port}/"
"""
    )
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    with Server("-f", "hub.py", command=(sys.executable, "-m", "jupyterhub"), env=path, cwd=tmp_path) as hub:
        hub.wait_for("JupyterHub is now running")
        tabs = {name: open_tab(f"http://127.0.0.1:{port}/") for name in ("student1", "student2")}
        for name, tab in tabs.items():
            tab.page.fill("#username_input", name)
            tab.page.fill("#password_input", "any")
            tab.page.click("#login_submit")
        for name, tab in tabs.items():
            tab.until(lambda tab=tab: tab.find(".verdict").count(), 120)  # a server and a kernel start first
            tab.sees("Certified")
            assert f"/user/{name}/voila/render/dashboard.ipynb" in tab.page.url
            assert len(tab.settled().plotted()) == 17
            assert (tmp_path / name / "gradflow-lessons/5-order.ipynb").exists()
        tabs["student1"].fill("gamma-1-0", "3")
        tabs["student1"].sees("Not certified")
        assert tabs["student2"].find(".gamma-1-0 input").input_value() == "5"
        for tab in tabs.values():
            # The proxy's Python port drops the subprotocol, so the first attempt to connect fails.
            assert not [error for error in tab.errors if "Sec-WebSocket-Protocol" not in error]
            tab.page.goto("about:blank")
    for tab in tabs.values():
        tab.errors.clear()
