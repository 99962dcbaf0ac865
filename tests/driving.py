"""Start real servers and drive their pages in Chromium. The browser tests and benchmarks share this."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import Error

from gradflow_core import Experiment, storage

HOW_TO_GET_A_BROWSER = (
    "No Chromium was found. Install it (Debian: apt-get install chromium; anywhere: python -m playwright install "
    "chromium), or set GRADFLOW_BROWSER to the path of Chromium or Chrome."
)
# A first script that takes from Chromium the functions that came to Safari after 16.4, or that it still lacks.
AS_OLD_SAFARI = """{
  const lacking = [
    [AbortSignal, "any"], [Promise, "withResolvers try"], [String.prototype, "toWellFormed isWellFormed"],
    [Object, "groupBy"], [Map, "groupBy"], [URL, "canParse parse"], [RegExp, "escape"],
    [Set.prototype, "union intersection difference symmetricDifference isSubsetOf isSupersetOf isDisjointFrom"],
    [Iterator.prototype, "map filter take drop flatMap reduce toArray forEach some every find"],
    [Uint8Array, "fromBase64"], [Uint8Array.prototype, "toBase64"], [ArrayBuffer.prototype, "transfer"],
    [HTMLElement.prototype, "showPopover hidePopover togglePopover"],
    [window, "requestIdleCallback cancelIdleCallback Float16Array"],
  ];
  for (const [owner, names] of lacking) for (const name of names.split(" ")) delete owner[name];
}"""
_ADDRESS = r"http://127\.0\.0\.1:[1-9]\d+/\S*"
_AT_WORK = ".gf-working, .gf-opening .gf-page"
# The headless shell is Chromium without its windows and menus, and opens a tab for half the work.
_CHROMIUMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# Imitating a graphics card costs more than drawing without one.
_NO_GPU = ["--disable-gpu", "--disable-gpu-compositing", "--disable-software-rasterizer"]
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def find_browser(playwright):
    candidates = [os.environ.get("GRADFLOW_BROWSER"), *_CHROMIUMS]
    return next(filter(None, map(shutil.which, filter(None, [*candidates, playwright.chromium.executable_path]))), None)


def needs(*names):
    """The path of the first of these programs. With none, a test skips, or under CI fails."""
    import pytest

    folders = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
    found = next(filter(None, (shutil.which(name, path=folders) for name in names)), None)
    return found or (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Install {names[0]} to run this test.")


def launch(playwright):
    return playwright.chromium.launch(executable_path=find_browser(playwright), args=_QUIET + _NO_GPU)


def wait_until(condition, seconds=30, what="the condition"):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{what} did not come about in {seconds} s"
        time.sleep(0.05)
    return value


class Server:
    """A process that prints its address on loopback."""

    def __init__(
        self, *arguments, command=(sys.executable, "-m", "gradflow_app"), env=None, cwd=None, address=_ADDRESS
    ):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name) / "log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *arguments],
                stdout=log,
                stderr=log,
                env=os.environ | (env or {}),
                cwd=cwd or self._folder.name,
            )
        try:
            self.url = self.wait_for(address)[0]
        except BaseException:
            self.stop()
            raise

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8")

    def wait_for(self, pattern, seconds=120):
        def found():
            match = re.search(pattern, self.output)
            assert match or self.process.poll() is None, self.output
            return match

        return wait_until(found, seconds, f"output like {pattern}")

    def stop(self, how=signal.SIGTERM):
        if self.process.poll() is None:
            self.process.send_signal(how)
            try:
                self.process.wait(60)
            except subprocess.TimeoutExpired:
                self.process.kill()
                raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._folder.cleanup()


@contextmanager
def file_server(folder):
    """The address of Python's own plain file server on `folder`."""
    command = (sys.executable, "-u", "-m", "http.server", "0", "--bind", "127.0.0.1", "--directory", str(folder))
    with Server(command=command, address=r"http://127\.0\.0\.1:\d+/") as server:
        yield server.url


PLOTTED = """([plot, label]) => {
  const card = [...document.querySelectorAll(plot)].find((element) => element.offsetParent);
  const id = card?.querySelector("[data-figure]")?.dataset.figure;
  const figure = window.Bokeh?.documents.map((doc) => doc.get_model_by_id(id)).findLast(Boolean);
  const key = [...(card?.querySelectorAll(".gf-key") ?? [])].find((key) => key.lastChild.textContent.startsWith(label));
  const renderer = figure?.renderers.find((r) =>
    (label === "image" ? r.glyph.type === "Image" : key ? r.id === key.dataset.renderer : r.name === label));
  const data = renderer?.data_source.data;
  return data ? Array.from(label === "image" ? (data.image[0] ?? []) : data.y) : [];
}"""


def _message_ids(frame, marker):
    """A kernel message's own id and its parent's, if it holds `marker`."""
    return re.findall(rb'"msg_id": ?"([^"]+)"', frame) if isinstance(frame, bytes) and marker in frame else []


