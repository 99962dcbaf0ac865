import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradflow_core import Cause, problems, schemes, solve, stream
from samples import coarse, shaken

CERTIFIED = [name for name in schemes.names() if schemes.get(name).stability.certified]
A_THIRD_OF_THE_PAIRS = [(flow, preset) for n, flow in enumerate(problems.names()) for preset in CERTIFIED[n % 3 :: 3]]
ORDER3 = schemes.get("order3")


@pytest.mark.parametrize(("flow", "preset"), A_THIRD_OF_THE_PAIRS)
@settings(max_examples=2)
@given(seed=st.integers(0, 2**31))
def test_any_step_size(flow, preset, seed):
    # From a generator, since hypothesis would spend its few examples on the simplest values.
    rng = np.random.default_rng([seed, *f"{flow} {preset}".encode()])
    k, noisy = 10.0 ** rng.choice([-4, 4, *rng.uniform(-4, 4, 6)]), rng.integers(2)
    problem = coarse(flow, int(rng.choice([63, 64, 129, 200])), int(rng.choice([16, 21, 24, 31])))
    reach = 0.39 if "flory" in flow else 0.5  # which must stay between 0 and 1
    problem = shaken(problem, noisy * reach * rng.uniform(-1, 1, problem.initial.shape))
    run = solve(problem, schemes.get(preset), k=k, t_end=2 * k)
    assert run.failure is None
    assert not run.rises.size
    assert (run.drops >= run.promised_drops - 1e-12 * max(1, abs(run.energies[0]))).all()
    if problem.picture == "density":  # Its state holds places, and not values.
        assert (np.diff(run.final) > 0).all()
    elif problem.conserves_mass:
        assert abs(run.final.mean() - problem.initial.mean()) < 1e-15
        assert problem.mass(run.final) == pytest.approx(problem.mass(problem.initial), abs=1e-12, rel=1e-15)


@pytest.mark.parametrize("flow", ["allen-cahn-1d", "allen-cahn-2d", "spinodal-2d", "plane"])
@pytest.mark.parametrize("k", [1e-2, 1, 1e3])
def test_every_stage_solves_its_backward_euler_equation(flow, k):
    problem = problems.get(flow, **({} if flow == "plane" else {"points": 40}))
    taken = next(stream(problem, ORDER3, k=k, t_end=k, tol=1e-11))
    for m, (weights, share) in enumerate(ORDER3.stage_rules, 1):
        velocity = (taken.stages[m] - np.tensordot(weights, taken.stages[:m], 1)) / (k * share)
        assert problem.norm(velocity + problem.gradient(taken.stages[m])) < 1e-7


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-3, 3))
def test_a_scalar_stage_is_the_global_minimiser(v, log_tau, previous):
    x, tau = np.linspace(-4, 4, 80001), 10**log_tau
    wiggly = problems.landscape(energy="u^2/4 + sin(7u) + |u - 1|", start=0)
    for problem in (problems.get("double-well"), problems.get("nonsmooth"), wiggly):
        stage = problem.solver().minimise(np.array([v]), tau, np.array([previous]))
        assert (
            stage.energy + (stage.state[0] - v) ** 2 / (2 * tau)
            <= (problem.height(x) + (x - v) ** 2 / (2 * tau)).min() + 1e-12
        )


def test_an_unbounded_energy_ends_with_no_minimum_and_keeps_its_frames():
    field = problems.phase_field(potential="-u^4", initial="0.5 + 0.1cos(πx)", domain=[(-1, 1)], points=32)
    run = solve(field, ORDER3, 100, 2)
    assert run.failure.cause is Cause.NO_MINIMUM
    assert "no minimum" in str(run.failure)
    assert len(run.frames) == run.failure.step > 10
    for energy, start in (("-u^4", 0.5), ("u^3", -1), ("-(x^2 + y^2)^2", (0.5, 0.5))):
        assert solve(problems.landscape(energy=energy, start=start), ORDER3).failure.cause is Cause.NO_MINIMUM


def test_a_kink_is_solved_on_a_line_and_named_elsewhere():
    run = solve(problems.landscape(energy="|u - 1|", start=3), schemes.get("backward-euler"), 8, 4)
    assert np.ravel(run.frames) == pytest.approx([3, 2.5, 2, 1.5, 1, 1, 1, 1, 1], abs=1e-14)
    plane = problems.landscape(energy="|x| + y^2", start=(0.5, 1))
    field = problems.phase_field(potential="|u|", initial="sin(πx)", domain=[(-1, 1)], points=32)
    for problem in (plane, field):
        assert "kink" in str(solve(problem, ORDER3, 8, 2).failure)


def test_energies_with_a_bounded_domain_stay_inside_it():
    entropy = solve(problems.landscape(energy="u ln(u)", start=3), ORDER3, 6, 60)
    assert entropy.final == pytest.approx([1 / math.e], abs=1e-4)
    mixture = problems.phase_field(
        potential="u ln u + (1-u) ln(1-u) + 3u(1-u)", initial="0.5", noise=0.1, metric="H-1", points=24
    )
    run = solve(mixture, ORDER3, 4, 400)
    assert (run.failure, run.rises.size) == (None, 0)
    assert 0 < run.final.min() < 0.2 < 0.8 < run.final.max() < 1
