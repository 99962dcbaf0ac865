"""The audit finds solvers that are wrong in known ways, and leaves healthy runs alone."""

import re
from statistics import NormalDist

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import lu_factor, lu_solve

from gradflow_core import Cause, Scheme, StageError, problems, solve, stream
from gradflow_core.problems import Grid
from gradflow_core.stepping.audit import TOO_LONG
from gradflow_core.studies.rivals import run_rival


@pytest.mark.parametrize("name", problems.names())
def test_a_ready_flow_gets_no_warning(name):
    flow = problems.get(name)
    for run in (solve(flow, "order2"), solve(flow, "order3", rtol=1e-3)):
        assert run.failure is None
        assert not [text for text in run.warnings if "may be off by" not in text]


def test_an_energy_that_is_not_the_states_own_is_found(monkeypatch):
    """The solver's modes get a part that no grid value shows, and it grows where the symbol is negative."""
    flow = problems.phase_field(
        potential="u^4/4", symbol="q^2 - 0.7", initial="0.1*randn()", domain=[(0, 6 * np.pi)], points=48
    )
    honest = Grid.forward
    monkeypatch.setattr(Grid, "forward", lambda grid, u: honest(grid, u) + 1e-15 * np.eye(50)[1])
    for run in (solve(flow, "order2", k=0.5, t_end=70), run_rival("bdf2", flow, k=0.25, t_end=70)):
        assert "stage solver is at fault" in run.warnings[0] and "reported an energy" in run.warnings[0]


def spoil(monkeypatch, flow, minimise):
    solver = type(flow.solver())
    honest = solver.minimise
    monkeypatch.setattr(solver, "minimise", lambda self, *given: minimise(self, honest, *given))


@pytest.mark.parametrize("name", ["cosh", "plane", "heat-1d", "cahn-hilliard-2d", "fokker-planck"])
@pytest.mark.parametrize("factor", [0.8, 1.15])
def test_a_solver_whose_clock_is_wrong_is_found_whatever_its_kind(monkeypatch, name, factor):
    flow = problems.get(name, points=32) if name.endswith("2d") else problems.get(name)
    spoil(monkeypatch, flow, lambda self, honest, v, tau, previous: honest(self, v, factor * tau, previous))
    warning = solve(flow, "order2", steps=100).warnings[0]
    assert "stage solver is at fault" in warning and f"too {'long' if factor > 1 else 'short'}" in warning


@pytest.mark.parametrize("name", ["cosh", "plane", "heat-1d", "fokker-planck"])
def test_a_solver_that_stands_still_is_found_whatever_its_kind(monkeypatch, name):
    flow = problems.get(name)
    spoil(monkeypatch, flow, lambda self, _, v, tau, previous: (previous, self.energy(previous), 0.0))
    assert "in step 1 it stood still" in solve(flow, "order2").warnings[0]


@pytest.mark.parametrize("weight", [1e-3, 2, 1e20])
def test_a_scheme_that_runs_at_the_wrong_speed_is_no_fault_of_the_solver(weight):
    assert solve(problems.get("cosh"), Scheme([[weight]]), steps=100).warnings == ()


def rod(size):
    """Return the matrix of −u″ between cold ends."""
    return (size + 1) ** 2 * (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1))


@pytest.mark.parametrize("seed", range(12))
def test_a_solver_that_factorises_for_its_first_tau_alone_is_named(seed):
    rng = np.random.default_rng(seed)
    matrix = rod(rng.integers(5, 40))
    start = np.sin(np.pi * np.linspace(0, 1, len(matrix) + 2)[1:-1]) + rng.choice([0, 0.1]) * rng.normal(
        size=len(matrix)
    )
    factors = []

    def once(v, tau):
        if not factors:
            factors.append(lu_factor(np.eye(len(matrix)) + tau * matrix))
        return lu_solve(factors[0], v)

    flow = problems.from_solver(once, lambda u: u @ matrix @ u / 2, start, t_end=10 ** rng.uniform(-2, 0))
    run = solve(flow, rng.choice(["order2", "order3", "order4"]), steps=int(rng.choice([1, 5, 200])))
    said = f"{run.failure} {run.warnings}"
    assert "our solver" in said and "the τ of each call" in said


@pytest.mark.parametrize(("inside", "end"), [(0, 1), (1, 0), (300, 400)])
@pytest.mark.parametrize("steps", [{"steps": 20}, {"rtol": 1e-4}], ids=["fixed", "adaptive"])
def test_a_start_that_misses_its_dirichlet_value_is_named_and_the_advice_works(inside, end, steps):
    slope = 20 * np.diff(np.eye(21), axis=0)

    def exact(v, tau):
        matrix = np.eye(21) + tau * slope.T @ slope
        matrix[0] = np.eye(21)[0]
        v[0] = end
        return np.linalg.solve(matrix, v)

    def run_from(start):
        flow = problems.from_solver(exact, lambda u: np.sum((slope @ u) ** 2) / 2, start, t_end=0.05)
        return solve(flow, "order2", **steps)

    start = np.full(21, float(inside))
    run = run_from(start)
    said = f"{run.failure} {run.warnings}"
    assert f"entry [0] from {inside} to {end}" in said and "tolerance" not in said
    start[0] = end
    run = run_from(start)
    assert (run.failure, run.warnings) == (None, ())


def keller_segel(count, strength):
    """Return the flow of points that attract each other, and the time by which their mean square would be 0."""
    start = np.array([NormalDist().inv_cdf((i + 0.5) / count) for i in range(count)])

    def energy(x):
        distances = np.abs(x[:, None] - x) + np.eye(count)
        return -np.log(np.diff(x)).sum() / count + strength * np.log(distances).sum() / count**2

    def gradient(x):
        apart = x[:, None] - x + np.diag(np.full(count, np.inf))
        return np.diff(1 / np.diff(x), prepend=0, append=0) / count + 2 * strength * (1 / apart).sum(axis=1) / count**2

    rate = 2 * (strength - 1) * (count - 1) / count
    return problems.from_energy(energy, gradient, start, metric=1 / count), np.mean(start**2) / rate


