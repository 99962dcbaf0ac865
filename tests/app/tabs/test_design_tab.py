import re

from figures import having, press, words
from gradflow_app.session import Session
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
