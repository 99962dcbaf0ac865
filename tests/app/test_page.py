"""Without a kernel's loop, jobs run at once, so panels can be questioned directly."""

import numpy as np
import pytest

from gradflow_app import dashboard
from gradflow_app.controls.flow.equation import equation_html
from gradflow_app.controls.verdict.judgement import judge
from gradflow_app.plots import animation
from gradflow_app.plots.solution import value_range
from gradflow_core import Flow, InputError, Scheme, problems, schemes, solve, storage

PLACES = [
    ("Explore",),
    *(("Break it", section) for section in ("Stage by stage", "Map", "Linear picture", "Rivals")),
    ("Converge",),
    ("Design", "Repair yours"),
]
AWKWARD = [
    [[1]],
    [[0]],
    [[1], [-1, 1]],
    [[1], [5, -2]],
    [[1], [-2, 6]],
    [["1e-100"], ["1e100", "1e-100"]],
    [["1e100"], ["-1e100", "1e100"], [1, 1, 1]],
    [["1e-100"]],
    [["1e100"]],
    [[1], ["-1e90", f"{10**180 + 1}/{10**90}"]],
    schemes.get("order3").with_entries({(2, 1): 17}).gamma,
]


@pytest.mark.parametrize(
    "flow", ["double-well", "plane", Flow("heat-1d", {"points": 8}), Flow("cahn-hilliard-2d", {"points": 6})], ids=str
)
def test_no_matrix_upsets_any_view(flow, caplog, recwarn):
    page = dashboard(flow=flow)
    page.session.edit(page.session.experiment.but(t_end=2 * page.session.experiment.k))
    for gamma in AWKWARD if flow == "double-well" else AWKWARD[1:-1:2]:
        page.session.load_scheme(Scheme(gamma))
        for place in PLACES if flow == "double-well" else [PLACES[j] for j in (0, 1, 4, 5)]:
            page.go(*place)
            assert not caplog.records, (gamma, place, caplog.text)
    assert not [str(warning.message) for warning in recwarn if warning.category is RuntimeWarning]


def test_the_verdict_recalls_a_rise_after_an_undo_on_another_tab():
    page = dashboard("blow-up", "heat-1d")
    page.go("Design", "Repair yours")
    page.session.load_scheme(schemes.get("order2"))
    page.session.undo()
    page.go("Explore")
    assert judge(page.session).word == "Energy rose"


def test_the_colours_span_both_phases_of_a_blend():
    assert value_range(solve(problems.get("flory-huggins-2d", points=32), schemes.get("order2"), steps=12)) == (0, 1)


def test_a_long_formula_wraps_between_its_terms_only():
    line = problems.landscape(energy="u*ln(u) + (1-u)*ln(1-u) + 3u(1-u) + |u^4 + u^3 + u^2 + 7u - sin u|", start=0.5)
    pieces = equation_html(line).split("</span> ")
    assert len(pieces) > 1
    assert all(piece.count(r"\left") == piece.count(r"\right") for piece in pieces)


def test_a_python_energy_works_in_the_panels_and_says_why_it_cannot_be_stored(caplog):
    pairs = problems.from_energy(lambda x: np.cosh(x).sum(), np.sinh, [[1, 2], [-1, 0.5], [0, 1]])
    page = dashboard("order2", pairs, tolerance=1e-4)
    assert page.session.run.final == pytest.approx(2 * np.arctanh(np.tanh(pairs.initial / 2) / np.e), abs=1e-3)
    assert animation.gif(page.session.experiment, page.session.run).startswith(b"GIF")
    for place in (("Converge",), ("Break it",), ("Break it", "Rivals")):
        page.go(*place)
    assert "Radau" in page.tabs.views["Converge"].views["Your scheme"]._table.value
    assert not caplog.records
    with pytest.raises(InputError, match="Python functions"):
        storage.to_json(page.session.experiment)
