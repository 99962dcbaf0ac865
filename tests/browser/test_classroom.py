import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
import websocket
from jupyter_client.manager import KernelManager

from driving import Server, needs, wait_until
from gradflow_app.cli import main
from network import fetch, free_port

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
# The limit on open files is too low for even one seat, and scripts have the type that some Windows machines give them.
ON_A_POOR_LAPTOP = """
import mimetypes, resource, sys
from gradflow_app.cli import main
resource.setrlimit(resource.RLIMIT_NOFILE, (24, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
mimetypes.add_type("text/plain", ".js")
sys.exit(main())
"""
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server {{
    listen 127.0.0.1:{public} ssl;
    ssl_certificate cert.pem; ssl_certificate_key key.pem;
    {location}
  }}
}}
"""


def test_by_default_only_this_machine_is_served(server):
    listening = {c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert fetch(server.url, Host="example.invalid")[0] == 403


def test_a_busy_port_gets_a_clear_message(server, capsys):
    port = str(urlsplit(server.url).port)
    assert main(["--port", port]) == 2
    assert f"Port {port} is already in use" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="sets a limit on open files")
def test_behind_nginx_with_tls_on_a_poor_laptop(open_tab, tmp_path):
    nginx = needs("nginx")
    public = free_port()
    origin = f"https://class.localhost:{public}"
    flags = (
        "--port",
        "0",
        "--no-browser",
        "--students",
        "1",
        "--token",
        "a+b &c",
        "--public-url",
        f"{origin}/gradflow",
    )
    with Server(*flags, command=(sys.executable, "-c", ON_A_POOR_LAPTOP)) as server:
        join = server.wait_for(r"Students join at (\S+)")[1]
        assert join == f"{origin}/gradflow/?token=a%2Bb+%26c"
        guide = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
        location = guide.partition("```nginx")[2].partition("```")[0].replace("8866", str(urlsplit(server.url).port))
        (tmp_path / "nginx.conf").write_text(NGINX.format(public=public, location=location))
        certify = "req -x509 -newkey rsa:2048 -nodes -subj /CN=class.localhost -keyout key.pem -out cert.pem"
        subprocess.run([needs("openssl"), *certify.split()], cwd=tmp_path, check=True, capture_output=True)
        proxy = subprocess.Popen([nginx, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"])
        try:
            wait_until(lambda: (tmp_path / "nginx.pid").exists())
            tab = open_tab(join.partition("/?")[0])
            tab.page.fill("#password_input", "a+b &c")  # a link without the token leads to the form
            tab.page.click("#login_submit")
            tab.settled().fill("gamma-1-0", "3")
            tab.sees("Can rise")
            assert not tab.errors
            tab.click("Present")
            tab.click("Join")
            tab.sees(join, ".gf-join")
            assert tab.find(".gf-join img").evaluate("(img) => img.complete && img.height > 400")
            assert fetch(server.url)[0] == 503  # the printed token is accepted, and the one seat is taken
            assert fetch(server.url, Host="example.invalid")[0] == 403
            cookies = "; ".join(f"{cookie['name']}={cookie['value']}" for cookie in tab.page.context.cookies())
            channels = f"ws://{urlsplit(server.url).netloc}/gradflow/api/kernels/{tab.kernel_id}/channels"
            options = {"host": urlsplit(origin).netloc, "cookie": cookies, "http_no_proxy": ["127.0.0.1"]}
            websocket.create_connection(channels, origin=origin, **options).close()
            with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
                websocket.create_connection(channels, origin="https://example.invalid", **options)
            tab.page.goto("about:blank")
        finally:
            proxy.terminate()
            proxy.wait()
        assert "Traceback" not in server.output, server.output


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_while_kernels_are_starting():
    with Server("--port", "0", "--no-browser", "--students", "2") as server:
        process = psutil.Process(server.process.pid)
        wait_until(lambda: any(sum(kernel.cpu_times()[:2]) > 0.2 for kernel in process.children()))
        kernels = process.children()
        server.stop(signal.SIGINT)
        _, still_alive = psutil.wait_procs(kernels, timeout=5)
        assert not still_alive
        assert (server.process.returncode, "Traceback" in server.output) == (0, False), server.output


def started_with(setting):
    """The command that serves after this line of Python."""
    return sys.executable, "-c", f"import sys; {setting}; from gradflow_app.cli import main; sys.exit(main())"


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_twice_between_the_launch_of_a_kernel_and_its_listing():
    slow_launch = (
        "import asyncio, gradflow_app.serve; from jupyter_client.provisioning import LocalProvisioner; "
        "LocalProvisioner.post_launch = lambda self, **options: asyncio.sleep(2)"
    )
    with Server("--port", "0", "--no-browser", command=started_with(slow_launch)) as server:
        folder = connection_file(server).parent
        kernels = psutil.Process(server.process.pid).children()
        server.process.send_signal(signal.SIGINT)
        server.wait_for("Stopping")
        server.stop(signal.SIGINT)
        assert (server.process.returncode, "Traceback" in server.output) == (0, False), server.output
        assert not folder.exists() and not psutil.wait_procs(kernels, timeout=5)[1]


def connection_file(server):
    """That of the server's first kernel."""
    (kernel, *_) = wait_until(psutil.Process(server.process.pid).children)
    return Path(wait_until(lambda: next((word for word in kernel.cmdline() if word.endswith(".json")), None)))


@pytest.mark.skipif(os.name == "nt", reason="sends SIGHUP")
def test_under_nohup_a_hangup_is_ignored_and_a_long_temporary_folder_does_no_harm(tmp_path):
    command = ("nohup", sys.executable, "-m", "gradflow_app")
    with Server(
        "--port", "0", "--no-browser", "--students", "1", command=command, env={"TMPDIR": str(tmp_path)}
    ) as server:
        server.process.send_signal(signal.SIGHUP)
        server.wait_for("seats are ready")
        assert json.loads(connection_file(server).read_text())["transport"] == "ipc"
        assert "TCP" not in server.output


@pytest.mark.skipif(os.name == "nt", reason="sends SIGHUP")
def test_a_hangup_leaves_nothing_behind_though_nothing_can_be_printed():
    lose_terminal = "print('started', flush=True); import os; r, w = os.pipe(); os.close(r); sys.stdout = open(w, 'w')"
    without_nohup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"
    command = started_with(f"{without_nohup}; {lose_terminal}")
    with Server("--port", "0", "--no-browser", command=command, address="started") as server:
        folder = connection_file(server).parent
        kernels = psutil.Process(server.process.pid).children()
        server.stop(signal.SIGHUP)
        assert (server.process.returncode, folder.exists()) == (0, False), server.output
        assert not psutil.wait_procs(kernels, timeout=5)[1]


@pytest.mark.skipif(not hasattr(KernelManager, "transport_encryption"), reason="this jupyter_client cannot encrypt")
def test_where_kernels_need_tcp_it_is_encrypted_and_no_warning_is_printed(open_tab):
    as_on_windows = "from gradflow_app.serve import transport; transport._folder_for_sockets = lambda: None"
    with Server("--port", "0", "--no-browser", "--students", "1", command=started_with(as_on_windows)) as server:
        tab = open_tab(server.url).settled()
        tab.fill("gamma-1-0", "3")
        tab.sees("Can rise")
        connection = json.loads(connection_file(server).read_text())
        assert connection["transport"] == "tcp" and connection["curve_publickey"]
        assert "TCP" not in server.output and "Traceback" not in server.output
        tab.page.goto("about:blank")
