"""The folders import each other one way, as docs/architecture.md draws them."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODULES = {
    ".".join(path.relative_to(top.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for top in (ROOT / "gradflow_core", ROOT / "app/gradflow_app")
    for path in top.rglob("*.py")
}


def imports(module):
    path = MODULES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (full if (full := f"{base}.{alias.name}") in MODULES else base for alias in node.names)


def test_the_only_circle_of_imports_is_that_of_parse():
    graph = {module: set(imports(module)) & set(MODULES) for module in MODULES}
    graph["gradflow_core.schemes.scheme"].remove("gradflow_core.parsing.matrices.matrix")
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_lower_rooms_know_nothing_of_higher_ones():
    for lower, higher in (
        ("gradflow_core", "gradflow_app"),
        ("gradflow_core.solvers", "gradflow_core.problems"),
        ("gradflow_app.kit", "gradflow_app.serve"),
        ("gradflow_app.plots", "gradflow_app.tabs"),
        ("gradflow_app.controls", "gradflow_app.tabs"),
    ):
        used = {name for module in MODULES if module.startswith(lower) for name in imports(module)}
        assert not {name for name in used if name.startswith(higher)}, lower
