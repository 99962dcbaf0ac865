"""What each preset's note says, against what the page shows for it."""

import re

import numpy as np
import pytest

from figures import drawn, having, words
from gradflow_app.controls.gamma.form import SchemeControls
from gradflow_app.state.session import Session
from gradflow_app.tabs.converge.study import Converge
from gradflow_app.tabs.design.scheme_card import scheme_card
from gradflow_app.tabs.explore.details import conditions_table
from gradflow_core import Experiment, guarantee, problems, schemes
from gradflow_core.studies.linear import amplification

CLAIMS = {}


def claim(name, *phrases):
    def register(check):
        CLAIMS[name] = phrases, check
        return check

    return register


class Shown:
    """The side panel once a preset has been chosen from its menu, and the figures that go with it."""

    def __init__(self, name):
        self.session = Session(Experiment.of())
        self.controls = SchemeControls(self.session, print)
        having(self.controls, "gf-preset")[0].choose(name)
        self.scheme = self.session.experiment.scheme
        (editor,) = having(self.controls, "gf-editor")
        self.cells = [[cell.exact for cell in row] for row in editor.view["cells"]]
        self.passes = all(pivot.text.endswith("✓") for pivot in editor.view["pivots"])
        self.margin, self.leading_error = figures_of(name)

    def errors(self):
        """Under Converge, on the paper's smooth flow."""
        view = Converge(Session(Experiment.of(self.scheme, "cosh")))
        view.wake()
        return drawn(view, "gf-plot", "Your scheme")

    def slope(self):
        k, error = self.errors()
        return np.log2(error[-2] / error[-1]) / np.log2(k[-2] / k[-1])


def figures_of(name):
    text = re.sub("<[^>]*>", "", scheme_card(schemes.get(name))).replace("−", "-")
    return map(float, re.search(r"margin (\S+), leading error (\S+e.\d+)", text).groups())


def is_l_stable(scheme):
    """Its poles are to the right, so it is enough to look along the imaginary axis and far to the left."""
    on_axis = np.abs(amplification(scheme, 1j * np.geomspace(1e-3, 1e6, 400)))
    return min(scheme.row_sums) > 0 and on_axis.max() < 1 + 1e-9 and abs(amplification(scheme, -1e12)) < 1e-9


@claim("backward-euler", "One stage a step", "No energy rises at any step size", "only order 1")
def backward_euler(shown):
    assert (len(shown.cells), shown.passes) == (1, True)
    assert shown.slope() == pytest.approx(1, abs=0.05)


@claim("two-stage", "A negative entry pushes a stage away from the start", "certified", "only order 1")
def two_stage(shown):
    shown.session.choose_cell((2, 0))
    assert "centre v = −0.5 U₀ + 1.5 U₁" in words(shown.controls)
    assert shown.passes
    assert shown.slope() == pytest.approx(1, abs=0.05)


@claim("order2", "The paper's method", "Each row of γ is a stage, and says what that stage is pulled to")
def order2(shown):
    assert shown.cells == [["5"], ["-2", "6"], ["-2", "3/14", "44/7"]]
    shown.session.choose_cell((3, 0))
    assert "Stage 3 is a backward Euler step of k/4.5 from its centre v = −0.444 U₀" in words(shown.controls)


@claim("order2-sparse", "second-order", "each stage needs only uₙ and the stage before")
def order2_sparse(shown):
    assert {entry for row in shown.cells for entry in row[1:-1]} == {"0"}
    assert shown.slope() == pytest.approx(2, abs=0.05)


@claim("order3", "exact third-order", "Its margin is thin", "its last row needs 54-digit fractions")
def order3(shown):
    assert (shown.scheme.accuracy.order, shown.passes) == (3, True)
    assert shown.margin < Shown("order2").margin / 5
    assert max(map(len, re.findall(r"\d+", " ".join(shown.cells[-1])))) == 54


@claim("order4", "ten stages, exact", "a wider margin than its third-order scheme")
def order4(shown):
    assert (len(shown.cells), shown.scheme.accuracy.order) == (10, 4)
    assert shown.margin > Shown("order3").margin


@claim("order5", "All 17 conditions of order 5 hold exactly", "still certified", "24 solves")
def order5(shown):
    misses = [condition.miss for order in range(1, 6) for condition in shown.scheme.accuracy.conditions(order)]
    assert misses == [0] * 17
    assert shown.passes
    run = shown.session.experiment.run()
    assert run.work.solves == 24 * run.steps


