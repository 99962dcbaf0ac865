import numpy as np
import pytest

from figures import drawn, having, press, words
from gradflow_app.state.session import Session
from gradflow_app.tabs.converge.step_counts import step_counts
from gradflow_app.tabs.converge.study import Converge
from gradflow_core import Experiment, Flow, problems
from gradflow_core.studies.convergence import converge
from samples import coarse


@pytest.mark.parametrize("flow", problems.names())
def test_each_flow_opens_on_clean_slopes(flow):
    """On coarser grids than the page's, and only the first runs, whose slopes are the least settled."""
    experiment = Experiment.of("order2", flow)
    problem = coarse(flow, in_the_plane=16 if "flory" in flow else 48)
    counts = step_counts(experiment)[:3]
    *_, study = converge(problem, {"it": experiment.scheme}, counts, along_path=True)
    orders = [point.order for point in study.points["it"][1:]]
    assert orders == pytest.approx([1 if flow == "nonsmooth" else 2] * len(orders), abs=0.15)


def opened(experiment):
    session = Session(experiment)
    view = Converge(session)
    view.wake()
    return session, view


def finest_slope(view):
    k, error = drawn(view, "gf-plot", "Your scheme")
    return np.log(error[-2] / error[-1]) / np.log(k[-2] / k[-1])


def offers(view):
    return [widget for row in having(view, "gf-advice") for widget in having(row, "gf-primary")]


def test_a_giant_step_is_called_too_large_and_one_button_shows_the_order():
    session, view = opened(Experiment.of(k=3.2, t_end=12.8))
    assert finest_slope(view) < 0
    assert "This k is too large for order 2 to show." in words(view)
    press(view, "Use k = 0.015625, T = 0.25")
    assert finest_slope(view) == pytest.approx(2, abs=0.1)
    assert not having(view, "gf-advice")
    assert session.experiment == Experiment.of()


@pytest.mark.parametrize("seed", range(4))
def test_the_k_on_offer_shows_the_order(seed):
    rng = np.random.default_rng(seed)
    scheme, order = [("backward-euler", 1), ("order2", 2), ("sdirk3", 3)][seed % 3]
    stiffness = 10 ** rng.uniform(0, 3)
    flow = Flow("landscape", {"energy": f"{stiffness:.3g}*(u^2 - 1)^2", "start": [rng.uniform(0.1, 0.6)]})
    k = 10 ** rng.uniform(0.5, 2)
    session, view = opened(Experiment.of(scheme, flow, k=k, t_end=4 * k))
    (offer,) = offers(view)
    offer.click()
    assert session.experiment.k < k
    assert finest_slope(view) == pytest.approx(order, abs=0.3)
    assert not having(view, "gf-advice")


def test_a_scheme_that_no_k_helps_is_offered_none():
    _, view = opened(Experiment.of("blow-up", "heat-1d"))
    assert "Order 1 does not show here, nor with the smaller k that were tried." in words(view)
    assert not offers(view)


@pytest.mark.parametrize(("flow", "name"), [("cosh", "largest of all steps"), ("heat-1d", "largest at 4 times")])
def test_the_menu_says_where_the_largest_error_is_looked_for(flow, name):
    session, view = opened(Experiment.of("order2", "double-well"))
    session.load(Experiment.of("order2", flow))
    assert having(view, "gf-measure")[0].label == name


def test_a_kink_is_not_blamed_on_k():
    _, view = opened(Experiment.of("order2", "nonsmooth"))
    assert finest_slope(view) == pytest.approx(1, abs=0.15)
    assert "this one is not smooth" in words(view)
    assert not offers(view)


def test_the_pinned_scheme_is_drawn_beside_the_users():
    _, view = opened(Experiment.of("order2-rounded", "cosh").but(pinned="order2"))
    _, exact = opened(Experiment.of("order2", "cosh"))
    assert drawn(view, "gf-plot", "Pinned")[1] == pytest.approx(drawn(exact, "gf-plot", "Your scheme")[1])
    assert not having(view, "gf-advice")
