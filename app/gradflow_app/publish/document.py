"""Write a recording as one HTML file, which holds all that it needs and may fetch nothing."""

import base64
import gzip
import json
from functools import cache
from html import escape
from string import Template

from ..kit.browser import BRIDGE_SCRIPT, STYLE_SHEET, TEMPLATE_FOLDER, bokehjs
from ..kit.widgets import beside
from .recorder import UNPRESSED, Recording

_BRIDGES_FUNCTIONS = BRIDGE_SCRIPT.partition("export default")[0]  # for tips, fingers and a clicker


def html_file(recording: Recording, title: str) -> str:
    outermost = next(iter(recording.figures))
    return Template(beside(__file__, "page.html")).substitute(
        title=escape(title),
        style="\n".join([beside(__file__, "widgets.css"), STYLE_SHEET, beside(__file__, "recording.css")]),
        too_old=(TEMPLATE_FOLDER / "too_old.js").read_text(encoding="utf-8"),
        opening=_opening_html(recording, outermost).replace('class="', 'class="gf-loading ', 1),
        recording=_zipped(_as_json(recording).encode()),
        arrays=_zipped(bytes(recording.parts.arrays.content)),
        bokehjs=_zipped_bokehjs(),
        script="\n".join([_BRIDGES_FUNCTIONS, _scripts(recording), beside(__file__, "replay.js")]),
    )


@cache
def notices() -> str:
    """Return the licence notices of BokehJS, from the top of its script, and of the libraries inside it."""
    comment = bokehjs().decode().partition("/*!\n")[2].partition("*/")[0]
    own = "\n".join(line.removeprefix(" *").strip() for line in comment.splitlines())
    return f"BokehJS\n\n{own}\n{beside(__file__, 'notices.txt')}"


def _as_json(recording: Recording) -> str:
    rest = json.dumps({"figures": recording.figures, "layouts": recording.parts.arrays.layouts}, separators=(",", ":"))
    return f'{{"parts":[{",".join(recording.parts.texts)}],{rest.removeprefix("{")}'


def _zipped(content: bytes) -> str:
    """Return `content` gzipped and in base64, so that no text of a user's can end the element that holds it."""
    return base64.b64encode(gzip.compress(content, mtime=0)).decode()


@cache
def _zipped_bokehjs() -> str:
    return _zipped(bokehjs())


def _scripts(recording: Recording) -> str:
    """Return our widgets' modules as plain functions, since a page on a disk or in a sandbox may not import one."""
    functions = []
    for module in recording.scripts:
        functions.append(f"() => {{\n{module.replace('export default', 'return')}}}")
    return f"const scripts = [{', '.join(functions)}];"


def _opening_html(recording: Recording, figure_key: str) -> str:
    """Return the first picture without its plots, which a reader sees until the script runs, or if it never does."""
    figure = recording.figures[figure_key]
    picture = figure["stops"][figure["opening"]]["scenes"][UNPRESSED]["picture"]
    elements = {element["key"]: element for element in map(recording.parts.__getitem__, picture)}

    def markup(key: str) -> str:
        if key not in elements:
            return _opening_html(recording, key)
        element = elements[key]
        tag = element["tag"]
        if tag == "input":  # a slider, which does not work yet
            return ""
        attributes = "".join(f' {name}="{escape(str(value))}"' for name, value in element["attributes"].items())
        inside = element.get("html") or "".join(map(markup, element.get("children", ())))
        return f"<{tag}{attributes}>{inside}</{tag}>"

    return markup(figure_key)
