"""Explore words a flow's title and details as its picture says, and never tests the problem's type."""

from html import unescape

import pytest

from figures import having, press, words
from gradflow_app.state.session import Session
from gradflow_app.tabs.explore.panel import Explore
from gradflow_app.words.glossary import TIPS
from gradflow_core import Experiment, Flow


@pytest.mark.parametrize(
    ("flow", "tip", "reports_mass"),
    [
        (Flow("double-well"), "flow", False),
        (Flow("heat-1d", {"points": 16}), "W", False),
        (Flow("cahn-hilliard-2d", {"points": 16}), "W", True),
        (Flow("fokker-planck", {"points": 16}), "flow", False),  # Its equal masses cannot be lost.
    ],
)
def test_only_a_field_explains_its_potential_and_reports_its_mass(flow, tip, reports_mass):
    view = Explore(Session(Experiment.of("order2", flow, k=0.01, t_end=0.02)))
    view.wake()
    press(view, "Details")
    (title,) = having(view, "gf-pair-title")
    assert TIPS[tip] in unescape(title.value)
    assert "The test's margin" in words(view)
    assert ("The mass ∫" in words(view)) == reports_mass
