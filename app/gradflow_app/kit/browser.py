"""These widgets do what only the browser can do. Each has its script beside its module."""

from importlib.resources import files
from pathlib import Path
from typing import Any

import anywidget

from .canvas import Canvas
from .loop import on_home_loop
from .widgets import beside, shared_layout

# A later sheet overrides an earlier one.
_STYLE_SHEETS = ("base", "controls", "header", "explore", "verdict", "dialogs", "lessons", "window", "touch")
# The page runs the scripts in this folder before any widget, and a notebook gets them from the Bridge.
# They live with the page's template, since a plain Jupyter Server is given only that folder.
TEMPLATE_FOLDER = Path(__file__).parents[1] / "serve/share/voila/templates/gradflow"
_BRIDGE_SCRIPTS = (f"{TEMPLATE_FOLDER}/polyfills.js", f"{TEMPLATE_FOLDER}/patches.js", "touch.js", "bridge.js")

BRIDGE_SCRIPT = "\n".join(beside(__file__, script) for script in _BRIDGE_SCRIPTS)
STYLE_SHEET = "\n".join(beside(__file__, f"style/{sheet}.css") for sheet in _STYLE_SHEETS)


def bokehjs() -> bytes:
    return files("bokeh").joinpath("server/static/js/bokeh.min.js").read_bytes()


class BrowserWidget(anywidget.AnyWidget):
    """This widget has a script in the browser. The script's message {"type": "x", …} calls the method `heard_x`."""

    def __init__(self, classes: str = "", **traits: Any) -> None:
        super().__init__(layout=shared_layout(), _dom_classes=tuple(classes.split()), **traits)
        self.on_msg(on_home_loop(self._dispatch))

    def _dispatch(self, _: object, message: dict[str, Any], buffers: list[memoryview]) -> None:
        handler = getattr(self, f"heard_{message.get('type')}", None)
        if handler:
            handler({**message, "buffers": buffers})


class Bridge(BrowserWidget):
    """A bridge brings the style sheet and BokehJS to the browser, and saves files. Each displayed view has one."""

    _esm = BRIDGE_SCRIPT
    _css = STYLE_SHEET

    def __init__(self) -> None:
        super().__init__("gf-hidden")

    def heard_bokehjs_missing(self, _: dict[str, Any]) -> None:
        # BokehJS is sent through the kernel, so that nothing is asked of a CDN and nothing is stored in the notebook.
        Canvas.set_bokehjs_ready(False)
        self.send({"type": "bokehjs"}, [bokehjs()])

    def heard_bokehjs_ready(self, _: dict[str, Any]) -> None:
        Canvas.set_bokehjs_ready(True)

    def download(self, name: str, content: str | bytes) -> None:
        if isinstance(content, str):
            content = content.encode()
        self.send({"type": "download", "name": name}, [content])
