"""The rules in StageSolver's docstring, for every solver."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from gradflow_core import Cause, InputError, StageError, problems, schemes, solve, stream
from gradflow_core.problems.fields.solver.splitting import Splitting
from gradflow_core.problems.points.envelope_solver import minimise_from_sample
from gradflow_core.problems.points.solver import PointEnergy, PointSolver
from gradflow_core.problems.python.solver.energy import VectorEnergy
from gradflow_core.solvers.anderson import Anderson
from gradflow_core.solvers.predictor import Predictor
from gradflow_core.stepping.stepper import Stepper
from gradflow_core.studies.energy import proof_chain

ORDER3 = schemes.get("order3")
HILLS = {"sites": [[0, 0], [1, 1]], "heights": [0, 1], "slopes": [[1, 0], [0, -1]], "curvatures": [1, 2]}
PROBLEMS = {
    "line": problems.landscape(energy="u^4 - u^2 + 7", start=2),
    "plane": problems.get("plane"),
    "sampled": problems.get("envelope", **HILLS, start=[2, -1], window=[[-3, 3], [-3, 3]]),
    "field in L²": problems.get("allen-cahn-2d", points=16),
    "field in H⁻¹": problems.get("spinodal-2d", points=24, length=20),
    "symbol": problems.get("phase-field-crystal-2d", points=24, length=18),
    "newton": problems.get("flory-huggins-2d", points=12),
    "density": problems.density(potential="x^4/4 - x^2 + 3", points=30),
    "array": problems.from_energy(rosen, rosen_der, [1.3, 0.7, 0.8, 1.9, 1.2]),
    "array in a metric": problems.from_energy(rosen, rosen_der, [1.3, 0.7], metric=[[200, 100], [100, 300]]),
    "array of pairs": problems.from_energy(lambda u: np.cosh(u).sum(), np.sinh, [[1, 2], [3, -1], [0, 2]]),
}
BLACK_BOX = problems.from_solver(lambda v, tau: v / (1 + tau / 3), lambda u: np.sum(u**2) / 2, [[1, 2], [3, -1]], 3)
each_problem = pytest.mark.parametrize("problem", [*PROBLEMS.values(), BLACK_BOX], ids=[*PROBLEMS, "black box"])
each_with_gradient = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


@each_problem
@pytest.mark.parametrize("steps", [{"steps": 3}, {"rtol": 1e-2}], ids=["fixed", "adaptive"])
def test_the_promise_is_the_theorems_and_is_kept(problem, steps):
    for taken in stream(problem, ORDER3, **steps):
        rounding = 1e-11 * max(1, abs(taken.energy))
        assert taken.promised_drop > 0
        assert taken.promised_drop == pytest.approx(np.vdot(ORDER3.stability.matrix, taken.gram) / (2 * taken.k))
        assert taken.stage_energies[0] - taken.energy >= taken.promised_drop - rounding
        assert taken.energy == pytest.approx(problem.energy(taken.state), abs=rounding)
        assert taken.stage_energies == pytest.approx([problem.energy(u) for u in taken.stages], abs=rounding)


@each_problem
def test_a_rejected_step_leaves_no_trace_in_the_next(problem):
    def second_step(rejected):
        solver = problem.solver(1e-12)
        stepper = Stepper(solver, ORDER3, problem.initial)
        stepper.attempt(k, k)
        stepper.accept()
        for size in rejected:
            stepper.attempt(size, k + size)
            stepper.reject()
        return stepper.attempt(k, 2 * k)

    k = problem.t_end / 500
    plain, retried = second_step([]), second_step([20 * k, 5 * k])
    assert (retried.number, retried.work.rejected) == (2, 2)
    assert retried.state == pytest.approx(plain.state, abs=1e-9)


@each_with_gradient
def test_a_stage_changes_no_array_that_it_is_given(problem):
    solver = problem.solver()
    previous = solver.encode(problem.initial)
    v = previous.copy()
    previous.flags.writeable = v.flags.writeable = False
    u = solver.decode(solver.minimise(v, 0.01, previous).state)
    assert (problem.initial - u) / 0.01 == pytest.approx(problem.gradient(u), abs=1e-7)


@pytest.mark.parametrize("name", ["field in H⁻¹", "newton", "density", "array"])
def test_a_long_stage_can_be_stopped(name):
    solver = PROBLEMS[name].solver(cancelled=lambda: True)
    state = solver.encode(PROBLEMS[name].initial)
    with pytest.raises(StageError) as stopped:
        solver.minimise(state, 1000, state)
    assert stopped.value.cause is Cause.CANCELLED


@pytest.mark.parametrize("seed", range(12))
def test_a_stage_of_a_rugged_energy_descends_and_is_a_minimiser(seed):
    rng = np.random.default_rng(seed)
    rugged = problems.from_energy(
        lambda u: (np.cos(3 * u) + u**2 / 20).sum(), lambda u: u / 10 - 3 * np.sin(3 * u), [0.0]
    )
    for previous, v, tau in zip(*rng.uniform(-3, 3, (2, 20, 1)), 10 ** rng.uniform(-1.5, 1, 20), strict=True):
        stage = rugged.solver().minimise(v, tau, previous)
        assert stage.energy + stage.proximal_change <= rugged.energy(previous) + 1e-12
        assert 1 / tau + 0.1 - 9 * np.cos(3 * stage.state) > 0


@pytest.mark.parametrize("tau", [1e2, 1e4])
def test_a_stages_error_is_within_tol_along_a_front_that_barely_moves(tau):
    pulse = problems.phase_field(potential="(u^2-1)^2/4", initial="tanh((6 - |x|)/√2)", domain=[(-16, 16)], points=96)
    pulse = pulse.starting_from(solve(pulse, ORDER3, 4, 100).final)
    loose, tight = (solve(pulse, "backward-euler", 1, tau, tol=tol).final for tol in (1e-5, 1e-12))
    assert pulse.norm(tight - pulse.initial) > 3e-5
    assert pulse.norm(loose - tight) < 1e-5


def test_mixing_solves_a_linear_equation_in_as_many_steps_as_it_has_unknowns():
    rng = np.random.default_rng(0)
    matrix, offset = rng.normal(size=(4, 4)), rng.normal(size=4)
    mixer, u = Anderson(), np.zeros(4)
    for _ in range(6):
        image = matrix @ u + offset
        mix = mixer.mixed(image, image - u)
        u = mix.iterate if mix else image
    assert u == pytest.approx(np.linalg.solve(np.eye(4) - matrix, offset), rel=1e-5)


def test_the_predictor_follows_a_smooth_function_across_uneven_and_rejected_steps():
    cosh = problems.get("cosh")
    stepper = Stepper(cosh.solver(), ORDER3, cosh.initial)
    predictor = Predictor(ORDER3, cosh.initial, np.exp(cosh.initial))
    for k, stands in ((0.01, True), (0.02, True), (0.3, False), (0.012, True), (0.02, True)):
        predictor.begin_step(k, noise=0.0)
        misses = []
        for stage in stepper.attempt(k, 0.0).stages[1:]:
            misses.append(abs(predictor.predict() - np.exp(stage)))
            predictor.record(stage, np.exp(stage))
        if stands:
            predictor.accept_step()
            stepper.accept()
        else:
            predictor.reject_step()
            stepper.reject()
    assert max(misses) < 1e-6  # the values change by 1e-2 in the step


def test_a_stiff_energy_gets_a_dense_hessian_only_while_that_is_small():
    def sweeps_a_stage(size):
        rates = np.geomspace(1, 1e4, size)
        bowl = problems.from_energy(lambda u: u @ (rates * u) / 2, lambda u: rates * u, np.ones(size))
        work = solve(bowl, ORDER3, 10).work
        return work.iterations / work.solves

    assert sweeps_a_stage(20) < 5 < 50 < sweeps_a_stage(501)


@pytest.mark.parametrize("seed", range(6))
def test_the_promise_holds_for_steps_too_long_for_the_sweeps(seed):
    rng = np.random.default_rng(seed)
    start = rng.uniform(-3, 3, 4)
    rugged = problems.from_energy(lambda u: (np.cos(3 * u) + u**4).sum(), lambda u: 4 * u**3 - 3 * np.sin(3 * u), start)
    for taken in stream(rugged, ORDER3, steps=2, t_end=10 ** rng.uniform(0, 2)):
        assert taken.promised_drop == pytest.approx(np.vdot(ORDER3.stability.matrix, taken.gram) / (2 * taken.k))


def test_a_stage_leaves_a_saddle():
    saddle = problems.landscape(energy="(x^2 - 1)^2 + y^2", start=(0, 1))
    assert np.abs(saddle.backward_euler([0, 1], 100)) == pytest.approx([1, 0], abs=1e-2)
    summit = problems.from_energy(lambda u: ((u**2 - 1) ** 2).sum(), lambda u: 4 * u * (u**2 - 1), [1e-9])
    assert summit.backward_euler([1e-9], 100) == pytest.approx([1], abs=1e-2)


def test_of_two_wells_that_the_sample_cannot_rank_the_deeper_is_found():
    for tilt in np.random.default_rng(0).uniform(-1e-7, 1e-7, 8):
        wells = problems.landscape(energy="(u - 0.7)^2 (u + 1.1)^2 + a u", start=0, parameters={"a": tilt})
        assert wells.backward_euler([-0.2], 1e9) == pytest.approx([-1.1 if tilt > 0 else 0.7], abs=1e-5)


def test_a_swept_stage_that_is_higher_than_the_last_is_refused(monkeypatch):
    def uphill(*given):
        swept = sweep(*given)
        return swept._replace(state=3 * swept.state)

    sweep = Splitting.sweep
    heat = problems.get("heat-1d")
    right = heat.backward_euler(heat.initial, 0.1)
    monkeypatch.setattr(Splitting, "sweep", uphill)
    assert heat.backward_euler(heat.initial, 0.1) == pytest.approx(right)


def test_a_slow_value_beside_stiff_ones_is_solved_within_tol():
    rates = np.append(np.geomspace(1e2, 1e3, 600), 0.01)
    bowl = problems.from_energy(lambda u: u @ (rates * u) / 2, lambda u: rates * u, np.ones(601))
    assert bowl.norm(solve(bowl, "backward-euler", 5, 5, tol=1e-4).final - (1 + rates) ** -5) < 5e-4


def test_a_kink_does_not_pass_for_rounding():
    energy = VectorEnergy(lambda u: abs(u[0] - 1), lambda u: np.sign(u - 1))
    for u in 1 + np.linspace(-1e-12, 1e-12, 41)[:, None]:
        assert energy.gradient_rounding(u, energy.gradient(u), 1.0) < 1e-15


def test_a_sampled_stage_leaps_to_a_deeper_well_unless_it_stays_near():
    def height(u):
        return (u**2 - 1) ** 2 + u / 2

    derivatives = (lambda u: [4 * u * (u**2 - 1) + 0.5], lambda u: [[12 * u**2 - 4]])
    wells = PointEnergy(height, *derivatives, -4, [(-2, 2)], lambda u: abs(height(u)), False, None)
    solver = PointSolver(wells, partial(minimise_from_sample, np.array([[-1.0]]), [height(-1)]), lambda: False)
    start = np.ones(1)
    assert solver.minimise(start, 100, start).state < -1
    solver.stays_near = True
    assert solver.minimise(start, 100, start).state > 0.9


def test_a_solver_that_breaks_the_rules_is_named(monkeypatch):
    cosh = problems.get("cosh")
    solver = type(cosh.solver())
    honest = solver.minimise
    with monkeypatch.context() as patch:
        patch.setattr(solver, "minimise", lambda *given: honest(*given)._replace(proximal_change=1.0))
        (warning,) = solve(cosh, ORDER3).warnings
        assert "stage solver is at fault" in warning and "promised 6." in warning
    monkeypatch.setattr(solver, "gram", lambda _, differences: 2 * differences @ differences.T)
    with pytest.raises(InputError, match="same inner product"):
        proof_chain(ORDER3, next(stream(cosh, ORDER3)))


@each_problem
def test_an_honest_solver_is_not_blamed_once_its_flow_has_come_to_rest(problem):
    options = {"steps": 12, "t_end": 300 * problem.t_end}
    assert not [text for text in solve(problem, ORDER3, **options).warnings if "at fault" in text]
    for taken in stream(problem, ORDER3, **options):
        assert np.diff(proof_chain(ORDER3, taken)).max() < 1e-9
