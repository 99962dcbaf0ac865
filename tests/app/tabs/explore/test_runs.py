import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from gradflow_app.kit.background.scheduler import Task
from gradflow_app.tabs.explore.runs import Runner
from gradflow_core import Experiment, Flow, problems, schemes
from gradflow_core.limits import PAGE_BUDGET

WELL = Experiment.of()
EDITED = WELL.scheme.with_entries({(1, 0): 6})
EULER = schemes.get("backward-euler")


def finish(runner, experiment, pinned=None, task=None, **pretend):
    request = runner.request(experiment, pinned)
    results = replace(request.compute(task or Task()), **pretend)
    runner.keep(request, results)
    return results


def test_it_needs_no_widgets():
    script = "import sys, gradflow_app.tabs.explore.runs; print({'ipywidgets', 'bokeh'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_pinned_run_and_the_truth_outlive_an_edit_of_gamma():
    runner = Runner()
    first = finish(runner, WELL, EULER)
    assert first.pinned_run.energies == pytest.approx(WELL.but(scheme=EULER).run().energies)
    assert first.truth.curve[1, -1] == pytest.approx(-40 / 3)
    second = finish(runner, WELL.but(scheme=EDITED), EULER)
    assert second.pinned_run is first.pinned_run
    assert second.truth is first.truth
    assert second.run.energies == pytest.approx(WELL.but(scheme=EDITED).run().energies)


@pytest.mark.parametrize(
    ("experiment", "pinned", "keeps_truth"),
    [
        (WELL, EDITED, True),
        (WELL, None, True),
        (WELL.but(k=WELL.k / 2), EULER, True),
        (WELL.but(t_end=2 * WELL.t_end), EULER, False),
        (WELL.but(flow=Flow("double-well", start=(1.0,))), EULER, False),
    ],
)
def test_what_an_edit_outdates_is_forgotten(experiment, pinned, keeps_truth):
    runner = Runner()
    finish(runner, WELL, EULER)
    request = runner.request(experiment, pinned)
    assert request.pinned_run is None
    assert (request.truth is not None) == keeps_truth


def test_the_run_is_shown_before_the_rest_and_a_stop_then_keeps_nothing_unfinished():
    posted = []

    def stop_at_once():
        posted.append(task.partial.result)
        task.stopped = True

    task = Task(stop_at_once, first_after=np.inf)
    runner = Runner()
    results = finish(runner, WELL, EULER, task)
    assert [(shown.run.steps, shown.truth) for shown in posted] == [(16, None)]
    assert results.run.steps == 16
    request = runner.request(WELL, EULER)
    assert (request.pinned_run, request.truth) == (None, None)


def test_an_adaptive_run_stops_at_the_limit_and_says_so():
    run = finish(Runner(replace(PAGE_BUDGET, steps=5)), WELL.but(tolerance=1e-6)).run
    assert run.steps == 6
    assert "page's limit of 5 steps" in run.warnings[-1]


@pytest.mark.parametrize(
    ("experiment", "is_quick"),
    [
        (WELL, True),
        (WELL.but(k=WELL.t_end / 201), False),
        (WELL.but(tolerance=1e-3), False),
        (Experiment.of(flow="allen-cahn-1d"), False),
        (Experiment.of(flow=problems.from_energy(lambda u: np.cosh(u).sum(), np.sinh, [1.0])), False),
    ],
)
def test_only_a_small_first_run_is_waited_for(experiment, is_quick):
    runner = Runner()
    assert runner.is_quick(runner.request(experiment)) == is_quick


@pytest.mark.parametrize(
    ("before", "seconds", "changes", "pinned", "is_quick"),
    [
        (WELL, 0.001, {"scheme": EDITED}, None, True),
        (WELL, 1.0, {"scheme": EDITED}, None, False),
        (WELL, 0.001, {"scheme": EDITED}, EULER, False),
        (WELL, 0.001, {"scheme": schemes.get("order3")}, None, False),
        (WELL, 0.001, {"k": WELL.k / 2}, None, False),
        (WELL.but(tolerance=0.1), 0.001, {"tolerance": None}, None, False),
        (Experiment.of(flow=Flow("heat-1d", {"points": 8})), 0.001, {"scheme": EDITED}, None, True),
        (Experiment.of(flow=Flow("cahn-hilliard-2d", {"points": 6})), 0.001, {"scheme": EDITED}, None, False),
    ],
)
def test_a_later_run_is_quick_only_if_it_is_like_one_that_was(before, seconds, changes, pinned, is_quick):
    runner = Runner()
    finish(runner, before, seconds=seconds)
    assert runner.is_quick(runner.request(before.but(**changes), pinned)) == is_quick
