"""Densities on a line, against closed forms and against SciPy."""

import io
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from gradflow_core import Cause, Experiment, Flow, InputError, Scheme, export, problems, schemes, solve, stream
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.studies.convergence import converge

LEVELS = (np.arange(200) + 0.5) / 200
STARTS = ["max(1 - x^2, 0)", "max(1 - (x-3)^2, 0) + max(1 - (x+3)^2, 0)", "heaviside(1 - |x|)", "exp(-1e8x^2)"]


def gaussian(x, time):
    return stats.norm.pdf(x, 2 * np.exp(-time), np.sqrt(1 - 0.75 * np.exp(-2 * time)))


def barenblatt(x, time):
    age = time + 1 / 9
    return np.maximum(np.cbrt(3) / 4 - x**2 / (12 * age ** (2 / 3)), 0) / np.cbrt(age)


@pytest.mark.parametrize(("name", "exact"), [("fokker-planck", gaussian), ("porous-medium", barenblatt)])
def test_more_masses_come_closer_to_the_exact_solution(name, exact):
    errors = []
    for points in (100, 400, 1600):
        flow = problems.get(name, points=points)
        x, rho = flow.density(solve(flow, "order3", 32).final)
        assert flow.exact_density(x, flow.t_end) == approx(exact(x, flow.t_end))
        errors.append(np.abs(rho - exact(x, flow.t_end)).mean())
    assert errors[0] > 3 * errors[1] > 9 * errors[2] and errors[1] < 1e-3
    assert flow.starting_from(2 * flow.initial).exact_density is None


@pytest.mark.parametrize("name", ["fokker-planck", "porous-medium"])
def test_a_study_sees_the_order_in_time_far_below_the_error_in_space(name):
    *_, study = converge(problems.get(name), {p: schemes.get(f"order{p}") for p in (2, 3)}, [32, 64, 128])
    for order, points in study.points.items():
        assert [point.order for point in points[1:]] == approx([order] * 2, abs=0.03)


@pytest.mark.parametrize(
    ("initial", "domain", "law", "width"),
    [
        ("exp(-(x-2)^2)", (-6, 9), stats.norm(2, 0.5**0.5), 1),
        ("7exp(-1e8(x-1)^2/2)", (-6, 6), stats.norm(1, 1e-4), 1e-4),
        ("heaviside(x - 1)", (0, 3), stats.uniform(1, 2), 1),
        ("1/sqrt(x)", (0, 1), stats.beta(0.5, 1), 1),
    ],
)
def test_the_masses_start_at_the_quantiles(initial, domain, law, width):
    assert problems.density(initial=initial, domain=domain).initial == approx(law.ppf(LEVELS), abs=1e-3 * width)


@pytest.mark.parametrize("seed", [*range(24), 51, 93, 100])
def test_any_scheme_keeps_every_stage_in_order_at_any_step_size(seed):
    rng = np.random.default_rng(seed)
    potential = ["0", "x^2/2", "x^4/4 - 2x^2", "|x - 1|", "3||x| - 1|", "cos(3x) + x^2/9"][seed % 6]
    flow = problems.density(potential=potential, exponent=rng.choice([1, 2, 5]), initial=rng.choice(STARTS), points=40)
    rows = [rng.normal(0, 3, m) for m in (1, 2, 3)]
    wild = Scheme([(row + (rng.uniform(0.3, 2) - row.sum()) / row.size).round(2).tolist() for row in rows])
    for scheme in (wild, schemes.get("order3")):
        for taken in stream(flow, scheme, steps=2, t_end=10 ** rng.uniform(-4, 6)):
            assert (np.diff(taken.stages) > 0).all()
            assert flow.density(taken.state)[1] @ np.diff(taken.state) == approx(39 / 40)  # between the outermost two
            assert taken.stage_energies[0] - taken.energy >= taken.promised_drop - flow.rounding(taken.stages[0])


