"""The methods that several stage solvers share are held against SciPy, NumPy and closed forms."""

import math

import numpy as np
import pytest
from scipy.linalg import null_space

from gradflow_core import problems
from gradflow_core.solvers.conjugate_gradients import conjugate_gradients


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
