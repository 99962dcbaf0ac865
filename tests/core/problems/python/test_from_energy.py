import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import rosen, rosen_der, rosen_hess_prod
from scipy.spatial.distance import pdist
from scipy.special import expit

from gradflow_core import Cause, InputError, problems, schemes, solve
from gradflow_core.studies.convergence import converge

ORDER3 = schemes.get("order3")
RNG = np.random.default_rng(1)
ATOMS = 1.3 * np.array([(i, j) for i in range(3) for j in range(2)]) + RNG.uniform(-0.1, 0.1, (6, 2))
FEATURES, LABELS = RNG.normal(size=(40, 5)), RNG.choice([-1, 1], 40)


def lennard_jones(x):
    return (pdist(x) ** -12 - 2 * pdist(x) ** -6).sum()


def lennard_jones_gradient(x):
    apart = x[:, None] - x
    squared = (apart**2).sum(axis=2) + np.eye(len(x))
    return (12 * (squared**-4 - squared**-7)[..., None] * apart).sum(axis=1)


CASES = {
    "cluster": (lennard_jones, lennard_jones_gradient, ATOMS),
    "logistic": (
        lambda w: np.logaddexp(0, -LABELS * (FEATURES @ w)).sum(),
        lambda w: -FEATURES.T @ (LABELS * expit(-LABELS * (FEATURES @ w))),
        np.zeros(5),
    ),
    "rosenbrock": (rosen, rosen_der, np.array([-1.2, 1, 0.5]), rosen_hess_prod),
    "entropy": (lambda u: (u * np.log(u)).sum(), lambda u: np.log(u) + 1, np.linspace(0.01, 3, 8).reshape(2, 2, 2)),
    "scalar": (np.cosh, np.sinh, 2.0),
}


@pytest.mark.parametrize("case", CASES)
def test_against_radau(case):
    problem, times = problems.from_energy(*CASES[case]), [0.1, 1]
    run = solve(problem, ORDER3, rtol=1e-5, atol=1e-5, t_eval=times)
    shape, gradient = np.shape(CASES[case][2]), CASES[case][1]
    true = solve_ivp(
        lambda _, u: -np.ravel(gradient(u.reshape(shape))),
        (0, 1),
        problem.initial.ravel(),
        "Radau",
        times,
        rtol=1e-9,
        atol=1e-9,
    )
    assert (run.failure, run.rises.size, run.final.shape) == (None, 0, problem.initial.shape)
    assert np.reshape(run.frames, (2, -1)) == pytest.approx(true.y.T, abs=1e-4)


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=6)
@given(seed=st.integers(0, 2**31))
def test_the_promise_holds_at_any_step_size(case, seed):
    k = 10 ** np.random.default_rng(seed).uniform(-5, 4)
    run = solve(problems.from_energy(*CASES[case]), ORDER3, 3, 3 * k)
    assert (run.failure, run.rises.size) == (None, 0)
    assert (run.drops >= run.promised_drops - 1e-12 * abs(run.energies[0])).all()


@pytest.mark.parametrize("size", [6, 300])
def test_the_convergence_study_shows_the_order_against_either_reference(size):
    rates = np.linspace(0.5, 2, size).reshape(2, -1)
    problem = problems.from_energy(
        lambda u: (rates * np.cosh(u)).sum(), lambda u: rates * np.sinh(u), np.ones_like(rates)
    )
    *_, study = converge(problem, {"": ORDER3}, [8, 16], along_path=True)
    assert study.points[""][-1].order == pytest.approx(3, abs=0.15)
    assert ("Radau" in study.reference.description) == (size == 6)


@pytest.mark.parametrize("length, time", [(1, 1), (1e-12, 1), (1e12, 1e-12), (1, 1e12)])
def test_stages_are_solved_to_rounding_in_any_units(length, time):
    matrix = FEATURES.T @ FEATURES / 40
    problem = problems.from_energy(lambda u: u @ matrix @ u / (2 * time), lambda u: matrix @ u / time, [length] * 5)
    final = solve(problem, schemes.get("order5"), 6, 0.2 * time).final
    assert final / length == pytest.approx(expm(-0.2 * matrix).sum(axis=1), abs=2e-11)


