"""Show the lesson notebooks inside the dashboard, and run their cells in the dashboard's own kernel."""

import ast
import json
import re
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import mistune  # comes with Voilà

from ...kit.dial import GAMMA
from ...kit.panel import View
from ...kit.widgets import html, math_html
from ...serve.environment import lesson_files
from .contents import Contents

_ONLY_IN_JUPYTER = re.compile('<span class="in-jupyter">.*?</span>', re.DOTALL)
_FORMULA = re.compile(r"\$\$.+?\$\$|\$.+?\$", re.DOTALL)
_PLACEHOLDER = "⟦⟧"


class Lesson(View):
    """This view shows one notebook. It runs the cells, so give it only the package's notebooks, and never a user's."""

    uses = ()

    def __init__(self, path: Path, turns: widgets.Widget) -> None:
        super().__init__("gf-column gf-lesson")
        names: dict[str, Any] = {}
        parts: list[widgets.Widget] = []
        for cell in _notebook(path)["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                parts.append(math_html("gf-prose", _prose(source)))
                continue
            if "show" in cell["metadata"].get("tags", ()):
                parts.append(_verbatim(source))
            value = _run(source, path.name, names)
            if isinstance(value, widgets.Widget):
                value.slider = cell["metadata"].get("slider", GAMMA)  # This slider moves on a published page.
                parts.append(value)
            elif value is not None:
                parts.append(_verbatim(str(value)))
        self.children = [*parts, turns]


def _notebook(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _verbatim(text: str) -> widgets.HTML:
    return html("gf-prose", f"<pre>{escape(text)}</pre>")


def _prose(markdown: str) -> str:
    """Convert a Markdown cell to HTML. Formulas are set aside meanwhile, or their _ and * would become emphasis."""
    markdown = _ONLY_IN_JUPYTER.sub("", markdown)
    prose = str(mistune.html(_FORMULA.sub(_PLACEHOLDER, markdown)))
    for formula in _FORMULA.findall(markdown):
        prose = prose.replace(_PLACEHOLDER, escape(formula, quote=False), 1)
    return prose


def _run(source: str, name: str, names: dict[str, Any]) -> Any:
    """Run a code cell, and return the value of its last line, as a notebook would show it."""
    module = ast.parse(source)
    last = module.body[-1]
    if not isinstance(last, ast.Expr):
        exec(compile(module, name, "exec"), names)
        return None
    module.body.pop()
    exec(compile(module, name, "exec"), names)
    return eval(compile(ast.Expression(last.value), name, "eval"), names)


def lesson_title(path: Path) -> str:
    return str(_notebook(path)["metadata"]["title"])


def lesson_sections() -> Contents:
    return Contents({lesson_title(path): partial(Lesson, path) for path in lesson_files()})