@pytest.mark.parametrize("steps", [{"rtol": 1e-3}, {"steps": 1}, {"steps": 20}], ids=str)
def test_a_collapse_is_named_and_does_not_pass_for_a_steady_state(steps):
    flow, latest = keller_segel(6, 1.5)
    assert latest == pytest.approx(0.804 * 6 / 5, rel=1e-3)
    run = solve(flow, "order3", t_end=2, **steps)
    assert run.failure.cause is Cause.BLOW_UP and "collapse" in run.failure.message
    assert run.times[-1] < latest


def test_a_stream_is_audited_too():
    with pytest.raises(StageError, match="blown up"):
        list(stream(keller_segel(6, 1.5)[0], "order2", steps=2, t_end=2))


def test_points_that_attract_too_weakly_to_collapse_run_on():
    run = solve(keller_segel(6, 0.9)[0], "order3", t_end=20, rtol=1e-3)
    assert (run.failure, run.warnings) == (None, ())


def test_steps_that_fling_a_density_into_the_wrong_well_are_called_too_long():
    flow = problems.density(potential="10(x^2-1)^2", initial="1", domain=(-4, 6), t_end=1)
    fixed = solve(flow, "order2", steps=20)
    adaptive = solve(flow, "order2", rtol=1e-3)
    assert np.mean(fixed.final > 0) == pytest.approx(0.34, abs=0.02) and TOO_LONG in fixed.warnings
    assert np.mean(adaptive.final > 0) == pytest.approx(0.6, abs=0.02) and TOO_LONG not in adaptive.warnings
    assert fixed.failure is None and not fixed.rises.size


@pytest.mark.parametrize("scheme", ["backward-euler", "order2", "order3", "order4"])
def test_on_seeded_bowls_the_warning_tells_runs_that_are_off_from_those_that_are_right(scheme):
    rng = np.random.default_rng(0)
    outcomes = set()
    for _ in range(40):
        rates = 10 ** rng.uniform(-1, 2, 4)
        bottom, start = 10 ** rng.uniform(-6, 6) * (rng.normal(size=(2, 4)) + rng.choice([0, 100]))
        flow = problems.from_solver(
            lambda v, tau, rates=rates, bottom=bottom: bottom + (v - bottom) / (1 + tau * rates),
            lambda u, rates=rates, bottom=bottom: rates @ (u - bottom) ** 2 / 2,
            start,
        )
        run = solve(flow, scheme, steps=int(10 ** rng.uniform(0, 2.2)))
        true = bottom + np.exp(-np.outer(run.frame_times, rates)) * (start - bottom)
        error = np.linalg.norm(run.frames - true, axis=1).max() / np.linalg.norm(true[-1] - start)
        if TOO_LONG in run.warnings:
            assert run.step_sizes[0] * rates.max() > 0.2
        else:
            assert error < 0.06
        outcomes.add(run.warnings)
    assert outcomes == {(), (TOO_LONG,)}


@pytest.mark.parametrize("scheme", ["backward-euler", "order2"])
@pytest.mark.parametrize(("energy", "start"), [("3u", 1), ("(u - 0.1)^2", 0.1), ("cosh(u)", 0)])
def test_a_long_step_is_not_too_long_for_a_ball_at_rest_or_on_an_even_slope(scheme, energy, start):
    assert TOO_LONG not in solve(problems.landscape(energy=energy, start=start), scheme, steps=2).warnings


@pytest.mark.parametrize("k", [0.1, 1, 100])
def test_backward_euler_is_called_too_long_at_any_giant_step_on_a_field(k):
    assert TOO_LONG in solve(problems.get("heat-1d"), "backward-euler", k=k, t_end=4 * k).warnings


def touchdown(load):
    """Return the flow of a plate that is pulled onto an electrode at u = −1, and the time at which it arrives."""
    flow = problems.from_energy(lambda u: (u * u / 2 - load / (1 + u)).sum(), lambda u: u + load / (1 + u) ** 2, [0.0])
    return flow, quad(lambda u: 1 / (u + load / (1 + u) ** 2), -1, 0)[0]


def collision(gap):
    """Return the flow of two points with a logarithmic attraction, and the time at which they meet."""
    flow = problems.from_energy(
        lambda u: np.log(abs(u[0] - u[1])), lambda u: np.array([1, -1]) / (u[0] - u[1]), [0.0, gap]
    )
    return flow, gap**2 / 4


def fall(height):
    """Return the flow of a point in the potential −1/r, and the time at which it reaches r = 0."""
    start = height * np.array([0.6, 0.8])
    return problems.from_energy(lambda u: -1 / np.hypot(*u), lambda u: u / np.hypot(*u) ** 3, start), height**3 / 3


@pytest.mark.parametrize("steps", [{"rtol": 1e-3}, {"rtol": 1e-6}, {"steps": 300}], ids=str)
@pytest.mark.parametrize("family", [touchdown, collision, fall])
def test_a_run_stops_at_a_pole_and_names_it(family, steps):
    for parameter in np.random.default_rng(0).uniform(0.2, 2, 3):
        flow, end = family(parameter)
        run = solve(flow, "order2", t_end=3 * end, **steps)
        assert re.search("pole|singularity|energy falls without bound", run.failure.message)
        assert not run.warnings[1:] and not run.rises.size
        assert run.times[-1] == pytest.approx(end, rel=0.03)
