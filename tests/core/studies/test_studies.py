import json
import math
from fractions import Fraction
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import sympy

from gradflow_core import Cause, Scheme, problems, schemes, solve
from gradflow_core.studies.convergence import converge
from gradflow_core.studies.energy import sweep
from gradflow_core.studies.linear import amplification, worst_mode
from gradflow_core.studies.paper import TABLES, nonsmooth_study, reproduce, setting
from gradflow_core.studies.rivals import run_rival
from gradflow_core.studies.stability_map import Region, stability_map

# An independent computation: Fourier 192² against 400 fourth-order steps, and 768 sine modes for the wave.
RECOMPUTED = json.loads(Path(__file__).with_name("recomputed_tables.json").read_text())
ORDER2 = schemes.get("order2")


@pytest.mark.parametrize("table", TABLES, ids=lambda table: f"table {table.number}")
def test_the_papers_tables(table):
    expected = RECOMPUTED[table.number - 1]
    assert list(table.steps) == expected["steps"]
    count = 3 if table.number >= 5 else None  # their finest runs take seconds
    for entry, error in zip(islice(reproduce(table), count), expected["recomputed"], strict=False):
        assert entry.error == pytest.approx(error, rel=0.05 if "2d" in table.problem and error < 2e-7 else 0.01)
        assert ("misprint" in entry.note) == ((table.number, entry.steps) == (4, 32))
        if entry.steps <= table.steps[1]:
            assert entry.error == pytest.approx(entry.printed, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "steps", "bound"), [("allen-cahn-2d", 1000, 1e-7), ("cahn-hilliard-2d", 1000, 5e-8)])
