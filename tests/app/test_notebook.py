"""The names that a notebook imports can be found and read, though they are loaded late."""

import inspect
import pydoc
import re
import rlcompleter
import subprocess
import sys

import numpy as np
import pytest

import gradflow_app
from figures import drawn, having, plots, visible, words
from gradflow_app import black_box, dashboard, explore, question
from gradflow_app.controls.flow.parameters import ParameterControls
from gradflow_core import problems
from lessons import observed_orders


def test_a_fresh_import_lists_the_panels_without_loading_them():
    script = "import sys, gradflow_app; print(*dir(gradflow_app), *sys.modules)"
    names = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {*gradflow_app.__all__, "__version__"} <= set(names)
    assert "bokeh" not in names


def test_completion_offers_the_panels_and_none_of_the_machinery():
    completer = rlcompleter.Completer({"app": gradflow_app})
    assert [match.rstrip("()") for match in completer.attr_matches("app.")] == [
        f"app.{name}" for name in gradflow_app.__all__
    ]


def test_help_on_the_package_shows_every_panel():
    manual = pydoc.plain(pydoc.render_doc(gradflow_app))
    assert [name for name in gradflow_app.__all__ if f"\n    {name}(" not in manual] == []


@pytest.mark.parametrize("name", gradflow_app.__all__)
def test_each_panel_explains_its_arguments_and_has_an_example(name):
    function = getattr(gradflow_app, name)
    arguments, _, rest = inspect.getdoc(function).partition("Returns\n-------")
    _, _, arguments = arguments.partition("Parameters\n----------")
    assert re.findall(r"^\**(\w+)$", arguments, re.MULTILINE) == list(inspect.signature(function).parameters)
    assert re.search(rf">>> .*\b{name}\(", rest)


def test_black_box_shows_the_order_of_a_solver_whose_metric_it_is_not_told():
    figure = black_box(lambda v, tau: v / (1 + tau), lambda u: 0.01 * u @ u / 2, np.array([1.0, 2.0]), t_end=1)
    assert observed_orders(figure, "Your scheme") == pytest.approx(2, abs=0.05)
    figure.view.view.choose("Its run")
    assert drawn(figure, "gf-solution", "u")[1] == pytest.approx(np.array([1, 2]) / np.e, rel=1e-3)


def test_a_flow_that_is_only_a_solver_works_in_every_tab(caplog):
    flow = problems.from_solver(lambda v, tau: v / (1 + tau), lambda u: np.sum(u**2) / 2, np.eye(3))
    page = dashboard("order2", flow, tolerance=1e-3)
    for place in (("Break it",), ("Break it", "Rivals"), ("Converge",), ("Explore",)):
        page.go(*place)
        assert plots(page) and not having(page, "gf-stale"), place
    page.session.load_scheme(page.session.experiment.scheme.with_entries({(1, 0): 2}))
    assert "nothing is proved for your flow" in words(page)
    assert not caplog.records


def test_a_flow_that_was_built_from_formulas_gets_its_sliders():
    figure = explore(flow=problems.landscape(energy="a*u^2", start=1, parameters={"a": 2}))
    (controls,) = (widget for widget in visible(figure) if isinstance(widget, ParameterControls))
    (dial,) = controls.dials()
    dial.move(100)
    assert figure.experiment.problem.energy([1]) == 4


def test_a_flow_that_was_built_finer_than_the_page_would_still_opens():
    fine = problems.get("heat-1d", points=10_000)
    assert explore(flow=fine, t_end=1e-3, k=1e-3).experiment.problem is fine


def test_half_a_character_in_a_question_is_replaced():
    assert "Is \ufffd up?" in words(question("Is \ud83d up?", "\udc80", choices=["\udc80", "No"]))
