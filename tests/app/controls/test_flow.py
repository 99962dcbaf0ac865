from itertools import islice

import numpy as np
import pytest

from figures import having
from gradflow_app.controls.flow.form import FlowControls
from gradflow_app.controls.flow.groups import ready_flows
from gradflow_app.controls.flow.step_scale import StepScale
from gradflow_app.state.session import Session
from gradflow_core import Experiment, Flow, guarantee, problems
from samples import failing_edits


def visible_text(field):
    return None if "gf-hidden" in field._dom_classes else field.value


@pytest.mark.parametrize(
    ("flow", "start", "grid"),
    [
        (Flow("double-well"), "0.2", None),
        (Flow("double-well", start=(0.2500001,)), "0.2500001", None),
        (Flow("plane", start=(0.1, -1)), "0.1, -1", None),
        (Flow("cahn-hilliard-2d", {"points": 6}), None, "6"),
        (Flow("cahn-hilliard-2d", {"points": [6, 8]}), None, "6, 8"),
    ],
)
def test_a_point_shows_its_start_and_a_field_its_grid(flow, start, grid):
    controls = FlowControls(Session(Experiment.of(flow=flow)), print)
    assert visible_text(controls._start) == start
    assert visible_text(controls._points) == grid


def test_the_end_time_grows_for_a_large_step_and_comes_back():
    session = Session(Experiment.of(t_end=1))
    k_field = FlowControls(session, print).steps._value
    k_field.value = "10"
    assert session.experiment.t_end == 40
    k_field.value = "0.1"
    assert session.experiment.t_end == 1


@pytest.mark.parametrize("name", problems.names())
def test_the_k_slider_is_fine_around_the_flows_own_step_and_reaches_giant_ones(name):
    experiment = Experiment.of(flow=name)
    steps = np.array(StepScale.of(experiment.problem).values)
    near = steps[(steps > experiment.k / 7) & (steps < 14 * experiment.k)]
    assert experiment.k in near
    assert (near[1:] / near[:-1]).max() < 1.22
    assert len(near) > 0.4 * len(steps)
    assert steps[-1] > 1000 * experiment.t_end


def test_most_proved_limits_lie_where_the_k_slider_is_fine():
    problem = problems.get("double-well")
    scale = StepScale.of(problem)
    limits = [guarantee(scheme).safe_step(problem) for scheme in islice(failing_edits("order2", seed=1), 12)]
    misses = [abs(scale.values[scale.notch(limit)] / limit - 1) for limit in limits if limit]
    assert len(misses) >= 5
    assert np.quantile(misses, 0.8) < 0.07


def test_each_notch_keeps_its_k_all_along_a_drag_and_after_an_edit_of_gamma():
    session = Session(Experiment.of())
    (slider,) = having(FlowControls(session, print), "gf-k-slider")

    def drag(notches):
        found = {}
        for notch in notches:
            slider.value = notch
            assert slider.value == notch
            found[notch] = session.experiment.k
        return found

    up = drag(range(slider.max + 1))
    session.load_scheme(session.experiment.scheme.with_entries({(1, 0): 3}))
    assert drag(reversed(range(slider.max + 1))) == up
    assert list(up.values()) == sorted(set(up.values()))


def test_the_menu_has_every_ready_flow_in_short_groups_and_loads_the_one_chosen():
    session = Session(Experiment.of())
    menu = FlowControls(session, print)._flows
    groups = dict(menu.groups)
    assert [option for options in groups.values() for option in options] == [
        (problems.get(name).title, name) for name in problems.names()
    ]
    assert max(map(len, groups.values())) <= 4
    (title, name), _ = groups["Patterns"]
    menu.choose(name)
    assert session.experiment.flow == Flow("swift-hohenberg-2d") and menu.selected == [title, name]


def test_a_newly_listed_flow_finds_its_own_group(monkeypatch):
    monkeypatch.setitem(problems.CATALOGUE, "bowl", lambda: problems.landscape(energy="u^2", start=1))
    monkeypatch.setitem(problems.CATALOGUE, "array", lambda: problems.from_energy(np.sum, np.ones_like, [1.0, 2, 3]))
    groups = ready_flows.__wrapped__()
    assert (groups["A ball on a landscape"][-1][1], groups["Other flows"][0][1]) == ("bowl", "array")