@claim("order2-tuned", "Any positive margin will do", "thinner than the paper's", "leading error is a quarter smaller")
def order2_tuned(shown):
    paper = Shown("order2")
    assert shown.passes
    assert 0 < shown.margin < paper.margin
    assert shown.leading_error / paper.leading_error == pytest.approx(0.75, abs=0.02)


@claim("order3-tuned", "six stages and about its margin", "a smaller leading error and shorter fractions")
def order3_tuned(shown):
    paper = Shown("order3")
    assert len(shown.cells) == 6
    assert shown.margin == pytest.approx(paper.margin, rel=0.25)
    assert shown.leading_error < paper.leading_error
    assert max(map(len, shown.cells[-1])) < max(map(len, paper.cells[-1]))


@claim("order4-tuned", "Two more stages and a thinner margin", "leading error less than a third as large")
def order4_tuned(shown):
    plain = Shown("order4")
    assert len(shown.cells) == len(plain.cells) + 2
    assert shown.margin < plain.margin
    assert shown.leading_error < plain.leading_error / 3


@claim("order3-fast", "Twelve stages", "leading error is a hundredth of the paper's at order 3")
def order3_fast(shown):
    assert (len(shown.cells), shown.scheme.accuracy.order) == (12, 3)
    assert shown.leading_error / Shown("order3").leading_error == pytest.approx(0.01, rel=0.1)


@claim("order2-rounded", "two decimals it is still certified", "slightly too slow at every step size")
def order2_rounded(shown):
    assert (shown.cells[-1], shown.passes) == (["-2", "0.22", "6.29"], True)
    for k in (1e-2, 1e-4, 1e-6):
        assert 0.99 < np.log(amplification(shown.scheme, -k).real) / -k < 0.999


@claim("order3-rounded", "two decimals it is still certified", "it has lost its order")
def order3_rounded(shown):
    assert shown.passes
    assert "✗" in conditions_table(shown.scheme).split("β₂")[0]
    assert shown.slope() == pytest.approx(0, abs=0.1)


@claim("order3-misprint", "γ₆,₂ with the wrong sign", "costs both the certificate and the order")
def order3_misprint(shown):
    right = schemes.get("order3")
    assert shown.scheme == right.with_entries({(6, 2): -right.gamma[5][2]})
    assert (shown.passes, shown.scheme.accuracy.approximate_order) == (False, 0)


@claim("blow-up", "First order", "tracks the true solution until rounding noise, multiplied at every step, takes over")
def blow_up(shown):
    experiment = shown.session.experiment
    assert (experiment.flow.name, shown.scheme.accuracy.order) == ("heat-1d", 1)
    energies = experiment.run().energies
    true = energies[0] * np.exp(-2 * np.pi**2 * experiment.k * np.arange(len(energies)))
    assert energies[:8] == pytest.approx(true[:8], rel=0.05)
    assert (energies[-3:] > 100 * energies[-4:-1]).all()


@claim("sdirk2", "L-stable", "not certified, yet it is safe for every convex energy")
def sdirk2(shown):
    assert is_l_stable(shown.scheme)
    assert (shown.passes, guarantee(shown.scheme).holds_for) == (False, "convex")


@claim("sdirk3", "Third order in three stages, half the paper's", "a limit on k where the energy is not convex")
def sdirk3(shown):
    assert (len(shown.cells), len(Shown("order3").cells)) == (3, 6)
    assert shown.slope() == pytest.approx(3, abs=0.1)
    found = guarantee(shown.scheme)
    assert 0 < found.safe_step(problems.get("double-well")) < found.safe_step(problems.get("cosh")) == np.inf


@claim("sdirk4", "L-stable, so no quadratic energy can rise", "a convex one does")
def sdirk4(shown):
    assert is_l_stable(shown.scheme)
    assert guarantee(shown.scheme).holds_for == "quadratic"


@pytest.mark.parametrize("name", schemes.names())
def test_the_note_of_every_preset_is_true(name):
    assert name in CLAIMS, "A new preset needs a check of its note here."
    phrases, check = CLAIMS[name]
    shown = Shown(name)
    (note,) = having(shown.controls, "gf-teaches")
    for phrase in phrases:
        assert phrase in words(note)
    check(shown)
