"""Without a kernel's loop, jobs run at once, so panels can be questioned directly."""

import asyncio
import io
import threading

import numpy as np
import pytest
from PIL import Image

from gradflow_app import dashboard
from gradflow_app.controls.verdict import judge
from gradflow_app.dialogs.gallery import DEMOS
from gradflow_app.kit.jobs import Job
from gradflow_app.kit.widgets import box
from gradflow_app.plots import animation
from gradflow_app.session import Session
from gradflow_app.tabs.break_it.cases import CASES
from gradflow_core import Experiment, Flow, InputError, Scheme, problems, schemes
from gradflow_core.studies.convergence import References
from gradflow_core.studies.rivals import RIVALS, run_rival

PLACES = [
    ("Explore",),
    *(("Break it", section) for section in ("Counterexample", "Step sizes", "Map", "Linear picture", "Rivals")),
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
    for gamma in AWKWARD:
        page.session.load_scheme(Scheme(gamma))
        for place in PLACES if flow == "double-well" else [PLACES[j] for j in (0, 1, 5, 6)]:
            page.go(*place)
            assert not caplog.records, (gamma, place, caplog.text)
    assert not [str(warning.message) for warning in recwarn if warning.category is RuntimeWarning]


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.title)
def test_each_demonstration_opens_where_it_says(demo, caplog):
    page = dashboard()
    page.show_demo(demo)
    assert (page.session.experiment, page.tabs.bar.value, caplog.text) == (demo.experiment, demo.place[0], "")
    expected = {
        "Failing is not rising": "Not certified",
        "…until it is": "Energy rose",
        "The heat equation blows up": "Energy rose",
    }
    assert judge(page.session).word == expected.get(demo.title, "Certified")


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.rival} {'rises' if case.rises else 'is cheaper'}")
def test_each_ready_case_shows_what_it_claims(case):
    experiment = case.experiment
    problem, ours = experiment.problem, experiment.run()
    theirs = run_rival(case.rival, problem, k=case.k / case.substeps, t_end=case.t_end)
    assert (ours.failure, ours.rises.size, theirs.rises.size > 0) == (None, 0, case.rises)
    if not case.rises:
        reference = References(problem, case.t_end).at(64).state
        assert problem.norm(theirs.final - reference) < problem.norm(ours.final - reference)
        assert theirs.work.solves <= ours.work.solves


def test_every_rival_has_both_cases():
    assert {(case.rival, case.rises) for case in CASES} == {(name, rises) for name in RIVALS for rises in (True, False)}


def test_a_refused_edit_changes_nothing_and_a_gesture_is_undone_as_one():
    session = Session(first := Experiment.of())
    with pytest.raises(InputError, match="limit on the page"):
        session.edit(first.but(k=1e-6))
    for k in (0.02, 0.03, 0.04):
        session.edit(first.but(k=k), gesture="drag")
    session.undo()
    assert (session.experiment, session.can_undo) == (first, False)


def test_the_verdict_recalls_a_rise_after_an_undo_on_another_tab():
    page = dashboard("blow-up", "heat-1d")
    page.go("Design", "Repair yours")
    page.session.load_scheme(schemes.get("order2"))
    page.session.undo()
    page.go("Explore")
    assert judge(page.session).word == "Energy rose"


def test_a_newer_job_cancels_an_older_one_and_old_results_are_marked():
    async def scenario():
        results, shown, began, ended = box(""), [], threading.Event(), asyncio.Event()
        job = Job(results)

        def endless(task):
            began.set()
            while not task.cancelled():
                pass
            return "old"

        job.start(endless, lambda result, _: shown.append(result))
        await asyncio.to_thread(began.wait)
        job.start(lambda _: "new", lambda result, _: (shown.append((result, threading.current_thread())), ended.set()))
        assert "gf-stale" in results._dom_classes
        await asyncio.wait_for(ended.wait(), 20)
        assert (shown, results._dom_classes) == ([("new", threading.current_thread())], ())

    asyncio.run(scenario())


def test_a_fault_in_a_job_is_a_message_and_no_traceback():
    job = Job()
    job.start(lambda _: 1 / 0, print)
    assert "fault in Gradflow" in job.notice.value
    assert "ZeroDivision" not in job.notice.value


@pytest.mark.parametrize("name", problems.names())
def test_every_flow_animates(name):
    experiment = Experiment.of("order2", name)
    experiment = experiment.but(t_end=3 * experiment.k)
    film = Image.open(io.BytesIO(animation.gif(experiment, experiment.run())))
    first = np.array(film.convert("RGB"))
    film.seek(3)
    assert (first != np.array(film.convert("RGB"))).any()