def test_the_references_against_the_papers_semi_implicit_bdf2(name, steps, bound):
    problem, reference = setting(name)
    a, b, c = (run_rival("bdf2", problem, count).final for count in (steps // 2, steps, 2 * steps))
    assert problem.norm(c - reference) == pytest.approx(problem.norm(b - reference) / 4, rel=0.2)
    extrapolated = (8 * (4 * c - b) / 3 - (4 * b - a) / 3) / 7
    assert problem.norm(extrapolated - reference) < bound


@pytest.mark.parametrize("scheme", ["order2", "order3"])
def test_the_non_smooth_study(scheme):
    study = nonsmooth_study(scheme)
    assert (study.order, study.rises) == (pytest.approx(1, abs=0.15), 0)


def last_study(problem, name, counts):
    return list(converge(problem, {"it": schemes.get(name)}, counts))[-1].points["it"]


def test_observed_orders_with_and_without_an_exact_solution():
    assert last_study(problems.get("cosh"), "order3", [32, 64])[-1].order == pytest.approx(3, abs=0.02)
    assert last_study(problems.get("plane"), "order2", [128, 256])[-1].order == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("problem", "scheme", "counts", "floor"),
    [
        (problems.get("cosh"), "order5", [512], "rounding"),
        (problems.get("allen-cahn-1d", points=128), "order3", [128], "space"),
        (problems.get("allen-cahn-2d", points=16), "order5", [16, 32], "reference"),
    ],
)
def test_no_slope_is_given_at_a_floor(problem, scheme, counts, floor):
    point = last_study(problem, scheme, counts)[-1]
    assert (point.floor, point.order) == (floor, None)


@pytest.mark.parametrize(("cell", "value", "band"), [((3, 0), -6, (0.51, 4.55)), ((3, 1), -4, (0.47, 2.40))])
def test_the_bands_of_growing_modes(cell, value, band):
    scheme, z = ORDER2.with_entries({cell: value}), np.linspace(0.001, 10, 10000)
    growing = z[np.abs(amplification(scheme, -z)) > 1]
    assert (growing[0], growing[-1]) == pytest.approx(band, abs=0.01)
    x = sympy.Symbol("x")
    first = 5 / (5 + x)
    stages = (1, first, (-2 + 6 * first) / (4 + x))
    factor = sum(entry * stage for entry, stage in zip(scheme.gamma[2], stages, strict=True)) / (scheme.row_sums[2] + x)
    ends = [float(root) for root in sympy.real_roots(sympy.numer(sympy.together(factor + 1))) if root > 0]
    assert (growing[0], growing[-1]) == pytest.approx(ends, abs=0.0011)
    sizes = np.array([0.4, 1, 5]) / math.pi**2
    assert [point.rose for point in sweep(problems.get("heat-1d"), scheme, sizes, 2)] == [False, True, False]


@pytest.mark.parametrize("name", ["order2", "order3"])
def test_the_map_agrees_with_the_exact_verdict(name):
    scheme = schemes.get(name)
    picture = stability_map(scheme, (3, 0), (2, 1), (-12.01, 5), (-1.01, 30), size=15)
    for (j, i), region in np.ndenumerate(picture.regions):
        edited = scheme.with_entries({(3, 0): Fraction(picture.x[i]), (2, 1): Fraction(picture.y[j])})
        assert (region == Region.CERTIFIED, region == Region.CANNOT_RUN) == (
            edited.stability.certified,
            bool(edited.obstacle),
        )
        if not edited.obstacle:
            assert picture.beta1[j, i] == pytest.approx(float(edited.accuracy.betas[0].value))
            _, growth = worst_mode(edited)
            if not 1 < growth < 1.02:
                assert (region == Region.UNSTABLE) == (growth > 1)
    assert {Region.CANNOT_RUN, Region.UNSTABLE, Region.QUADRATIC_ONLY} <= set(picture.regions.flat)


def test_the_two_stage_map_is_the_papers_parabola():
    picture = stability_map(Scheme([[3], [-1, 3]]), (2, 0), (2, 1), (-5.01, 5), (-5.02, 9))
    x, y = np.meshgrid(picture.x, picture.y)
    assert ((picture.regions == Region.CERTIFIED) == (3 * (x + y) > x**2)).all()


@pytest.mark.parametrize(
    ("rival", "factor"),
    [
        ("forward-euler", lambda z: 1 - z),
        ("crank-nicolson", lambda z: (1 - z / 2) / (1 + z / 2)),
        ("richardson", lambda z: 2 / (1 + z / 2) ** 2 - 1 / (1 + z)),
    ],
)
def test_rivals_on_one_mode_of_the_heat_equation(rival, factor):
    heat = problems.get("heat-1d", points=8)
    assert run_rival(rival, heat, 3, 0.03).final == pytest.approx(heat.initial * factor(0.01 * math.pi**2) ** 3)


def test_bdf2_is_second_order_also_with_a_short_last_step():
    heat = problems.get("heat-1d")
    errors = [heat.norm(run_rival("bdf2", heat, k=k).final - heat.exact(heat.t_end)) for k in (0.0012, 0.0006)]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.05)


def test_richardson_raises_the_energy_where_ours_does_not():
    well = problems.get("double-well").starting_from([0.7])
    assert run_rival("richardson", well, 1, 0.2).rises.tolist() == [1]
    assert not solve(well, ORDER2, 1, 0.2).rises.size


def test_a_rivals_blow_up_keeps_the_steps_before_it():
    run = run_rival("forward-euler", problems.get("cosh"), k=1.25, t_end=20)
    assert (run.failure.cause, run.steps) == (Cause.BLOW_UP, 3)
    assert np.isfinite(run.energies).all()


@pytest.mark.parametrize(
    ("rival", "factor"), [("forward-euler", 0.5), ("crank-nicolson", 0.6), ("richardson", 46 / 75)]
)
def test_rivals_run_on_an_array_of_any_shape(rival, factor):
    bowl = problems.from_energy(lambda u: (u**2).sum() / 2, lambda u: u, [[1, 2], [3, 4], [5, 6]])
    assert run_rival(rival, bowl, 1, 0.5).final == pytest.approx(factor * bowl.initial)
