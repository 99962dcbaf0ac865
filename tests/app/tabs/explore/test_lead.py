import numpy as np
import pytest

from figures import drawn, having, plots, press, words
from gradflow_app import dashboard
from gradflow_app.tabs.explore.lead import Pair, leader
from gradflow_core import Flow, schemes

ORDER2 = schemes.get("order2")
BROKEN = ORDER2.with_entries({(1, 0): 2})


def shown(page):
    """Which pair is large, and which is small."""
    assert len(plots(page)) == 2 and len(having(page, "gf-player")) == 1
    small = [miniature.children[1].children[0].description for miniature in having(page, "gf-miniature")]
    return ["Worst case" if having(page, "worst-case") else "Your run", *small]


@pytest.mark.parametrize(
    ("changes", "flow", "pairs"),
    [
        ({}, "double-well", ["Your run"]),
        ({(1, 0): 2}, "double-well", ["Worst case", "Your run"]),
        ({(1, 0): 2}, "plane", ["Worst case", "Your run"]),
        ({(1, 0): 2}, "heat-1d", ["Your run", "Worst case"]),
        ({(3, 0): -6}, "double-well", ["Your run", "Worst case"]),
        ({(3, 0): 3.4}, "double-well", ["Your run"]),
    ],
)
def test_the_worst_case_leads_unless_the_run_rises_or_is_a_field(changes, flow, pairs):
    page = dashboard(flow=flow)
    page.session.load_scheme(ORDER2.with_entries(changes))
    assert shown(page) == pairs


def test_the_users_choice_outlasts_edits_until_it_is_taken_back():
    page = dashboard(BROKEN)
    press(page, "Your run")
    for value in (5, 2.5):
        page.session.load_scheme(ORDER2.with_entries({(1, 0): value}))
    assert shown(page) == ["Your run", "Worst case"]
    press(page, "Worst case")
    assert shown(page) == ["Worst case", "Your run"]
    page.session.edit(page.session.experiment.but(flow=Flow("heat-1d")))
    assert shown(page) == ["Your run", "Worst case"]
    press(page, "Worst case")
    assert shown(page) == ["Worst case", "Your run"]


def test_a_worst_case_that_is_opened_as_the_flow_shows_once():
    page = dashboard(BROKEN)
    climb = drawn(page, "gf-climb", "yours")[1]
    assert "certified: Second order, 3 stages" in words(page)
    press(page, "Open as the flow")
    assert shown(page) == ["Your run"]
    assert drawn(page, "gf-energy", "steps")[1] == pytest.approx(climb)


def test_the_lead_holds_still_while_findings_are_missing():
    session = dashboard(BROKEN).session
    session.exhibit = session.assessment = session.run = None
    assert [leader(session, None, so_far) for so_far in Pair] == list(Pair)


def test_the_miniature_is_the_runs_energy():
    page = dashboard(BROKEN)
    points = having(page, "gf-miniature")[0].children[0].value.split("points='")[1].split("'")[0]
    down = [float(point.split(",")[1]) for point in points.split()]
    assert np.corrcoef(down, page.session.run.energies)[0, 1] == pytest.approx(-1, abs=1e-4)
