import math
import shlex

import numpy as np
import pytest
import sympy
from nodepy.runge_kutta_method import RungeKuttaMethod

from gradflow_app.cli import main
from gradflow_core import InputError, NotFound, Scheme, StageError, design_scheme, problems, repair, schemes, solve
from gradflow_core.design import changed_cells, sparse_pattern
from gradflow_core.design.conditions import misses, t_of
from gradflow_core.design.exact import floats_of

DESIGNED = {"order2-tuned": 2, "order3-tuned": 3, "order4": 4, "order4-tuned": 4, "order5": 5}


@pytest.mark.parametrize(("name", "order"), DESIGNED.items())
def test_designed_presets_in_exact_arithmetic_and_by_nodepy(name, order):
    scheme = schemes.get(name)
    assert (scheme.stability.certified, scheme.accuracy.order) == (True, order)
    assert scheme.stability.margin > 0.1
    # The tableau comes from γ by the matrix formula, not from our own.
    a = np.tril(np.ones((scheme.stages,) * 2)) @ np.linalg.inv(t_of(floats_of(scheme)))
    assert RungeKuttaMethod(a, a[-1]).order(tol=1e-12) == order


def test_order4_by_nodepy_in_rationals():
    rows = schemes.get("order4").gamma
    t = sympy.Matrix(10, 10, lambda m, j: sum(rows[m][: j + 1]) if j <= m else 0)
    a = np.array(sympy.ones(10).lower_triangular() * t.inv())
    method = RungeKuttaMethod(a, a[-1])
    assert [all(miss == 0 for miss in method.order_condition_residuals(p)) for p in (2, 3, 4, 5)] == [
        True,
        True,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("name", "flow", "steps", "order"),
    [("order4", "cosh", 32, 4), ("order4", "allen-cahn-1d", 128, 4), ("order5", "cosh", 32, 5)],
)
def test_observed_order(name, flow, steps, order):
    problem = problems.get(flow)
    t_end = 1 if flow == "allen-cahn-1d" else problem.t_end
    errors = [
        problem.norm(solve(problem, schemes.get(name), n, t_end).final - problem.exact(t_end))
        for n in (steps, 2 * steps)
    ]
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("order", [2, 3])
def test_tuned_presets_beat_the_paper_with_as_many_stages(order):
    ours, papers, cosh = schemes.get(f"order{order}-tuned"), schemes.get(f"order{order}"), problems.get("cosh")
    assert ours.stages == papers.stages
    assert ours.accuracy.leading_error < 0.8 * papers.accuracy.leading_error
    assert cosh.norm(solve(cosh, ours, 64).final - cosh.exact(2)) < cosh.norm(
        solve(cosh, papers, 64).final - cosh.exact(2)
    )


@pytest.mark.parametrize("name", ["order2-tuned", "order3-tuned", "order4"])
def test_a_presets_command_finds_its_like(name, capsys):
    """The very same fractions only with the same floating-point libraries."""
    assert main(shlex.split(schemes.preset(name).command)[1:]) == 0
    found, preset = Scheme.parse(capsys.readouterr().out), schemes.get(name)
    assert (found.stages, found.accuracy.order, found.stability.certified) == (
        preset.stages,
        preset.accuracy.order,
        True,
    )
    assert found.stability.margin == pytest.approx(preset.stability.margin, rel=0.25)
    assert found.accuracy.leading_error == pytest.approx(preset.accuracy.leading_error, rel=0.25)


def test_the_jacobian_is_exact():
    t = t_of(floats_of(schemes.get("order3")))
    direction = np.tril(np.random.default_rng(0).normal(size=t.shape))
    difference = (misses(t + 1e-6 * direction, 5)[0] - misses(t - 1e-6 * direction, 5)[0]) / 2e-6
    assert np.tensordot(misses(t, 5)[1], direction) == pytest.approx(difference, rel=1e-6)


