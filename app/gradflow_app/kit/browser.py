"""Small widgets for what only the browser can do. Each has its script in static/."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import traitlets

from gradflow_core.limits import MAX_INPUT_BYTES

from .canvas import Canvas
from .controls import assign, shared_layout, static


class BrowserWidget(anywidget.AnyWidget):
    """A message {"type": "x", …} from the script calls the method `heard_x` with the message."""

    def __init__(self, classes: str = "", **traits: Any) -> None:
        super().__init__(layout=shared_layout(), _dom_classes=tuple(classes.split()), **traits)
        self.on_msg(self._dispatch)

    def _dispatch(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        if handler := getattr(self, f"heard_{message.get('type')}", None):
            handler({**message, "buffers": buffers})


class Bridge(BrowserWidget):
    """One for each displayed view: it brings the style sheet and BokehJS, and saves files."""

    _esm = static("bridge.js")
    _css = static("style.css")

    def __init__(self) -> None:
        super().__init__("gf-hidden")

    def heard_bokehjs_missing(self, _: dict[str, Any]) -> None:
        # Through the kernel, so that nothing is asked of a CDN and nothing is stored in the notebook.
        Canvas.set_bokehjs_ready(False)
        self.send({"type": "bokehjs"}, [files("bokeh").joinpath("server/static/js/bokeh.min.js").read_bytes()])

    def heard_bokehjs_ready(self, _: dict[str, Any]) -> None:
        Canvas.set_bokehjs_ready(True)

    def download(self, name: str, content: str | bytes) -> None:
        self.send({"type": "download", "name": name}, [content.encode() if isinstance(content, str) else content])


class Address(BrowserWidget):
    """Keeps the experiment in the page's address, so that a reload or a lost kernel loses nothing."""

    _esm = static("address.js")
    place = traitlets.Dict().tag(sync=True)  # {"e": token, "tab": …}; empty values are left out
    longest = traitlets.Int().tag(sync=True)

    def __init__(self, longest: int, opened: Callable[[dict[str, str]], None]) -> None:
        super().__init__("gf-address", longest=longest)
        self._opened = opened

    def heard_open(self, message: dict[str, Any]) -> None:
        self._opened(message["place"])


class CopyField(BrowserWidget):
    """Read-only text with a Copy button. With `is_link`, the text follows this page's own address."""

    _esm = static("copy.js")
    text = traitlets.Unicode().tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)
    is_link = traitlets.Bool().tag(sync=True)


class PlotSaver(BrowserWidget):
    """Buttons that save each visible plot as PNG or SVG."""

    _esm = static("plots.js")


class FilePicker(BrowserWidget):
    """FileUpload loses a large file without a word; this sends just enough of one to have it refused."""

    _esm = static("picker.js")
    label = traitlets.Unicode().tag(sync=True)
    most = traitlets.Int(MAX_INPUT_BYTES + 1).tag(sync=True)

    def __init__(self, label: str, picked: Callable[[bytes], None]) -> None:
        super().__init__(label=label)
        self._picked = picked

    def heard_file(self, message: dict[str, Any]) -> None:
        self._picked(b"".join(message["buffers"]))


class Player(BrowserWidget):
    """Play and scrub. The browser asks for the next frame only when the last has come, so none can queue."""

    _esm = static("player.js")
    view = traitlets.Dict().tag(sync=True)

    def __init__(self, draw: Callable[[int], str], seconds_per_frame: float = 0.07) -> None:
        """`draw(index)` shows a frame and returns its label."""
        super().__init__("gf-player")
        self._draw, self._delay = draw, seconds_per_frame
        self.count = self.index = 0
        self.held: float | None = None  # where the user has left it, as a share of the way, unless at the end

    def load(self, count: int, index: int | None = None) -> None:
        """Show one of `count` new frames: the last, unless `index` says otherwise."""
        self.count = count
        self._show(count - 1 if index is None else index)

    def heard_seek(self, message: dict[str, Any]) -> None:
        if self.count > 1:
            self._show(message["index"])
            self.held = self.index / (self.count - 1) if self.index < self.count - 1 else None
        self.send({"type": "shown"})

    def _show(self, index: int) -> None:
        self.index = max(0, min(index, self.count - 1))
        label = self._draw(self.index)
        assign(self, view={"count": self.count, "index": self.index, "label": label, "delay": self._delay})


class PasteBox(BrowserWidget):
    """A text area with a button. Like FilePicker, it sends no more than it takes to be refused."""

    _esm = static("paste.js")
    label = traitlets.Unicode().tag(sync=True)
    example = traitlets.Unicode().tag(sync=True)
    most = traitlets.Int(MAX_INPUT_BYTES + 1).tag(sync=True)

    def __init__(self, label: str, example: str, submitted: Callable[[str], None]) -> None:
        super().__init__(label=label, example=example)
        self._submitted = submitted

    def heard_text(self, message: dict[str, Any]) -> None:
        self._submitted(message["text"])
