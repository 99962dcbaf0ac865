"""The page under servers and browsers other than our usual ones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from driving import Server, wait_until
from firefox import Firefox
from network import Relay, free_port, is_marked, kernel_of

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PATH = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}


def test_the_first_screen_in_firefox(server):
    with Firefox() as firefox:
        firefox.open(server.url)
        wait_until(
            lambda: firefox.evaluate("() => window.Bokeh?.documents.filter((doc) => doc.is_idle).length") == 2, 90
        )
        firefox.evaluate("""() => {
          const cell = document.querySelector(".gamma-1-0 input");
          cell.value = 2;
          cell.dispatchEvent(new Event("input"));
        }""")
        wait_until(
            lambda: firefox.evaluate("() => document.querySelector('.worst-case')?.textContent.includes('uphill')"), 60
        )
        assert "Can rise" in firefox.evaluate("() => document.querySelector('.verdict').textContent")
        firefox.open("about:blank")


def test_binder_is_left_to_cull_kernels_by_its_own_rule():
    """A time of ours would be merged with Binder's rule that connected kernels are culled too."""
    assert "cull" not in (ROOT / "binder/jupyter_server_config.json").read_text()


@pytest.mark.skipif(os.name == "nt", reason="postBuild is a shell script")
def test_as_binder_starts_it_and_in_notebook_7(open_tab, tmp_path):
    """Binder puts the repository in the home folder, runs postBuild there, and starts a plain server under a path."""
    for name in ("binder", "notebooks", "app/gradflow_app/serve"):
        shutil.copytree(ROOT / name, tmp_path / name)
    home = {"HOME": str(tmp_path), **dict.fromkeys(("XDG_DATA_HOME", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"), "")}
    subprocess.run([tmp_path / "binder/postBuild"], cwd=tmp_path, env=os.environ | home | PATH, check=True)
    flags = ("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={free_port()}", "--ServerApp.base_url=/user/a/")
    command = (sys.executable, "-m", "jupyter_server", "--LabApp.news_url=None", "--IdentityProvider.token=t")
    with Server(*flags, command=command, env=home, cwd=tmp_path) as jupyter, Relay(jupyter.url) as relay:
        base = relay.url.partition("?")[0]
        tab = open_tab(f"{base}voila/render/dashboard.ipynb?token=t")
        tab.find(".verdict").wait_for(timeout=120_000)
        tab.settled().fill("gamma-1-0", "6")
        tab.until(lambda: "#e=" in tab.page.url)
        assert not tab.errors
        with tab.page.expect_event("load", timeout=120_000), relay.failing("cut"):
            tab.fill("gamma-1-0", "4")
            tab.sees("Python has not answered", ".gf-late")
        tab.sees("too fast")
        tab.until(lambda: not is_marked(tab))

        cull = Request(f"{jupyter.url.partition('?')[0]}api/kernels/{tab.kernel_id}?token=t", method="DELETE")
        build_opener(ProxyHandler({})).open(cull).close()
        tab.fill("gamma-1-0", "3")
        tab.sees("Python has not answered", ".gf-late")
        tab.click("Reload to go on")
        tab.sees("Can rise")

        tab.page.goto(f"{base}notebooks/notebooks/1-minimising-movements.ipynb")
        tab.run_all_cells()
        tab.until(lambda: tab.plotted(".gf-movements", "parabola"), 120)
        tab.page.goto("about:blank")
    tab.errors.clear()  # the cut, and Notebook's own complaints


@pytest.mark.skipif(os.name == "nt", reason="JupyterHub does not run on Windows")
def test_under_jupyterhub(open_tab, tmp_path):
    port, hub_port, proxy_port = free_port(), free_port(), free_port()
    (tmp_path / "hub.py").write_text(
        (ROOT / "deploy/jupyterhub_config.py").read_text()
        + f"""
c.JupyterHub.authenticator_class = "dummy"
c.Authenticator.allowed_users = {{"student"}}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {str(tmp_path / "{username}")!r}
c.Spawner.args.append("--allow-root")
c.Spawner.http_timeout = c.Spawner.start_timeout = 240
c.JupyterHub.bind_url = "http://127.0.0.1:{port}/"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub_port}/"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{proxy_port}/"
"""
    )
    with Server("-f", "hub.py", command=(sys.executable, "-m", "jupyterhub"), env=PATH, cwd=tmp_path) as hub:
        hub.wait_for("JupyterHub is now running")
        tab = open_tab(f"http://127.0.0.1:{port}/")
        tab.page.fill("#username_input", "student")
        tab.page.fill("#password_input", "any")
        tab.page.click("#login_submit", no_wait_after=True)
        hub.wait_for("Server student is ready", 300)
        tab.until(lambda: tab.find(".verdict").count() or "Traceback" in hub.output, 300)
        assert "Traceback" not in hub.output, hub.output
        assert "/user/student/voila/render/dashboard.ipynb" in tab.page.url
        assert (tmp_path / "student/gradflow-lessons/5-order.ipynb").exists()
        tab.settled().fill("gamma-1-0", "3")
        tab.sees("Not certified")
        _, kernel = kernel_of(tab, hub)
        kernel.suspend()
        try:
            tab.fill("gamma-1-0", "5")
            tab.sees("Python has not answered", ".gf-late")
        finally:
            kernel.resume()
        tab.until(lambda: not is_marked(tab))
        # The proxy's Python port drops the subprotocol, so the first attempt to connect fails.
        assert not [error for error in tab.errors if "Sec-WebSocket-Protocol" not in error]
        tab.page.goto("about:blank")
    tab.errors.clear()