def test_options_are_kept():
    scheme = design_scheme(2, 4, seed=3, min_margin=0.5, fixed={**sparse_pattern(4), (1, 0): "22/3"}, favour="error")
    assert (scheme.accuracy.order, scheme.gamma[0][0], scheme.gamma[2][1], *scheme.gamma[3][1:3]) == (
        2,
        sympy.Rational(22, 3),
        0,
        0,
        0,
    )
    assert scheme.stability.margin >= 0.5
    assert scheme == design_scheme(
        2, 4, seed=3, min_margin=0.5, fixed={**sparse_pattern(4), (1, 0): "22/3"}, favour="error"
    )


def test_not_found_is_not_impossible():
    with pytest.raises(NotFound, match=r"not found.*least residual") as caught:
        design_scheme(3, 5, starts=2)
    assert "impossible" not in str(caught.value)
    assert 1e-3 < caught.value.residual < 1e-2
    with pytest.raises(NotFound, match="impossible"):
        design_scheme(2, 2, starts=1)


def test_the_algebra_of_the_two_stage_proof():
    x, y = sympy.symbols("x y")
    weight = (1 - y) / x  # γ₂,₁/S₂ of a first-order scheme with γ₁,₀ = 1/x and S₂ = 1/y
    pivot = 1 / x - (1 - weight) ** 2 / y
    assert sympy.simplify(pivot * x**2 * y - (x * y - (1 - x - y) ** 2)) == 0
    assert sympy.simplify((1 + weight / y * x**2) * y - (1 - (1 - x) * (1 - y))) == 0  # β₂
    p = sympy.Symbol("p", positive=True)
    half = sympy.Rational(1, 2)
    assert sympy.reduce_inequalities([p > (half - p) ** 2, (half + p) ** 2 >= 4 * p]) is sympy.false


def test_progress_and_cancel():
    seen = []
    with pytest.raises(StageError, match="stopped"):
        design_scheme(4, 10, progress=seen.append, cancelled=lambda: len(seen) >= 30)
    assert len(seen) == 30
    assert seen[-1].residual < seen[0].residual


@pytest.mark.parametrize(
    "arguments",
    [
        {"order": 9},
        {"order": 2, "stages": 99},
        {"order": 2, "favour": "x"},
        {"order": 2, "fixed": {(4, 0): 1}},
        {"order": 2, "seed": -1},
    ],
)
def test_bad_requests(arguments):
    with pytest.raises(InputError):
        design_scheme(**arguments)


@pytest.mark.parametrize("order", [2, 3])
def test_repair_makes_the_rounded_matrices_exact_and_is_nearer_than_the_papers_own(order):
    rounded = schemes.get(f"order{order}-rounded")
    repaired = repair(rounded, order)
    assert (repaired.stability.certified, repaired.accuracy.order) == (True, order)
    distances = [np.linalg.norm(floats_of(s) - floats_of(rounded)) for s in (repaired, schemes.get(f"order{order}"))]
    assert distances[0] < distances[1]


def test_repair_restores_a_certificate_and_leaves_a_good_scheme_alone():
    order2 = schemes.get("order2")
    broken = order2.with_entries({(1, 0): 3})
    repaired = repair(broken, 2)
    assert (repaired.stability.certified, repaired.accuracy.order) == (True, 2)
    assert np.linalg.norm(floats_of(repaired) - floats_of(broken)) < 2
    assert changed_cells(order2, repair(order2, 2)) == []


def test_the_stiff_preset_earns_its_name_on_a_moving_front():
    wave = problems.get("allen-cahn-1d", points=256)
    true = solve(wave, schemes.get("order4"), 200, 1, tol=1e-11).final
    fast, tuned = (
        wave.norm(solve(wave, schemes.get(name), steps, 1, tol=1e-11).final - true)
        for name, steps in (("order3-fast", 16), ("order3-tuned", 32))
    )
    assert fast < tuned / 3  # with as many stages in all
    found = design_scheme(2, 4, favour="stiff")
    assert (found.accuracy.order, found.stability.certified) == (2, True)
