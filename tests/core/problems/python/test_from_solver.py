"""from_solver, on codes that we did not write and on solvers that are wrong in known ways."""

import numpy as np
import pytest
import skfem
from scipy.linalg import eigh
from scipy.sparse.linalg import cg, spsolve
from skfem.models.poisson import laplace, mass
from skimage.restoration import denoise_tv_chambolle

from gradflow_core import Cause, InputError, problems, solve
from gradflow_core.studies.convergence import converge
from gradflow_core.studies.rivals import run_rival


@pytest.fixture(scope="module")
def l_shaped_heat():
    """The mass and stiffness matrices of the inner nodes, a start, and the exact solution at t = 0.1."""
    basis = skfem.Basis(skfem.MeshTri.init_lshaped().refined(3), skfem.ElementTriP1())
    inner = basis.complement_dofs(basis.get_dofs())
    m, a = (form.assemble(basis)[inner][:, inner] for form in (mass, laplace))
    rates, modes = eigh(a.toarray(), m.toarray())
    start = modes[:, :3] @ [1, 0.5, -0.5]
    return m, a, start, modes @ (np.exp(-0.1 * rates) * (modes.T @ (m @ start)))


def finite_element_flow(m, a, start, **options):
    options = {"metric": m, "t_end": 0.1, **options}
    return problems.from_solver(lambda v, tau: spsolve(m + tau * a, m @ v), lambda u: u @ a @ u / 2, start, **options)


@pytest.mark.parametrize(("scheme", "order"), [("backward-euler", 1), ("order2", 2), ("order3", 3)])
def test_scikit_fem_gains_order_on_an_l_shaped_mesh(l_shaped_heat, scheme, order):
    *matrices, exact = l_shaped_heat
    runs = [solve(finite_element_flow(*matrices), scheme, steps=steps) for steps in (16, 32)]
    coarse, fine = (np.linalg.norm(run.final - exact) for run in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.1)
    assert not any(run.warnings or run.failure or run.rises.size for run in runs)


def test_it_takes_adaptive_steps_and_agrees_with_from_energy(l_shaped_heat):
    m, a, start, exact = l_shaped_heat
    by_energy = problems.from_energy(lambda u: u @ a @ u / 2, lambda u: a @ u, start, metric=m, t_end=0.1)
    for flow in (finite_element_flow(m, a, start), by_energy):
        run = solve(flow, "order3", rtol=1e-5, atol=1e-5)
        assert run.final == pytest.approx(exact, abs=2e-5)
        assert run.steps < 40 and not run.warnings


def test_the_convergence_study_needs_no_gradient(l_shaped_heat):
    *matrices, exact = l_shaped_heat
    flow = finite_element_flow(*matrices)
    *_, study = converge(flow, {"ours": "order2"}, [4, 8])
    errors = [np.linalg.norm(solve(flow, "order2", steps=steps).final - exact) for steps in (4, 8)]
    assert [point.error for point in study.points["ours"]] == pytest.approx(errors, rel=0.02)


def test_a_forgotten_mass_matrix_is_named(l_shaped_heat):
    run = solve(finite_element_flow(*l_shaped_heat[:3], metric=None), "order2")
    assert "your solver did not minimise" in run.failure.message and "`metric`" in run.failure.message


def total_variation(u):
    differences = [np.diff(u, axis=axis, append=np.take(u, [-1], axis)) for axis in range(u.ndim)]
    return np.sqrt(sum(np.square(differences))).sum()


def denoiser(start, **options):
    return problems.from_solver(lambda v, tau: denoise_tv_chambolle(v, tau, **options), total_variation, start)


def test_scikit_images_denoiser_moves_an_edge_as_the_total_variation_flow_does():
    """Each side of a straight edge moves at the length of the edge over its own area."""
    start = np.zeros((5, 8))
    start[:, 2:] = 1
    run = solve(denoiser(start, eps=1e-14, max_num_iter=2000), "order2", steps=3, t_end=0.6)
    assert (run.failure, run.warnings) == (None, ())
    assert run.final == pytest.approx(np.where(start, 1 - 0.6 / 6, 0.6 / 2), abs=1e-5)


def test_scikit_images_default_tolerance_does_not_pass_in_silence():
    noisy = np.kron([[0, 1], [1, 0]], np.ones((8, 8))) + np.random.default_rng(0).normal(0, 0.2, (16, 16))
    loose = solve(denoiser(noisy), "order3", steps=5, t_end=2)
    assert "our solver" in f"{loose.failure} {loose.warnings}"
    assert not loose.rises.size


def bowl(solver, start=(1.0, -2.0), **options):
    return problems.from_solver(solver, lambda u: u @ u / 2, start, **options)


@pytest.mark.parametrize("seed", range(12))
def test_a_solver_whose_time_is_off_by_two_per_cent_or_more_is_caught(seed):
    rng = np.random.default_rng(seed)
    factor = (1 + 10 ** rng.uniform(-1.7, 0.3)) ** rng.choice([-1, 1])
    run = solve(bowl(lambda v, tau: v / (1 + factor * tau), rng.normal(size=5)), "order2")
    if run.failure:
        assert "your solver did not minimise" in run.failure.message
    else:
        (warning,) = run.warnings
        assert f"too {'long' if factor > 1 else 'short'}" in warning
        share = float(warning.split("about ")[1].partition("%")[0]) / 100
        assert 0.5 < share / abs(1 / factor - 1) < 2


