"""Drive WebKit, the engine of every browser on an iPhone, with real mouse and key events.

Playwright drives only a build of its own, so this speaks WebDriver, which is JSON over HTTP, to Debian's WebKitGTK.
"""

import base64
import json
import os
import signal
import subprocess
import tempfile
from contextlib import ExitStack, suppress
from http.client import HTTPConnection
from pathlib import Path

from driving import needs, wait_until
from network import free_port

ENTER = "\ue007"
_FIND = """(selector, text) => [...document.querySelectorAll(selector)].find(
  (element) => element.getClientRects().length && element.textContent.includes(text))"""
_NOTE_ERRORS = """() => {
  window.errors = [];
  addEventListener("error", (event) => errors.push(event.message));
  addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
  console.error = (...parts) => errors.push(parts.join(" "));
}"""


class WebKit:
    """One window on a screen of its own, for a `with` block. It opens any address, a file's too."""

    def __init__(self, width=1366, height=768):
        self._port = free_port()
        self._session = ""
        needs("xauth")
        screen = [needs("xvfb-run"), "--auto-servernum", "--server-args=-screen 0 1920x1200x24"]
        command = [*screen, needs("dbus-run-session"), needs("WebKitWebDriver"), f"--port={self._port}"]
        with ExitStack() as stack:
            home = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            env = os.environ | {"HOME": home, "TMPDIR": home, "NO_AT_BRIDGE": "1"}
            driver = subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL, start_new_session=True)
            stack.callback(driver.wait)
            stack.callback(os.killpg, driver.pid, signal.SIGTERM)  # with the screen, the bus and the browser
            wait_until(self._is_listening, what="WebKit's driver")
            self._session = "/session/" + self._ask("/session", capabilities={})["sessionId"]
            self.resize(width, height)
            self._ending = stack.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ending.close()

    def _is_listening(self):
        with suppress(ConnectionError):
            return self._ask("/status", "GET")

    def _ask(self, path, method="POST", **body):
        line = HTTPConnection("127.0.0.1", self._port, timeout=60)
        try:
            line.request(method, self._session + path, json.dumps(body) if method == "POST" else None)
            response = line.getresponse()
            value = json.load(response)["value"]
        finally:
            line.close()
        assert response.status == 200, value
        return value

    def open(self, url):
        self._ask("/url", url=url)
        self.evaluate(_NOTE_ERRORS)

    def enter_frame(self):
        """From now on act inside the page's first frame."""
        self._ask("/frame", id=0)
        self.evaluate(_NOTE_ERRORS)

    @property
    def errors(self):
        """That the page has thrown or logged since it loaded; WebDriver cannot listen earlier."""
        return self.evaluate("() => window.errors")

    def evaluate(self, function, *arguments):
        """The result of a JavaScript `function`, which may be given elements from `find`."""
        return self._ask("/execute/sync", script=f"return ({function})(...arguments)", args=arguments)

    def resize(self, width, height):
        """Give the page this size. The toolbar keeps the window about 450 px wide at least."""
        toolbar = self.evaluate("() => outerHeight - innerHeight")
        self._ask("/window/rect", width=width, height=height + toolbar)

    def find(self, selector, text=""):
        """The first element on show that holds `text`, or None."""
        return self.evaluate(_FIND, selector, text)

    def sees(self, text, selector=".verdict", seconds=60):
        return wait_until(lambda: self.find(selector, text), seconds, f"{text!r} in {selector}")

    def style(self, selector, name):
        return self.evaluate("(element, name) => getComputedStyle(element)[name]", self.sees("", selector), name)

    def click(self, selector, text=""):
        element = self.sees(text, selector)
        self.evaluate("(element) => element.scrollIntoView({ block: 'nearest' })", element)
        move = {"type": "pointerMove", "origin": element, "x": 0, "y": 0}
        self._act("pointer", [move, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}])

    def type(self, keys):
        self._act("key", [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")])

    def fill(self, css_class, text):
        """Replace the text of a field, and press Enter."""
        self.click(f".{css_class} input")
        self.evaluate("() => document.activeElement.select()")
        self.type(text + ENTER)

    def _act(self, device, actions):
        self._ask("/actions", actions=[{"type": device, "id": device, "actions": actions}])

    def screenshot(self, path):
        Path(path).write_bytes(base64.b64decode(self._ask("/screenshot", "GET")))
