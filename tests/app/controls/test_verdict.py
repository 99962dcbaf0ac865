import re

import numpy as np
import pytest

from figures import press, words
from gradflow_app import dashboard
from gradflow_app.controls.verdict.judgement import judge
from gradflow_app.state.session import Session
from gradflow_app.words.wording import near_miss, order_text
from gradflow_core import Experiment, Flow, Scheme, schemes
from gradflow_core.adjust import solve_last_row

ORDER2 = schemes.get("order2")
WAVY = Flow("landscape", {"energy": "u^2/8 + sin(2u)", "start": [1]})


@pytest.mark.parametrize(
    ("changes", "flow", "word", "in_general", "on_this_flow"),
    [
        ({(1, 0): 3}, "double-well", "Can rise", "hilly", "Not on your double well, where k ≤ 0.123"),
        ({(1, 0): 3}, "cosh", "Can rise", "hilly", "Not on your landscape, whose energy is convex."),
        ({(1, 0): 3}, WAVY, "Can rise", "hilly", "k up to about 1.1 is likely safe, from a sample"),
        ({(1, 0): 0.5}, "heat-1d", "Can rise", "convex", "Not on your heat equation, whose energy is quadratic."),
        ({(1, 0): 0.5}, "cosh", "Can rise", "convex", "Your run did not rise; nothing is proved for your landscape."),
        ({(3, 0): 3.4}, "double-well", "Safe", "wider proof", "No rise on your double well, at any step size."),
        ({(3, 0): 3.4}, "plane", "Not certified", "global minimiser", "Not on your valley, where k ≤ 2.8"),
        ({(3, 0): -6}, "double-well", "Energy rose", "In 8 of 16 steps", "Not certified."),
    ],
)
def test_the_verdict_says_what_holds_in_general_and_then_for_this_flow(changes, flow, word, in_general, on_this_flow):
    verdict = judge(dashboard(ORDER2.with_entries(changes), flow).session)
    assert verdict.word == word
    assert in_general in verdict.headline
    assert on_this_flow in verdict.detail


def test_it_follows_the_flow_and_the_step():
    session = dashboard(ORDER2.with_entries({(1, 0): 3})).session
    session.edit(session.experiment.but(k=0.125))
    assert judge(session).detail == "Your run did not rise; only k ≤ 0.123 is proved safe on your double well."
    session.edit(session.experiment.but(flow=Flow("plane")))
    assert judge(session).detail == "Not on your valley, where k ≤ 0.669 is proved safe."


def test_a_larger_step_need_not_rise():
    session = dashboard(ORDER2.with_entries({(1, 0): 2})).session
    assert judge(session).aside == "A larger k need not rise."
    for k in np.geomspace(session.assessment.safe_step, 1000, 12):
        assert not session.experiment.but(k=k, t_end=8 * k).run().rises.size


def rounded(name, digits):
    return Scheme([[f"{float(entry):.{digits}g}" for entry in row] for row in schemes.get(name).gamma])


@pytest.mark.parametrize(
    ("name", "digits"),
    [("order2", 10), ("order3", 7), ("order3-fast", 10), ("order4-tuned", 5), ("sdirk2", 7), ("sdirk3", 5)],
)
def test_rounding_is_named_and_repaired(name, digits):
    order = schemes.get(name).accuracy.order
    page = dashboard(rounded(name, digits), "cosh")
    assert re.search(rf"(misses order|Order) {order} (by|to within) \S+ as if its entries were rounded", words(page))
    press(page, "Repair")
    assert page.session.experiment.scheme == schemes.get(name)


def test_a_rounded_scheme_of_ones_own_is_repaired_in_its_last_row():
    exact = solve_last_row(ORDER2.with_entries({(1, 0): 7}), order=2)
    page = dashboard(Scheme([[f"{float(entry):.4f}" for entry in row] for row in exact.gamma]))
    press(page, "Repair")
    repaired = page.session.experiment.scheme
    assert (repaired.accuracy.order, repaired.gamma[:2]) == (2, exact.gamma[:2])
    assert np.array(repaired.gamma[2], dtype=float) == pytest.approx(np.array(exact.gamma[2], dtype=float), abs=1e-3)


def test_only_rounded_presets_are_called_so():
    assert [name for name in schemes.names() if near_miss(schemes.get(name))] == ["order2-rounded", "order3-rounded"]
    assert order_text(Scheme([[5], [-2, 6], [-2, 3 / 14, 44 / 7]])).endswith("the rounding of its entries")


@pytest.mark.parametrize("place", [("Converge",), ("Break it", "Rivals")])
def test_a_rise_in_any_view_reaches_the_verdict(place):
    page = dashboard()
    page.go(*place)
    page.session.load_scheme(ORDER2.with_entries({(3, 0): -6}))
    verdict = judge(page.session)
    assert verdict.word == "Energy rose"
    assert verdict.headline.endswith(f"{place[-1]}.")
    page.session.undo()
    assert judge(page.session).word == "Certified"


def test_a_rise_that_the_certificate_rules_out_is_blamed_on_the_solver():
    session = Session(Experiment.of())
    session.report_run(Experiment.of(ORDER2.with_entries({(3, 0): -6})).run())
    assert judge(session).word == "Solver failed"
