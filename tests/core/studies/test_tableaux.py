"""The one stepper of all explicit and diagonally implicit tableaux."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from nodepy.runge_kutta_method import loadRKM
from scipy.integrate import solve_ivp

from gradflow_core import Cause, InputError, Scheme, problems, schemes, solve
from gradflow_core.studies.rivals import Rival, RungeKutta, run_rival

MIDPOINT = RungeKutta([["1/2"]], [1])


def run(method, problem, steps, t_end):
    return run_rival(Rival.of("", method), problem, steps, t_end)


def random_tableau(seed):
    """Explicit and implicit stages in any order, with some zeros. A third of them end on their last stage."""
    rng = np.random.default_rng(seed)
    stages = rng.integers(1, 7)
    a = np.tril(rng.uniform(-1, 1, (stages, stages)), -1) + np.diag(rng.uniform(0.05, 1, stages))
    a *= rng.random(a.shape) < 0.7
    return a, a[-1] if seed % 3 == 0 else rng.uniform(-1, 1, stages) * (rng.random(stages) < 0.8)


def stability_function(a, b, z):
    ones = np.ones(len(b))
    return 1 + z * b @ np.linalg.solve(np.diag(ones) - z * a, ones)


def mode(metric, boundary="periodic"):
    wave = "sin(2*x)" if boundary == "periodic" else "cos(2*x)"
    domain = [(0, 2 * math.pi)]
    return problems.phase_field(
        potential="u^2/2", initial=wave, metric=metric, boundary=boundary, domain=domain, points=8
    )


LINEAR_FLOWS = {
    "point": (lambda: problems.landscape(energy="3*x^2/2", start=(1,)), 3),
    "array": (lambda: problems.from_energy(lambda u: (u**2).sum(), lambda u: 2 * u, [[1, 2], [3, 4]]), 2),
    "L2": (lambda: mode("L2"), 5),
    "H-1": (lambda: mode("H-1"), 20),
    "H-1 between walls": (lambda: mode("H-1", "no-flux"), 20),
}


@pytest.mark.parametrize("flow", LINEAR_FLOWS)
def test_a_linear_flow_is_multiplied_by_the_stability_function(flow):
    make, rate = LINEAR_FLOWS[flow]
    problem = make()
    for seed in range(40):
        a, b = random_tableau(seed)
        result = run(RungeKutta(a, b), problem, 2, 1 / rate)
        assert result.final == pytest.approx(stability_function(a, b, -1 / 2) ** 2 * problem.initial, abs=1e-8), seed
        assert result.work.solves == 2 * np.count_nonzero(np.diag(a))


@pytest.mark.parametrize(
    ("name", "metric", "steps"),
    [
        *product(["FE", "Heun22", "Heun33", "RK44", "SDIRK23", "TR-BDF2"], ["L2", "H-1"], [24]),
        # With more steps, these would reach the stages' own tolerance.
        ("SDIRK34", "L2", 6),
        ("SDIRK54", "H-1", 6),
    ],
)
def test_the_order_on_a_nonlinear_field_is_the_one_that_nodepy_finds(name, metric, steps):
    method = loadRKM(name).__num__()
    field = problems.phase_field(
        potential="(u^2-1)^2/4",
        initial="0.2+0.7*sin(x)",
        metric=metric,
        domain=[(0, 2 * math.pi)],
        points=8,
        kappa=0.05,
    )
    true = solve_ivp(lambda _, u: -field.gradient(u), (0, 0.5), field.initial, "DOP853", rtol=1e-13, atol=1e-13).y[
        :, -1
    ]
    coarse, fine = (run(RungeKutta(method.A, method.b), field, n, 0.5).final for n in (steps, 2 * steps))
    assert math.log2(field.norm(coarse - true) / field.norm(fine - true)) == pytest.approx(method.order(), abs=0.35)
    if metric == "H-1":
        assert field.mass(fine) == pytest.approx(field.mass(field.initial), rel=1e-12)


def test_at_a_kink_the_stages_are_those_of_soft_thresholding():
    vee = problems.landscape(energy="|x|", start=(0.4,))
    stuck = 0
    for seed in range(60):
        a, b = random_tableau(seed)
        moves = np.zeros(len(b))
        for m, row in enumerate(a):
            v = 0.4 + row @ moves
            moves[m] = -np.clip(v / row[m], -1, 1) if row[m] else -np.sign(v)
            stuck += abs(v) < row[m]
        assert run(RungeKutta(a, b), vee, 1, 1).final == pytest.approx([0.4 + b @ moves], abs=1e-9), seed
    assert stuck > 20


def test_midpoint_is_thrown_back_from_a_kink_where_backward_euler_stays():
    vee = problems.landscape(energy="|x|", start=(0.3,))
    assert np.ravel(run(MIDPOINT, vee, 3, 3).frames) == pytest.approx([0.3, -0.3, 0.3, -0.3])
    assert run(RungeKutta([[1]], [1]), vee, 3, 3).final == pytest.approx([0], abs=1e-15)


@pytest.mark.parametrize("flow", ["double-well", "nonsmooth", "plane", "allen-cahn-1d"])
def test_a_scheme_and_its_tableau_race_as_solve_runs_it(flow):
    problem = problems.get(flow)
    scheme = schemes.get("order3")
    expected = solve(problem, scheme, 8, problem.t_end / 8, tol=1e-11).final
    for method in (scheme, RungeKutta(scheme.tableau.a, scheme.tableau.b)):
        assert run(method, problem, 8, problem.t_end / 8).final == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("flow", ["cosh", "plane", "heat-1d", "flory-huggins-2d"])
@pytest.mark.parametrize("a", [[[0], [1e99, 1]], [[0], [1e99]], [[0], [1e8, 1e-99]]])
def test_a_wild_tableau_stops_with_a_cause(flow, a):
    problem = problems.get(flow, points=8) if flow.endswith("d") else problems.get(flow)
    assert run(RungeKutta(a, [2, -1e99]), problem, 4, 4).failure


def test_a_diagonal_entry_that_is_only_rounding_loses_no_slope():
    cosh = problems.get("cosh")
    assert run(RungeKutta([[1e-17]], [1]), cosh, 1, 0.1).final == pytest.approx(
        cosh.initial - 0.1 * np.sinh(cosh.initial)
    )


def test_what_cannot_be_stepped_says_why():
    with pytest.raises(InputError, match="a₁,₂ is above the diagonal"):
        Rival.of("Radau", RungeKutta([["5/12", "-1/12"], ["3/4", "1/4"]], ["3/4", "1/4"]))
    with pytest.raises(InputError, match="back in time"):
        Rival.of("", RungeKutta([[Fraction(-1, 2)]], [1]))
    with pytest.raises(InputError, match="not 2 × 2"):
        RungeKutta([[1]], [1, 0])
    assert run(Scheme([[1], [-1, 1]]), problems.get("cosh"), 1, 1).failure.cause is Cause.CANNOT_RUN
