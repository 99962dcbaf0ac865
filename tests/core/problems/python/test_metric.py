"""`metric=` and `gradient=True` of from_energy, against matrix exponentials and SciPy's Radau."""

import copy
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from gradflow_core import InputError, problems, solve


def spd(rng, size, decades):
    axes = np.linalg.qr(rng.normal(size=(size, size)))[0]
    return axes * 10 ** rng.uniform(-decades, decades, size) @ axes.T


def metric_and_matrix(kind, rng, size):
    unit = 10 ** rng.uniform(-6, 6)
    if kind == "number":
        return unit, unit * np.eye(size)
    if kind == "weights":
        weights = unit * 10 ** rng.uniform(-1, 1, size)
        return weights.reshape(2, -1), np.diag(weights)
    if kind == "dense":
        matrix = unit * spd(rng, size, 1)
        return matrix.tolist(), matrix
    order = rng.permutation(size)
    matrix = unit * (4 * np.eye(size) + np.eye(size, k=1) + np.eye(size, k=-1))[order][:, order]
    return sparse.csr_matrix(matrix), matrix


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["number", "weights", "dense", "sparse"])
def test_a_bowl_flows_as_the_matrix_exponential_says(kind, seed):
    rng = np.random.default_rng(seed)
    metric, mass = metric_and_matrix(kind, rng, 8)
    stiffness = mass[0, 0] * spd(rng, 8, 1)
    start = rng.normal(size=(2, 4))
    bowl = problems.from_energy(
        lambda u: u.ravel() @ stiffness @ u.ravel() / 2,
        lambda u: (stiffness @ u.ravel()).reshape(2, 4),
        start,
        hessp=(lambda u, p: (stiffness @ p.ravel()).reshape(2, 4)) if seed else None,
        metric=metric,
    )
    rates = np.linalg.solve(mass, stiffness)
    assert bowl.gradient(start).ravel() == pytest.approx(rates @ start.ravel())
    run = solve(copy.deepcopy(bowl), "order3", rtol=1e-6, atol=1e-6)
    assert run.final.ravel() == pytest.approx(expm(-rates) @ start.ravel(), abs=1e-5)
    assert not run.warnings and (run.drops >= run.promised_drops).all()


def test_an_energy_summed_with_h_flows_at_the_speed_of_its_equation():
    h = 0.25
    x = h * np.arange(-20, 20)

    def both(u):
        slope = u**3 - u - np.diff(np.concatenate([u[:1], u, u[-1:]]), 2) / h**2
        calls.append(u.tobytes())
        return h * ((np.diff(u) / h) ** 2).sum() / 2 + h * ((u**2 - 1) ** 2).sum() / 4, h * slope

    calls = []
    start = np.tanh(2 - np.abs(x))
    run = solve(problems.from_energy(both, True, start, metric=Fraction(1, 4)), "order3", t_end=5, rtol=1e-6)
    assert not any(one == following for one, following in pairwise(calls))
    true = solve_ivp(lambda _, u: -both(u)[1] / h, (0, 5), start, "Radau", rtol=1e-9, atol=1e-9).y[:, -1]
    assert run.final == pytest.approx(true, abs=1e-5)


def bowl_in_metric(kind, seed):
    rng = np.random.default_rng(seed)
    metric, mass = metric_and_matrix(kind, rng, 8)
    return problems.from_energy(lambda u: np.sum(u**2) / 2, lambda u: u, np.ones((2, 4)), metric=metric), mass, rng


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["weights", "dense", "sparse"])
def test_a_steps_error_is_measured_in_the_users_coordinates(kind, seed):
    bowl, _, rng = bowl_in_metric(kind, seed)
    solver = bowl.solver()
    u, error = rng.normal(size=(2, 2, 4))
    state = solver.encode(u)
    assert solver.decode_error(solver.encode(u + error) - state, state, 1.0) == pytest.approx(error)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("kind", "least"), [("weights", 1), ("dense", 0.9), ("sparse", 0.9)])
def test_an_error_is_no_shorter_in_the_solvers_coordinates_than_in_the_users(kind, least, seed):
    """The solver applies the tolerance in its own coordinates. A matrix's least eigenvalue is found only roughly."""
    bowl, mass, _ = bowl_in_metric(kind, seed)
    lightest_axis = np.linalg.eigh(mass)[1][:, 0]
    assert least - 1e-12 < np.linalg.norm(bowl.solver().encode(lightest_axis.reshape(2, 4))) < 1 + 1e-12


LAPLACIAN = [[1, -1, 0], [-1, 2, -1], [0, -1, 1]]


@pytest.mark.parametrize("flow", ["energy", "solver"])
@pytest.mark.parametrize(
    ("metric", "words"),
    [
        (0, "The metric is 0, so it is not positive definite"),
        (np.nan, "The metric is nan"),
        ([1, -2, 1], r"weight \[1\] is -2"),
        ([1, 2], r"shape \(2,\)"),
        ("L2", "Give a number, weights or a matrix"),
        ([1, 2, 3j], "all real"),
        ([[1, 2], [3]], "Give a number"),
        ([[2, 1, 0], [0, 2, 0], [0, 0, 2]], r"not symmetric: entry \[0, 1\] is 1, and \[1, 0\] is 0"),
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "not positive definite"),
        (LAPLACIAN, "not positive definite"),
        (sparse.csr_array(LAPLACIAN) / 3, "not positive definite"),
        (sparse.diags([1.0, 0.0, 1.0]), r"diagonal entry \[1\] is 0"),
        (np.full((3, 3), np.inf), "nan or inf"),
    ],
)
def test_what_is_no_inner_product_is_refused(flow, metric, words):
    with pytest.raises(InputError, match=words):
        if flow == "energy":
            problems.from_energy(lambda u: u @ u / 2, lambda u: u, [1, 2, 3], metric=metric)
        else:
            problems.from_solver(lambda v, tau: v / (1 + tau), lambda u: u @ u / 2, [1, 2, 3], metric)


@pytest.mark.parametrize("seed", range(30))
def test_a_matrix_is_taken_exactly_if_its_eigenvalues_are_positive(seed):
    rng = np.random.default_rng(seed)
    links = np.triu(rng.normal(size=(12, 12)) * (rng.random((12, 12)) < 0.2), 1)
    matrix = links + links.T
    least = rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -1)
    matrix += (least - np.linalg.eigvalsh(matrix)[0]) * np.eye(12)
    try:
        problems.from_energy(lambda u: u @ u / 2, lambda u: u, np.ones(12), metric=sparse.csr_array(matrix))
    except InputError:
        assert least < 0
    else:
        assert least > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((lambda u: (u @ u, 2 * u), lambda u: 2 * u, [1, 2]), "give gradient=True"),
        ((lambda u: u @ u, True, [1, 2]), "must return the energy and the gradient"),
        ((lambda u: (u @ u, u), True, [1, 2]), "gradient"),
        ((lambda u: u @ u, lambda u: 2 * u, [1, 2], 0.1), "give it as metric="),
    ],
)
def test_a_mix_up_of_the_arguments_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        problems.from_energy(*arguments)