def test_a_run_may_settle_and_functions_may_scribble_on_their_argument():
    def gradient(u):
        u -= 1
        return u

    run = solve(problems.from_energy(lambda u: u @ u / 2 - u.sum() + 1.5, gradient, [0, 2, 5]), ORDER3, 60, 120)
    assert (run.failure, run.rises.size) == (None, 0)
    assert run.final == pytest.approx([1, 1, 1], abs=1e-7)


@pytest.mark.parametrize(
    "gradient, says",
    [
        (lambda x: -lennard_jones_gradient(x), "wrong sign"),
        (lambda x: lennard_jones_gradient(x) / 2, "is 0.5 times"),
        (lambda x: lennard_jones_gradient(x) + 0.1 * (np.arange(12) == 7).reshape(6, 2), r"entry \[3, 1\]"),
        (lambda x: lennard_jones_gradient(x) * np.nan, "undefined"),
        (lambda x: lennard_jones_gradient(x).T, r"shape \(2, 6\)"),
        (lambda x: None, "The gradient is “None”"),
        ("2*x", "Python function"),
    ],
)
def test_a_wrong_gradient_is_named(gradient, says):
    with pytest.raises(InputError, match=says):
        problems.from_energy(lennard_jones, gradient, ATOMS)


def test_faults_that_the_initial_state_hides_are_named_too():
    with pytest.raises(InputError, match="gradient"):
        problems.from_energy(lambda u: (u**4).sum(), lambda u: 4 * u**2, np.zeros(3))
    with pytest.raises(InputError, match="Hessian product"):
        problems.from_energy(rosen, rosen_der, [0, 0], lambda u, p: p)
    late = problems.from_energy(lambda u: u @ u / 2, lambda u: np.where(u > 1, u, 3 - 5 * u), [2.0], t_end=4)
    assert "The gradient" in str(solve(late, ORDER3).failure)


def test_a_right_gradient_passes_at_a_kink_in_single_precision_and_under_a_large_constant():
    for energy, gradient in (
        (lambda u: np.abs(u).sum(), np.sign),
        (lambda u: np.float32(np.cosh(u).sum()), np.sinh),
        (lambda u: 1e13 + u @ u, lambda u: 2 * u),
    ):
        assert problems.from_energy(energy, gradient, [0, 1, -2]).fault_at(np.ones(3)) is None


def test_an_unbounded_energy_and_a_kink_stop_the_run_and_say_why():
    falling = problems.from_energy(lambda u: -(u**4).sum(), lambda u: -4 * u**3, [1, 2])
    assert solve(falling, ORDER3).failure.cause is Cause.NO_MINIMUM
    kinked = problems.from_energy(lambda u: np.abs(u).sum(), np.sign, [0.3, 2])
    assert "kink" in str(solve(kinked, ORDER3).failure)


@pytest.mark.parametrize("initial", [[], [1j], "ab", [[1], [1, 2]], [np.nan]])
def test_an_unusable_initial_state_is_refused(initial):
    with pytest.raises(InputError, match="initial state"):
        problems.from_energy(np.sum, np.ones_like, initial)


@pytest.mark.parametrize("seed", range(6))
def test_complex_results_outside_the_domain_are_no_exception(seed):
    """E = Σ 2u^(3/2)/3 has u′ = −√u, so √u falls at the steady rate ½."""
    start = np.random.default_rng(seed).uniform(0.5, 3, 1 + seed)
    roots = problems.from_energy(lambda u: (2 / 3 * np.emath.power(u, 1.5)).sum(), np.emath.sqrt, start)
    assert solve(roots, ORDER3, rtol=1e-6).final == pytest.approx((np.sqrt(start) - 0.5) ** 2, rel=1e-4)
    with pytest.raises(InputError, match="complex"):
        problems.from_energy(np.sum, lambda u: np.ones_like(u) + 0j, start)