class Tab:
    """A browser tab that remembers console errors and requests that leave the machine."""

    def __init__(self, browser, url, width=1366, height=768, watch=True, touch=False, first_script=""):
        """Watching copies all traffic to this process, which a benchmark cannot afford.

        With `touch` it is a phone's. `first_script` runs before any script of the page.
        """
        self._context = browser.new_context(
            viewport={"width": width, "height": height}, ignore_https_errors=True, has_touch=touch, is_mobile=touch
        )
        if first_script:
            self._context.add_init_script(first_script)
        self.page = self._context.new_page()
        self.page.set_default_timeout(30_000)
        self.errors, self.outside, self._unanswered = [], [], set()
        self.page.on(
            "console",
            lambda message: message.type == "error" and self.errors.append(f"{message.text} {message.location['url']}"),
        )
        self.page.on("pageerror", lambda error: self.errors.append(error.stack or error.message))
        if watch:
            self.page.on("request", self._note_request)
            self.page.on("websocket", self._watch_socket)
        self.response = self.page.goto(url)

    def _note_request(self, request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname not in ("127.0.0.1", "class.localhost"):
            self.outside.append(request.url)

    def _watch_socket(self, socket):
        self._unanswered.clear()
        socket.on("framesent", lambda frame: self._unanswered.update(_message_ids(frame, b'"comm_msg"')[:1]))
        socket.on("framereceived", lambda frame: self._unanswered.difference_update(_message_ids(frame, b'"idle"')))
        socket.on("framereceived", self._note_frame)

    def _note_frame(self, frame):
        """Voilà shows no exception from a widget's handler, but it does pass through the socket."""
        if isinstance(frame, bytes) and (b'"traceback"' in frame or b'"stderr"' in frame):
            if b"No such comm" in frame:  # Voilà closing its own control channel twice
                return
            self.errors.append(re.sub(r"\\u001b\[[\d;]*m", "", frame.decode(errors="replace"))[-1500:])

    def close(self):
        if not self.page.is_closed():
            self.page.close(run_before_unload=True)
        wait_until(lambda: self.page.is_closed() or self._pump(), what="closing the tab")
        self._context.close()

    def _pump(self):
        try:
            self.page.wait_for_timeout(30)
        except Exception:  # it has closed meanwhile
            return True

    @property
    def kernel_id(self):
        return json.loads(self.page.locator("#jupyter-config-data").text_content())["kernelId"]

    @property
    def experiment(self):
        """That the address holds."""
        token = parse_qs(urlsplit(self.page.url).fragment).get("e")
        return storage.from_token(token[0]) if token else Experiment.of()

    def run_all_cells(self):
        """In JupyterLab or Notebook."""
        self.find(".jp-Toolbar-kernelName").filter(has_text="Python 3").wait_for(timeout=90_000)
        self.find(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for(timeout=90_000)
        self.page.get_by_role("menuitem", name="Run", exact=True).click()
        self.find(".lm-Menu [data-command='runmenu:run-all']").click()

    def find(self, selector):
        return self.page.locator(f"{selector} >> visible=true")

    def click(self, label):
        self.page.get_by_role("button", name=label, exact=True).first.click()

    def go(self, **place):
        """As a share link would, without loading the page again."""
        self.page.evaluate("(hash) => { location.hash = hash; }", urlencode(place))

    def fill(self, css_class, text):
        field = self.find(f".{css_class} input").first
        field.fill(text)
        field.press("Enter")

    def choose(self, css_class, label):
        self.find(f".{css_class} select").first.select_option(label=label)
        self.answered()

    def answered(self):
        """Wait until the kernel has handled all that the page has sent."""
        self.until(lambda: not self._unanswered)
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.until(lambda: not self._unanswered)  # what the page sent in reply, or had held back

    def sees(self, text, selector=".verdict"):
        self.find(selector).filter(has_text=text).first.wait_for()

    def plotted(self, plot=".gf-energy", label="steps"):
        """The y values that BokehJS holds for the series with this legend label, or the pixels for "image"."""
        try:
            return self.page.evaluate(PLOTTED, [plot, label])
        except Error:
            if self.page.is_closed():
                raise
            return []  # it is reloading

    def until(self, condition, seconds=30):
        return wait_until(lambda: self.page.wait_for_timeout(20) or condition(), seconds)

    def settled(self):
        """Wait until nothing is stale or computing, and every visible plot is on its canvas."""
        self.find(".gf-root").first.wait_for(timeout=120_000)  # a kernel may have to start first
        self.answered()
        self.until(lambda: not self.find(".gf-stale, .gf-progress").count() + self.page.locator(_AT_WORK).count(), 120)
        self.until(lambda: self.find(".gf-canvas:not(:has(.bk-Figure))").count() == 0)
        self.page.wait_for_function("(window.Bokeh?.documents ?? []).every((doc) => doc.is_idle)")
        return self
