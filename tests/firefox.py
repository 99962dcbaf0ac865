"""Drive Firefox through WebDriver BiDi, which it has built in. Playwright drives only a build of its own."""

import json
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import websocket

from driving import Server, needs
from network import free_port


class Firefox:
    """One tab, for a `with` block. It has those methods of `WebKit` that tests of both need."""

    def __init__(self):
        self.errors = []
        self._numbers = count()
        with ExitStack() as stack:
            home = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            # Whatever else it would fetch at its start goes to a closed port of this machine.
            closed = free_port()
            proxy = {"type": 1, "http": "127.0.0.1", "ssl": "127.0.0.1", "http_port": closed, "ssl_port": closed}
            preferences = [f'user_pref("network.proxy.{name}", {json.dumps(value)});' for name, value in proxy.items()]
            Path(home, "user.js").write_text("".join(preferences))
            command = (needs("firefox", "firefox-esr"), "--headless", "--profile", home, "--remote-debugging-port", "0")
            firefox = stack.enter_context(Server(command=command, env={"HOME": home}, address=r"ws://127\.0\.0\.1:\d+"))
            self._line = websocket.create_connection(
                f"{firefox.url}/session", 60, suppress_origin=True, http_no_proxy=["127.0.0.1"]
            )
            self._ask("session.new", capabilities={})
            self._ask("session.subscribe", events=["log.entryAdded"])
            self._top = self._ask("browsingContext.getTree")["contexts"][0]["context"]
            self._context = self._top
            self._ending = stack.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ending.close()

    def _ask(self, method, **params):
        self._line.send(json.dumps({"id": next(self._numbers), "method": method, "params": params}))
        while (answer := json.loads(self._line.recv()))["type"] == "event":
            if answer["params"]["level"] == "error":
                self.errors.append(answer["params"]["text"])
        return answer["result"]

    def open(self, url):
        self._context = self._top
        self._ask("browsingContext.navigate", context=self._top, url=url, wait="complete")

    def enter_frame(self):
        """From now on act inside the page's first frame."""
        (top,) = self._ask("browsingContext.getTree", root=self._top)["contexts"]
        self._context = top["children"][0]["context"]

    def evaluate(self, function):
        """The result of a JavaScript `function` with no arguments."""
        expression = f"JSON.stringify(({function})() ?? null)"
        answer = self._ask(
            "script.evaluate", expression=expression, target={"context": self._context}, awaitPromise=False
        )
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def click(self, selector):
        box = self.evaluate(f"() => document.querySelector({json.dumps(selector)}).getBoundingClientRect()")
        move = {
            "type": "pointerMove",
            "x": round(box["x"] + box["width"] / 2),
            "y": round(box["y"] + box["height"] / 2),
        }
        self._act("pointer", [move, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}])

    def type(self, keys):
        self._act("key", [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")])

    def _act(self, device, actions):
        sources = [{"type": device, "id": device, "actions": actions}]
        self._ask("input.performActions", context=self._context, actions=sources)
