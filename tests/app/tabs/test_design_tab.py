import re

from figures import having, press, words
from gradflow_app.state.session import Session
from gradflow_app.tabs.design.search import Design
from gradflow_core import Experiment


def set_to(order, stages):
    view = Design(Session(Experiment.of()))
    having(view, "gf-design-order")[0].value = order
    having(view, "gf-design-stages")[0].value = stages
    return view


def test_what_is_impossible_is_called_nothing_else():
    view = set_to(order=2, stages=2)
    press(view, "Search")
    impossible = "A certified scheme of order 2 with 2 stages is impossible: order 2 provably needs three. Add stages."
    assert words(view) == impossible


def test_a_comparison_lists_each_number_of_stages_that_was_tried():
    view = set_to(order=2, stages=3)
    press(view, "Compare stage counts")
    text = words(view)
    assert "order 2 1 stage 2 stages 3 stages certified scheme none found none found ✓ found" in text
    one, two, three = map(float, re.search(r"order conditions (\S+) (\S+) (\S+)", text).groups())
    assert one > two > 1e-3 > three


def compared_with(fixed):
    view = set_to(order=2, stages=4)
    having(view, "gf-hold")[0].value = fixed
    press(view, "Compare stage counts")
    return view


def test_a_comparison_fixes_an_entry_in_the_schemes_that_have_its_row():
    view = compared_with("4,0=0")
    assert "none found none found ✓ found ✓ found" in words(view)
    press(view, "Send to Explore →")
    assert view.session.experiment.scheme.gamma[3][0] == 0


def test_a_comparison_refuses_an_entry_by_the_stages_of_the_form():
    assert "There is no entry (5, 0) to hold. Choose 0 ≤ i < m ≤ 4." in words(compared_with("5,0=0"))


def test_an_entry_that_can_never_be_certified_is_named():
    text = words(compared_with("1,0=-5"))
    assert "γ₁,₀ is fixed at" in text and "impossible" in text
    assert "seed" not in text and "inf" not in text
