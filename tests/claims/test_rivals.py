"""What Rivals says, against the numbers that it shows."""

import re
from html import unescape

import numpy as np
import pytest

from figures import drawn, having, words
from gradflow_app.state.session import Session
from gradflow_app.tabs.break_it.cases import CASES
from gradflow_app.tabs.break_it.rivals import Rivals
from gradflow_core import Experiment, Flow, problems, schemes, solve
from gradflow_core.studies.rivals import RIVALS, RungeKutta, run_rival

BARRIER = 0.25  # of the double well, whose wells are at −1 and 1
CHECKS = {}


def claim(label, sentence):
    def register(check):
        CHECKS[label] = sentence, check
        return check

    return register


def opened(experiment, case=None):
    view = Rivals(Session(experiment))
    if case:
        view.load_case(case)
    view.wake()
    return view


def results(view):
    """Our row of the table and the rival's, each by the names of the columns."""
    (table,) = [card for card in having(view, "gf-scroll") if "<table" in card.value]
    rows = []
    for row in table.value.split("<tr>")[2:]:
        cells = {
            name: unescape(re.sub("<[^>]*>", "", cell)) for name, cell in re.findall("label='(.*?)'>(.*?)</td>", row)
        }
        numbers = {name: float(cell.replace(",", "")) for name, cell in cells.items() if cell[0].isdigit()}
        rows.append(cells | numbers)
    return rows


def results_at(view, k):
    view.session.edit(view.session.experiment.but(k=k))
    return results(view)


@claim("Forward Euler rises", "An explicit step overshoots the valley, further each time.")
def overshoots(view):
    u, _ = drawn(view, "gf-hops", "rival")
    assert len(u) > 2
    assert (u[1:] / u[:-1] < -1).all()


@claim("Crank–Nicolson rises", "Its explicit half throws the ball from well to well.")
def throws(view):
    u, _ = drawn(view, "gf-hops", "rival")
    experiment = view.session.experiment
    thrown = np.array([x - experiment.k / 2 * experiment.problem.gradient([x])[0] for x in u[:-1]])
    assert len(u) == experiment.steps + 1
    for after in (thrown, u[1:]):
        assert ((after - BARRIER) * (u[:-1] - BARRIER) < 0).all()


@claim(
    "Richardson rises", "The whole step and the half steps go to different wells. It leaps as far again, up the wall."
)
def leaps(view):
    (whole,), _ = drawn(view, "gf-hops", "whole step")
    halves, _ = drawn(view, "gf-hops", "half steps")
    (end,), (height,) = drawn(view, "gf-hops", "rise")
    _, energies = drawn(view, "gf-energies", "Richardson")
    assert whole < BARRIER < halves[0] < halves[1] < 1 < end
    assert end - halves[1] == pytest.approx(halves[1] - whole)
    assert height == pytest.approx(energies[1])
    assert height > energies[0]


@claim("Semi-implicit BDF2 rises", "W′ is treated explicitly, so a large step makes the wells ring.")
def rings(view):
    experiment = view.session.experiment
    run = run_rival("bdf2", experiment.problem, k=experiment.k, t_end=experiment.t_end)
    assert drawn(view, "gf-energies", "Semi-implicit BDF2")[1] == pytest.approx(run.energies)
    past_the_well = np.array([frame.max() - 1 for frame in run.frames[2:]])
    assert (past_the_well[1:] * past_the_well[:-1] < 0).all()
    assert results_at(view, experiment.k / 4)[1]["energy"] == "✓ no rise"


@claim("Forward Euler is cheaper", "It solves nothing, and at this kink it errs only about twice as much as we do.")
def solves_nothing(view):
    ours, theirs = results(view)
    u, _ = drawn(view, "gf-hops", "rival")
    assert u[0] > 1 > view.session.experiment.problem.exact(view.session.experiment.t_end)[0]  # The kink is at 1.
    assert theirs["solves"] == 0
    assert round(theirs["largest error"] / ours["largest error"]) == 2


@claim(
    "Crank–Nicolson is cheaper",
    "A third of our solves. Halve k, and it beats the error that we have here, still with fewer solves.",
)
def a_third(view):
    ours, theirs = results(view)
    assert 3 * theirs["solves"] == ours["solves"]
    assert theirs["FFTs"] < ours["FFTs"]
    _, finer = results_at(view, view.session.experiment.k / 2)
    assert finer["largest error"] < ours["largest error"]
    assert finer["solves"] < ours["solves"]


@claim(
    "Richardson is more accurate",
    "The same solves and more FFTs, for under half our error. At k = 0.25 it has about three quarters.",
)
def more_accurate(view):
    ours, theirs = results(view)
    assert theirs["solves"] == ours["solves"]
    assert theirs["FFTs"] > ours["FFTs"]
    assert theirs["largest error"] < ours["largest error"] / 2
    ours, theirs = results_at(view, 0.25)
    assert theirs["largest error"] / ours["largest error"] == pytest.approx(3 / 4, abs=0.05)