@pytest.mark.parametrize("tau", [1e-3, 1, 1e4])
def test_a_centre_that_is_out_of_order_gives_masses_in_order(tau):
    flow = problems.get("fokker-planck", points=30)
    v = np.random.default_rng(0).normal(size=30)
    places = flow.backward_euler(v, tau)
    assert flow.energy(v) == np.inf and (np.diff(places) > 0).all()
    assert (v - places) / tau == approx(flow.gradient(places), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("points", [200, 201])
def test_a_kinked_potential_settles_on_laplaces_law(points):
    flow = problems.density(potential="|x - 0.3|", points=points)
    places = solve(flow, "order2", 8, 1e4).final
    assert stats.laplace(0.3).cdf(places) == approx(flow.coordinates()["s"], abs=1 / points)


@pytest.mark.parametrize(("points", "exponent"), [(5, 2), (5, 5), (4000, 1)])
def test_a_spike_crosses_a_kink_in_one_long_step(points, exponent):
    flow = problems.density(potential="|x - 1|", exponent=exponent, initial="exp(-1e8x^2)", points=points)
    run = solve(flow, "backward-euler", 1, 1e5)
    assert np.median(run.final) == approx(1, abs=1e-3) and run.work.iterations < 300


@pytest.mark.parametrize("exponent", [1, 2])
def test_many_masses_cross_many_kinks_in_crowds_and_not_one_by_one(exponent):
    run = solve(problems.density(potential="abs(sin(2x))", exponent=exponent, points=2000), "order2", 1, 100)
    assert run.failure is None and run.work.iterations < 1000


@pytest.mark.parametrize("seed", range(8))
def test_a_stage_on_kinks_is_balanced_by_a_slope_that_the_potential_has(seed):
    rng = np.random.default_rng(seed)
    kinks = np.sort(rng.uniform(-2, 2, 2))
    flow = problems.density(potential="5|x - a| + 5|x - b|", parameters=dict(zip("ab", kinks, strict=True)), points=15)
    v, tau = rng.normal(size=15), 10 ** rng.uniform(-1, 2)
    places = flow.backward_euler(v, tau)
    needed = (v - places) / tau - np.diff(1 / np.diff(places), prepend=0, append=0)
    least, most = (5 * np.sign(np.subtract.outer(places + side, kinks)).sum(axis=1) for side in (-1e-12, 1e-12))
    assert (least - 1e-8 <= needed).all() and (needed <= most + 1e-8).all()


@pytest.mark.parametrize(
    ("potential", "concavity"), [("x^2/2", 0), ("x", 0), ("x^4/4 - x^2", 2), ("-x^2", 2), ("x^3", None), ("-|x|", None)]
)
def test_only_what_is_proved_is_claimed(potential, concavity):
    flow = problems.density(potential=potential)
    assert (flow.concavity, flow.global_stages, flow.exact) == (concavity, concavity == 0, None)


def test_a_run_that_cannot_go_on_says_why():
    assert solve(problems.density(potential="-x^4"), "order2").failure.cause is Cause.NO_MINIMUM
    edge = problems.density(potential="sqrt(x + 3)", points=8)
    assert "reached x = -3, where the potential ends" in solve(edge, "order2", 2, 1e3).failure.message


def test_a_start_that_the_domain_cuts_off_is_remarked_on():
    assert "cut off at x = 3," in problems.density(domain=(-6, 3)).remarks[0]
    assert not problems.density().remarks and not problems.density(initial="1").remarks


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"initial": "1 - x^2"}, "is -35 at x = -6, and a density cannot be negative"),
        ({"initial": "-1"}, "cannot be negative"),
        ({"initial": "0"}, "has no mass"),
        ({"initial": "1/x^2"}, "piles up at one point, near x = 0,"),
        ({"initial": "sqrt(x)"}, "initial density is undefined"),
        ({"initial": [1, 2]}, "The initial density"),
        ({"potential": "sign(x - 1)"}, "jumps at x = 1,"),
        ({"potential": "sqrt(|x|)"}, "has a cusp at x = 0,"),
        ({"potential": "1/(x - 2.1)"}, "pole at x = 2.1"),
        ({"potential": "ln(x - 2)"}, "potential is undefined"),
        ({"potential": "y"}, "The potential"),
        ({"exponent": 0.5}, "from 1 to 10"),
        ({"exponent": "two"}, "The exponent"),
        ({"domain": (1, 0)}, "low end first"),
        ({"domain": [(0, 1), (0, 1)]}, "lives on a line"),
        ({"points": 3}, "from 4 to"),
        ({"points": 10**9}, "from 4 to"),
        ({"parameters": {"x": 1}}, "has a meaning already"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, words):
    with pytest.raises(InputError, match=words):
        problems.density(**options)


