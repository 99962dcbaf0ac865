"""The folders import each other one way, as docs/architecture.md draws them."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for top in (ROOT / "gradflow_core", ROOT / "app/gradflow_app")
    for path in top.rglob("*.py")
}


def imported_by(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{base}.{alias.name}"
                yield submodule if submodule in MODULES else base


def imports(module):
    path = MODULES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    return imported_by(path.read_text(encoding="utf-8"), package)


def test_every_form_of_import_is_seen():
    source = "import gradflow_app.cli as cli\ndef f():\n    from .. import problems\n    from ..errors import Cause"
    found = set(imported_by(source, "gradflow_core.solvers"))
    assert found == {"gradflow_app.cli", "gradflow_core.problems", "gradflow_core.errors"}


def test_the_only_circle_of_imports_is_that_of_parse():
    graph = {module: set(imports(module)) & set(MODULES) for module in MODULES}
    graph["gradflow_core.schemes.scheme"].remove("gradflow_core.parsing.matrices.matrix")
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


# Each part may import only the parts before it. Those in one string stand side by side, and do not import each other.
CORE_ORDER = ["solvers formulas", "problems", "stepping", "studies", "safety"]
APP_ORDER = ["words state", "kit", "plots serve", "controls recording", "tabs", "dialogs", "page", "publish notebook"]
KINDS_OF_PROBLEM = ["points", "fields densities python"]  # The travelling wave has the double well of a point as its W.


def imported_within(part):
    return {name for module in MODULES if f"{module}.".startswith(f"{part}.") for name in imports(module)}


@pytest.mark.parametrize(
    ("package", "order"),
    [("gradflow_core", CORE_ORDER), ("gradflow_app", APP_ORDER), ("gradflow_core.problems", KINDS_OF_PROBLEM)],
)
def test_no_import_runs_upward(package, order):
    for level, parts in enumerate(order):
        for part in parts.split():
            used = imported_within(f"{package}.{part}")
            assert used, part
            forbidden = tuple(f"{package}.{other}." for other in " ".join(order[level:]).split() if other != part)
            assert not {name for name in used if f"{name}.".startswith(forbidden)}, part


def test_the_core_imports_no_interface():
    used = imported_within("gradflow_core")
    assert not {name for name in used if name.startswith(("gradflow_app", "bokeh", "ipywidgets", "anywidget"))}


def test_no_folder_has_more_than_twelve_modules():
    sizes = Counter(path.parent for path in MODULES.values())
    assert not {folder.name: size for folder, size in sizes.items() if size > 12}