@claim(
    "Semi-implicit BDF2 is cheaper",
    "One FFT pair a step. At k = 0.03 it beats the error that we have here, with under half the FFTs.",
)
def one_pair(view):
    ours, theirs = results(view)
    assert theirs["FFTs"] == 2 * view.session.experiment.steps + 1  # One more transforms the initial state.
    _, finer = results_at(view, 0.03)
    assert finer["largest error in 32 of 667 steps"] < ours["largest error"]
    assert finer["FFTs"] < ours["FFTs"] / 2


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.label)
def test_a_ready_case_shows_what_it_says(case):
    sentence, check = CHECKS[case.label]
    view = opened(case.experiment, case)
    assert having(view, "gf-watch")[0].value == sentence
    ours, theirs = results(view)
    assert ours["energy"] == "✓ no rise"
    assert theirs["energy"].startswith("✗ rose" if case.label.endswith("rises") else "✓ no rise")
    check(view)


def test_every_rival_has_both_cases_and_every_case_its_check():
    assert {(case.rival, case.rises) for case in CASES} == {(name, rises) for name in RIVALS for rises in (True, False)}
    assert set(CHECKS) == {case.label for case in CASES}


def test_the_steps_are_the_same_even_with_auto_on():
    view = opened(Experiment.of("order2", "cosh", k=1 / 16, t_end=2, tolerance=1e-3))
    assert "same steps" in words(view)
    for method in ("Your scheme", "Crank–Nicolson"):
        assert drawn(view, "gf-energies", method)[0] == pytest.approx(np.arange(33) / 16)


@pytest.mark.parametrize("flow", ["allen-cahn-2d", "cahn-hilliard-2d"])
def test_a_method_costs_the_same_on_either_side_of_the_race(flow):
    scheme = schemes.get("order2")
    view = opened(Experiment.of(scheme, Flow(flow, {"points": 32}), k=0.5, t_end=2))
    view.race(RungeKutta(scheme.tableau.a, scheme.tableau.b))
    assert "same steps and tolerance" in words(view)
    ours, theirs = results(view)
    assert ours == theirs
    assert ours["FFTs"] > ours["solves"] == 12


@pytest.mark.parametrize(
    ("flow", "steps", "name"),
    [
        ("heat-1d", 50, "largest error"),
        ("heat-1d", 400, "largest error in 32 of 400 steps"),
        ("cosh", 1000, "largest error"),
    ],
)
def test_the_largest_error_is_that_of_all_steps_or_is_named_otherwise(flow, steps, name):
    problem = problems.get(flow)
    view = opened(Experiment.of("order2", problem, k=8 / steps, t_end=8))
    run = solve(problem, "order2", steps, 8, max_frames=steps + 1)
    errors = [problem.norm(frame - problem.exact(time)) for frame, time in zip(run.frames, run.times, strict=True)]
    assert "Errors are measured from the exact solution." in words(view)
    assert ("The others may err more." in words(view)) == (name != "largest error")
    assert results(view)[0][name] == float(f"{max(errors):.1e}")


def test_a_longer_race_never_has_a_smaller_largest_error():
    field = Flow("cahn-hilliard-2d", {"points": 16})
    short, long = (results(opened(Experiment.of("order2", field, k=0.25, t_end=t_end))) for t_end in (1, 10))
    for early, whole in zip(short, long, strict=True):
        assert whole["largest error"] >= early["largest error"]


def test_the_table_counts_the_rises_that_are_drawn_and_names_the_step_that_blew_up():
    view = opened(CASES[0].experiment, CASES[0])
    assert "rose in 3 steps, blew up at step 4" in words(view)
    times, _ = drawn(view, "gf-energies", "Forward Euler")
    assert drawn(view, "gf-energies", "rise")[0].tolist() == times[1:].tolist() == [1.25, 2.5, 3.75]


def test_richardsons_solves_are_those_of_the_step_that_is_named():
    richardson = next(case for case in CASES if case.label == "Richardson rises")
    view = opened(richardson.experiment, richardson)
    view.session.edit(Experiment.of("order2", Flow("double-well", start=(2.8,)), k=0.2, t_end=1.6))
    assert "Step 2" in words(view)
    _, energies = drawn(view, "gf-energies", "Richardson")
    assert energies[0] > energies[1] < energies[2]
    heights = [drawn(view, "gf-hops", label)[1][0] for label in ("start", "rise")]
    assert heights == pytest.approx(energies[1:3])


def test_an_error_that_may_be_the_stage_solvers_is_given_only_as_a_bound():
    field = problems.phase_field(potential="(u^2-1)^2/4", initial="0.2+0.7*sin(x)", domain=[(0, 2 * np.pi)], points=8)
    view = opened(Experiment.of("order4", field, k=1 / 500, t_end=0.1))
    assert results(view)[0]["largest error"].startswith("under ")
    assert float(results(view)[0]["largest error"].split()[1]) > 1e-10 * field.norm(field.initial)