@pytest.mark.parametrize("name", ["density", "fokker-planck"])
def test_the_page_allows_as_many_masses_as_a_line_has_points(name):
    assert Experiment.of(flow=Flow(name, {"points": 8192})).checked(PAGE_BUDGET)
    with pytest.raises(InputError, match=r"on the page.*8,192"):
        Flow(name, {"points": 8193}).check_size(PAGE_BUDGET)
    with pytest.raises(InputError, match=r"on the page.*8,192"):
        Experiment.of(flow=problems.get(name, points=8193)).checked(PAGE_BUDGET)


def test_an_export_holds_the_density_of_each_frame():
    experiment = Experiment.of("order3", "porous-medium")
    saved = np.load(io.BytesIO(export.fields_npz(experiment, experiment.run())))
    assert saved["s"] == approx(LEVELS)
    assert saved["rho"] == approx(barenblatt(saved["x"], saved["frame_times"][:, None]), abs=0.02)


@pytest.mark.parametrize(("exponent", "power"), [(2, "1"), (3, "(1/2)")])
def test_a_remark_gives_the_factor_by_which_scaling_to_mass_1_slows_the_spreading(exponent, power):
    # This is Barenblatt's solution at t = 1, whose width grows like t^(1/(m + 1)).
    radius_squared = 2 * exponent * (exponent + 1) / (exponent - 1)
    flow = problems.density(potential="0", exponent=exponent, initial=f"max(1 - x^2/{radius_squared}, 0)^{power}")
    (remark,) = flow.remarks
    factor = float(re.search(r"spreading by ([\d.]+)\. ", remark)[1])
    widening = solve(flow, "order3", t_end=factor).final.std() / flow.initial.std()
    assert widening == approx(2 ** (1 / (exponent + 1)), abs=0.003)


@pytest.mark.parametrize(
    ("initial", "words"),
    [("exp(-x^2) + exp(-(x-10)^2)", "near x = 10,"), ("exp(-x^2) + max(1 - (x+50)^2, 0)/9", "near x = -50,")],
)
def test_a_bump_beyond_the_domain_is_remarked_on(initial, words):
    (remark,) = problems.density(initial=initial).remarks
    assert words in remark and not problems.density(initial=initial, domain=(-60, 60)).remarks


@pytest.mark.parametrize(
    "options",
    [
        {"initial": "7exp(-x^2)"},
        {"initial": "0.75max(1 - x^2, 0)", "exponent": 2},
        {"initial": "1", "exponent": 2, "domain": (-1, 1)},
        {"initial": "sin(x)^2", "domain": (0, np.pi)},
        {"initial": "x^2 (1 - x)^2", "domain": (0, 1)},
        {"initial": "sqrt(1 - x^2)", "domain": (-1, 1)},
        {"initial": "x^2 exp(-x)", "domain": (0, 20)},
    ],
    ids=str,
)
def test_a_start_that_is_run_as_it_was_meant_gets_no_remark(options):
    assert not problems.density(**options).remarks
