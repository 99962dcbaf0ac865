import json
import re
from importlib.resources import files
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from gradflow_app.controls.flow.equation import equation_html
from gradflow_app.publish.about import about_html
from gradflow_app.publish.document import notices
from gradflow_app.publish.scenes.formulas import with_mathml
from gradflow_app.serve.environment import lesson_files
from gradflow_core import Experiment, Flow, Stroke, problems, storage

FUNCTIONS = ("sin", "cos", "tanh", "sinh", "cosh", "exp", "log", "sqrt", "abs", "atan")


def typeset_text(html):
    formulas = re.findall("<math.*?</math>", with_mathml(html))
    return "".join(text for formula in formulas for text in ElementTree.fromstring(formula).itertext())


@pytest.mark.parametrize("path", lesson_files(), ids=lambda path: path.stem)
def test_no_command_in_a_lesson_is_unknown_to_the_converter(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    text = "".join(typeset_text("".join(cell["source"])) for cell in cells if cell["cell_type"] == "markdown")
    assert text and not set(text) & set("\\*^_&")


def test_nor_is_one_in_the_equation_of_any_flow_or_function():
    flows = [problems.get(name) for name in problems.names()]
    flows += [
        problems.landscape(energy=f"u^2 + a_1*{name}(u/3 + 1)", start=1, parameters={"a_1": 0.1}) for name in FUNCTIONS
    ]
    for problem in flows:
        text = typeset_text(equation_html(problem))
        assert "=" in text and not set(text) & set("\\*^_&"), problem.equation


def test_what_is_text_in_a_formula_stays_text():
    typeset = with_mathml(r"\(\text{&lt;img src=x&gt; &amp;lt;b&amp;gt;} &lt; x\)")
    assert "<img" not in typeset and "<b>" not in typeset and "&lt;img" in typeset


@pytest.fixture(scope="module")
def script():
    """Return BokehJS with its comments, which the minified script in a published page has lost."""
    return files("bokeh").joinpath("server/static/js/bokeh.js").read_text(encoding="utf-8")


def test_every_library_inside_bokehjs_has_its_notice(script):
    packages = set(re.findall(r"require\(\d+\) /\* (@[\w-]+/[\w-]+|[a-z][\w-]+)[/ ]", script))
    assert {"tslib", "proj4"} <= packages
    assert {package for package in packages if package not in notices()} == set()


def test_so_has_the_code_that_was_copied_into_bokehjs(script):
    holders = set(re.findall(r"\([cC]\) \d{4}[-\d, ]*(.+)", script))
    sources = set(re.findall(r"(?i)based on https://github.com/[\w-]+/([\w-]+)", script))
    assert holders and "canvas2svg" in sources
    assert {name for name in holders | sources if name.lower() not in notices().lower()} == set()


def test_an_experiment_too_large_for_a_link_is_given_as_a_file():
    strokes = tuple(Stroke((n / 400, (n * n % 397) / 400), 0.1, n % 7) for n in range(400))
    experiment = Experiment.of(flow=Flow("allen-cahn-2d", strokes=strokes)).but(title="<b>'")
    line = about_html("", f"e={storage.to_token(experiment)}", "https://example.edu/'<b>", experiment)
    (address,) = re.findall("href='data:application/json,([^']*)'", line)
    assert storage.from_json(unquote(address)) == experiment and "<b>" not in line