def test_a_solvers_noise_at_rest_neither_stops_the_run_nor_raises_the_energy():
    rng = np.random.default_rng(0)
    run = solve(bowl(lambda v, tau: v / (1 + tau) + 1e-6 * rng.normal(size=2)), "order3", steps=100, t_end=50)
    assert (run.failure, run.warnings, run.rises.size) == (None, (), 0)


@pytest.mark.parametrize("steps", [{"steps": 1000}, {"rtol": 1e-6}], ids=["fixed", "adaptive"])
def test_a_solver_that_stands_still_on_short_steps_is_caught(steps):
    rates = np.array([1.0, 2, 3])
    for solver in (lambda v, tau: cg(np.diag(1 + tau * rates), v, x0=v, rtol=1e-3)[0], lambda v, tau: v):
        run = solve(problems.from_solver(solver, lambda u: rates @ u**2 / 2, np.ones(3)), "order3", **steps)
        assert "returned v unchanged" in run.warnings[0]


@pytest.mark.parametrize("amplitude", [0, 1e-12, 1e-9, 1e-6, 1e-4])
@pytest.mark.parametrize("as_squares", [False, True])
def test_a_direct_solver_is_not_accused_at_rest(amplitude, as_squares):
    slope = 40 * np.diff(np.eye(40), axis=0)
    laplacian = slope.T @ slope
    flow = problems.from_solver(
        lambda v, tau: np.linalg.solve(np.eye(40) + tau * laplacian, v),
        lambda u: np.sum((slope @ u) ** 2) / 2 if as_squares else u @ laplacian @ u / 2,
        0.7 + amplitude * np.cos(np.pi * (np.arange(40) + 0.5) / 40),
    )
    for run in (solve(flow, "order3", steps=20), solve(flow, "order2", rtol=1e-6)):
        assert (run.failure, run.warnings, run.rises.size) == (None, (), 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_loose_newton_that_stalls_is_caught_although_it_diverges_on_long_steps(seed):
    def newton(v, tau):
        u = v
        for _ in range(50):
            residual = u - v + tau * (u**3 - u)
            if np.abs(residual).max() < 0.05:
                break
            u = u - residual / (1 + tau * (3 * u**2 - 1))
        return u

    start = np.random.default_rng(seed).uniform(-0.5, 0.5, 20)
    run = solve(problems.from_solver(newton, lambda u: ((u**2 - 1) ** 2).sum() / 4, start), "order3", steps=20)
    assert "returned v unchanged" in run.warnings[0]


def test_a_ball_that_rests_in_a_kink_has_not_stalled():
    shrink = problems.from_solver(
        lambda v, tau: np.sign(v) * np.maximum(np.abs(v) - tau, 0), lambda u: np.abs(u).sum(), [0.1, -0.3]
    )
    run = solve(shrink, "backward-euler", steps=20)
    assert (run.final.tolist(), run.warnings) == ([0, 0], ())


def test_a_solver_that_is_wrong_at_every_step_size_does_not_crawl():
    """It solves the obstacle problem by clipping afterwards."""
    x = np.linspace(0, 1, 17)[1:-1]
    stiffness = 256 * (2 * np.eye(15) - np.eye(15, k=1) - np.eye(15, k=-1))
    obstacle = 0.5 - 4 * (x - 0.5) ** 2
    flow = problems.from_solver(
        lambda v, tau: np.maximum(obstacle, np.linalg.solve(np.eye(15) + tau * stiffness, v)),
        lambda u: u @ stiffness @ u / 2 if (u >= obstacle).all() else np.inf,
        np.sin(np.pi * x),
    )
    run = solve(flow, "order3", t_end=0.3, rtol=1e-4)
    assert "your solver did not minimise" in run.failure.message and run.steps < 300


def test_a_tiny_growing_motion_is_not_stepped_over():
    summit = problems.from_solver(lambda v, tau: v / (1 - tau), lambda u: -u @ u / 2, [1e-12])
    assert solve(summit, "order3", t_end=20, rtol=1e-3).final == pytest.approx(1e-12 * np.exp(20), rel=0.05)


def test_a_solver_may_overwrite_its_input_and_reuse_its_output():
    buffer = np.empty(2)

    def thrifty(v, tau):
        v /= 1 + tau
        buffer[:] = v
        return buffer

    assert solve(bowl(thrifty), "order3").final == pytest.approx(np.exp(-1) * np.array([1, -2]), rel=1e-5)


def test_a_solver_that_gives_up_on_long_steps_gets_shorter_ones():
    def timid(v, tau):
        if tau > 0.02:
            raise RuntimeError("Newton diverged")
        return v / (1 + tau)

    failure = solve(bowl(timid), "order2", steps=2).failure
    assert failure.cause is Cause.NOT_CONVERGED and "your solver raised RuntimeError" in failure.message
    assert solve(bowl(timid), "order2", rtol=0.1).final == pytest.approx(np.exp(-1) * np.array([1, -2]), rel=0.01)


@pytest.mark.parametrize(
    ("result", "words"),
    [(None, "returned nothing"), ((np.ones(2), 0), "returned a pair"), ([1, 2, 3], r"shape \(3,\)")],
)
def test_a_result_of_the_wrong_kind_is_refused(result, words):
    with pytest.raises(InputError, match=words):
        solve(bowl(lambda v, tau: result), "order2")


def test_only_rivals_without_an_explicit_stage_can_race_it():
    flow = bowl(lambda v, tau: v / (1 + tau))
    assert run_rival("richardson", flow, k=0.1, t_end=1).final == pytest.approx(np.exp(-1) * flow.initial, rel=0.01)
    with pytest.raises(InputError, match="no explicit step"):
        run_rival("forward-euler", flow, k=0.1, t_end=1)
