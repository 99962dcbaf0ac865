"""The lesson notebooks, shown inside the dashboard and run in its own kernel."""

import ast
import json
import re
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import mistune  # comes with Voilà

from ...kit.panel import Switcher, View
from ...kit.widgets import box, button, html, math_html
from ...serve.environment import lesson_files


class Lesson(View):
    """Only ever given the notebooks inside the package: no user's text is run."""

    uses = ()

    def __init__(self, path: Path, turns: widgets.Widget) -> None:
        super().__init__("gf-column gf-lesson")
        names: dict[str, Any] = {}
        parts: list[widgets.Widget] = []
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            source = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                parts.append(math_html("gf-prose", _prose(source)))
                continue
            if "show" in cell["metadata"].get("tags", ()):
                parts.append(html("gf-prose", f"<pre>{escape(source)}</pre>"))
            if (value := _run(source, path.name, names)) is not None:
                parts.append(
                    value if isinstance(value, widgets.Widget) else html("gf-prose", f"<pre>{escape(str(value))}</pre>")
                )
        self.children = [*parts, turns]


def _prose(markdown: str) -> str:
    """Formulas are set aside meanwhile, or Markdown would read their _ and * as emphasis."""
    markdown = re.sub('<span class="in-jupyter">.*?</span>', "", markdown, flags=re.DOTALL)
    parts = re.split(r"(\$\$.+?\$\$|\$.+?\$)", markdown, flags=re.DOTALL)
    formulas = iter(parts[1::2])
    return re.sub("⟦⟧", lambda _: escape(next(formulas), quote=False), str(mistune.html("⟦⟧".join(parts[::2]))))


def _run(source: str, name: str, names: dict[str, Any]) -> Any:
    """The value of the cell's last line, as in a notebook."""
    module = ast.parse(source)
    last = module.body[-1]
    if isinstance(last, ast.Expr):
        module.body.pop()
    exec(compile(module, name, "exec"), names)
    return eval(compile(ast.Expression(last.value), name, "eval"), names) if isinstance(last, ast.Expr) else None


def lesson_sections() -> Switcher:
    paths = {json.loads(path.read_text(encoding="utf-8"))["metadata"]["title"]: path for path in lesson_files()}
    titles = list(paths)

    def make(n: int) -> Lesson:
        neighbours = ((n - 1, "← Previous", "gf-turn"), (n + 1, "Next →", "gf-turn gf-primary"))
        turns = [
            button(label, partial(lessons.choose, titles[j]), classes, tooltip=titles[j])
            for j, label, classes in neighbours
            if 0 <= j < len(titles)
        ]
        return Lesson(paths[titles[n]], box("gf-row gf-prose gf-turns", *turns))

    lessons = Switcher({title: partial(make, n) for n, title in enumerate(titles)}, "gf-sections gf-lesson", True)
    return lessons
