"""The methods that several stage solvers share are held against SciPy, NumPy and closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import null_space

from gradflow_core import Cause, problems, solve
from gradflow_core.solvers.conjugate_gradients import conjugate_gradients
from gradflow_core.solvers.line_search import Trial, first_sufficient, halvings


def model_step(hessian, residual, longest=math.inf, **options):
    solver = problems.get("cosh").solver()
    step = conjugate_gradients(
        hessian.dot, residual, lambda _: longest, solver, rtol=1e-12, most_iterations=50, **options
    )
    assert step.gain == pytest.approx(residual @ step.move - step.move @ hessian @ step.move / 2)
    return step


@pytest.mark.parametrize("seed", range(5))
def test_conjugate_gradients_solve_a_definite_system_with_or_without_a_constraint(seed):
    rng = np.random.default_rng(seed)
    root, residual = rng.normal(size=(8, 8)), rng.normal(size=8)
    hessian = root @ root.T + np.eye(8)
    for options in ({}, {"precondition": lambda r: r / np.diag(hessian)}):
        step = model_step(hessian, residual, **options)
        assert step.is_converged and step.move == pytest.approx(np.linalg.solve(hessian, residual))
    zero_sums = null_space(np.ones((1, 8)))
    constrained = zero_sums @ np.linalg.solve(zero_sums.T @ hessian @ zero_sums, residual @ zero_sums)
    assert model_step(hessian, residual, project=lambda r: r - r.mean()).move == pytest.approx(constrained)


@pytest.mark.parametrize("curvature", [-1, 0, 0.1])
def test_conjugate_gradients_stop_where_the_caller_says(curvature):
    step = model_step(curvature * np.eye(2), np.array([1.0, 2.0]), longest=3)
    assert (step.is_converged, step.move.tolist()) == (False, [3, 6])


@pytest.mark.parametrize("seed", range(5))
def test_a_line_search_takes_the_first_halving_that_gains_enough(seed):
    """On the parabola (x − 1)², Armijo's condition holds from 0 for steps of up to 2 (1 − 1e-4)."""
    for first in (10 ** np.random.default_rng(seed).uniform(1, 40), 1.9999, 3.9994):
        found = first_sufficient(Trial(x, (x - 1) ** 2 - 1, -2 * x) for x in halvings(first))
        assert 0.9999 < found.point <= 1.9998


def test_a_line_search_lets_rounding_pass_and_nothing_more():
    trials = [Trial("undefined", math.nan, 0), Trial("higher", 1e-9, 0), Trial("level", 1e-16, 0)]
    assert first_sufficient(trials) is None
    assert first_sufficient(trials, rounding=1e-15).point == "level"


# In each of these E is −u² far out, so a stage has a minimum exactly if τ < 1/2.
SUMMITS = {
    "plane": lambda: problems.landscape(energy="-x^2 - y^2", start=(1, 2)),
    "field": lambda: problems.phase_field(potential="-u^2", initial="1 + cos(πx)/2", domain=[(-1, 1)], points=8),
    "field with an edge": lambda: problems.phase_field(potential="-u^2 - ln(u)", initial="1", points=4),
    "density": lambda: problems.density(potential="-x^2", points=8),
    "array": lambda: problems.from_energy(lambda u: -u @ u, lambda u: -2 * u, [1, 2, 3]),
}


@pytest.mark.parametrize("kind", SUMMITS)
def test_a_stage_has_no_minimum_exactly_where_its_objective_falls_without_bound(kind):
    summit = SUMMITS[kind]()
    assert solve(summit, "backward-euler", 1, 0.49).failure is None
    for tau in (0.51, 100):
        assert solve(summit, "backward-euler", 1, tau).failure.cause is Cause.NO_MINIMUM


def test_a_density_that_spreads_enormously_in_one_stage_has_not_run_away():
    heat = problems.density(potential="0", initial="1", domain=(0, 1e-6), points=4)
    run = solve(heat, "backward-euler", 1, 1e14)
    assert run.final.var() == pytest.approx(1e14 * 3 / 4)  # Σ X · ∇E = −(n − 1) for the entropy of n masses.
