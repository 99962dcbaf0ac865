"""The docs' examples run, their links lead somewhere, and the files that they name exist."""

import inspect
import pkgutil
import re
from enum import Enum
from functools import cache
from pathlib import Path

import pytest

import gradflow_app
import gradflow_core
from gradflow_app.plots.solution import PICTURES
from gradflow_core import design, formulas, problems, schemes, storage, the_paper

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]
FOLDERS = (".ci", ".github", "app", "benchmarks", "binder", "deploy", "docs", "gradflow_core", "notebooks", "tests")
FILE_ENDINGS = ("py", "js", "css", "html", "json", "toml", "txt", "md", "ipynb", "yml", "j2", "png", "gif")
# The docs also name files that the reader writes, or that a command writes for the reader.
READERS_FILES = {
    "teaching.md": {"first.json", "second.json", "index.html", "experiment-second.html", "site/index.html"},
    "publishing.md": {".gradflow-site.json"},
    "api.md": {"EXPERIMENT.json"},
}
FENCED = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_api_examples_run():
    names = {}
    for block in blocks("api.md", "python"):
        exec(block, names)
    assert names["found"].accuracy.order == 3


def test_the_examples_of_extending_run(caplog):
    names = {}
    try:
        for block in blocks("extending.md", "python"):
            exec(block, names)
    finally:
        problems.CATALOGUE.pop("washboard", None)
        PICTURES.pop("dial", None)
    assert not caplog.records  # where a panel logs what it could not draw
    assert names["drops"].last.steps == 16


def test_the_example_file_opens():
    (example,) = blocks("input.md", "json")
    assert storage.from_json(example).problem.initial.shape == (128,)


@pytest.mark.parametrize("package", [gradflow_core, schemes, problems, formulas, design, gradflow_app])
def test_every_public_function_and_class_explains_its_arguments_and_has_an_example(package):
    for name in package.__all__:
        value = getattr(package, name)
        if not (inspect.isfunction(value) or inspect.isclass(value)):
            continue
        assert ">>>" in value.__doc__, name
        if inspect.isclass(value) and issubclass(value, Enum | ValueError) and "__init__" not in vars(value):
            continue  # its arguments are Python's own
        sections = value.__doc__.partition("Examples\n")[0].partition("----------\n")[2]
        explained = {word for line in sections.splitlines() for word in re.findall(r"\w+", line.partition(" : ")[0])}
        arguments = {argument for argument in inspect.signature(value).parameters if not argument.startswith("_")}
        assert arguments <= explained, name


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """Return the anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Return the targets of a page's links and images, except those on the web."""
    targets = re.findall(r"\]\((.*?)\)", re.sub(r"`.*?`", "code", prose(page)))
    return [target for target in targets if not target.startswith("https://")]


def broken_links(page):
    broken = []
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


@cache
def project_paths():
    """Return every file and folder of the project, as "/docs/api.md" or "/docs"."""
    paths = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
    return [f"/{path.relative_to(ROOT).as_posix()}" for path in paths]


def words_in_code(page):
    """Return the words between a page's backticks and in its indented commands."""
    spans = re.findall(r"`.*?`|^    .*", prose(page), re.MULTILINE)
    return set(re.findall(r"[\w./~:=-]+", " ".join(spans)))


def is_path(word):
    if not re.fullmatch(r"\.?\w[\w./-]*", word):  # Addresses and paths outside the project start in other ways.
        return False
    stem, _, ending = word.rpartition(".")
    is_file = bool(stem) and ending in FILE_ENDINGS
    return is_file or word.endswith("/") or word.startswith(tuple(f"{folder}/" for folder in FOLDERS))


def missing_paths(page):
    """Return the paths on a page that do not exist. A path may leave out its first folders, as `kit/loop.py` does."""
    named = set(filter(is_path, words_in_code(page))) - READERS_FILES.get(page.name, set())
    return {word for word in named if not any(path.endswith(f"/{word.rstrip('/')}") for path in project_paths())}


def missing_modules(page):
    """Return the dotted names on a page, such as `gradflow_core.adjust`, that cannot be imported."""
    missing = set()
    for word in words_in_code(page):
        if re.fullmatch(r"gradflow_(core|app)(\.\w+)+", word) and not is_path(word):
            try:
                pkgutil.resolve_name(word)
            except (ImportError, AttributeError):
                missing.add(word)
    return missing


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_leads_somewhere(page):
    assert not broken_links(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_file_folder_and_module_that_is_named_exists(page):
    assert not missing_paths(page)
    assert not missing_modules(page)


def test_a_broken_link_or_anchor_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# Right, or `says` so\n```python\n# A comment\n```\n")
    good = ["other.md", "other.md#right-or-says-so", "#its-own", "https://example.org/gone.md"]
    bad = ["gone.md", "other.md#right", "other.md#a-comment", "#right-or-says-so", "gone.md#its-own"]
    page = tmp_path / "page.md"
    page.write_text("## Its own\n" + " ".join(f"[`a` link]({link})" for link in good + bad) + " ![An image](gone.png)")
    assert broken_links(page) == [*bad, "gone.png"]


def test_a_missing_file_folder_or_module_is_found(tmp_path):
    good = ["run.py", "kit/loop.py", "stepping/", "tests/core", ".ci/run", ".npy", "1/2u", "gradflow_core.solve"]
    bad = {"gone.js", "oop.py", "stepping/loop.py", "gone/", "tests/gone", ".ci/gone"}
    page = tmp_path / "page.md"
    spans = " ".join(f"`{word}`" for word in [*good, *bad, "gradflow_core.gone"])
    page.write_text(f"{spans}\n\n    python benchmarks/gone.py 3\n")
    assert missing_paths(page) == {*bad, "benchmarks/gone.py"}
    assert missing_modules(page) == {"gradflow_core.gone"}


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert set(others) <= {ROOT / link for link in links(readme)}


def test_the_readme_names_the_functions_of_the_paper_on_its_first_screen():
    first_screen = prose(ROOT / "README.md").partition("![")[0]
    assert "](gradflow_core/the_paper.py)" in first_screen
    named = set(re.findall(r"`(\w+)`", first_screen))
    assert {"stages", "certified", "order"} <= named <= set(vars(the_paper))


def test_the_map_of_the_code_names_every_part():
    named = {word.rstrip("/") for word in words_in_code(DOCS / "architecture.md")}
    packages = (ROOT / "gradflow_core", ROOT / "app/gradflow_app")
    modules = {path.name for package in packages for path in package.glob("[a-z]*.py")}
    folders = {
        path.parent.name
        for package in (*packages, ROOT / "gradflow_core/problems")
        for path in package.glob("*/__init__.py")
    }
    assert modules | folders <= named
