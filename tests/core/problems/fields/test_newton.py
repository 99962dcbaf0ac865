"""Stages against a dense solve that shares no code with the solvers: its own cosines, its own Newton."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradflow_core import Cause, problems, schemes, solve

ORDER2, EULER = schemes.get("order2"), schemes.get("backward-euler")
MIXING = "u*ln(u)+(1-u)*ln(1-u)+chi*u*(1-u)"
POTENTIALS = {  # W′, W″ and the largest −W″, each of χ too
    MIXING: (lambda u, c: np.log(u / (1 - u)) + c * (1 - 2 * u), lambda u, c: 1 / (u - u * u) - 2 * c, lambda c: 2 * c),
    "chi u^2 (1-u)^2": (lambda u, c: c * u * (2 - 6 * u + 4 * u * u), lambda u, c: c * (2 - 12 * u + 12 * u * u), abs),
    "exp(2 chi u)": (lambda u, c: 2 * c * np.exp(2 * c * u), lambda u, c: 4 * c * c * np.exp(2 * c * u), lambda c: 0),
}


def dense_stage(v, tau, length, conserved, slope, bend, inside):
    """u − v = −τ M (−Δu + W′(u)) between no-flux walls, by Newton steps that stay where W is defined."""
    n = np.arange(len(v))
    cosines = np.cos(np.pi * np.outer(n + 0.5, n) / len(v))
    laplacian = cosines * (np.pi * n / length) ** 2 @ np.linalg.inv(cosines)
    mobility = tau * (laplacian if conserved else np.eye(len(v)))
    u = v.copy()
    for _ in range(2000):
        residual = u - v + mobility @ (laplacian @ u + slope(u))
        move = np.linalg.solve(np.eye(len(v)) + mobility @ (laplacian + np.diag(bend(u))), -residual)
        room = np.where(move < 0, u, 1 - u) if inside else np.full(len(v), 0.1)
        u = u + move / max(1, (2 * np.abs(move) / room).max())
        if (np.abs(move) < 1e-7 * room + 1e-14).all():
            return u
    pytest.fail("the dense solve did not converge")


@settings(max_examples=60)
@given(st.sampled_from(list(POTENTIALS)), st.booleans(), st.integers(0, 2**31))
def test_a_convex_stage_is_the_dense_solution(potential, conserved, seed):
    rng = np.random.default_rng(seed)
    chi, length, (slope, bend, concavity) = rng.uniform(1, 14), rng.uniform(2, 20), POTENTIALS[potential]
    field = problems.phase_field(
        potential=potential,
        initial="0.5",
        noise=rng.choice([0, 0.1, 0.49]),
        seed=seed,
        parameters={"chi": chi},
        domain=[(0, length)],
        points=int(rng.integers(4, 24)),
        boundary="no-flux",
        metric="H-1" if conserved else "L2",
    )
    w = concavity(chi) or 1e-3
    tau = 10 ** rng.uniform(-2, -0.05) * min(4 / w**2 if conserved else 1 / w, 1)
    run = solve(field, EULER, 1, tau, tol=1e-9)
    expected = dense_stage(
        field.initial, tau, length, conserved, lambda u: slope(u, chi), lambda u: bend(u, chi), potential == MIXING
    )
    assert run.failure is None
    assert run.final == pytest.approx(expected, rel=1e-6, abs=0 if potential == MIXING else 1e-7)


def blend(chi, length, **options):
    walls = {"metric": "H-1", "boundary": "no-flux", "domain": [(0, length)]}
    return problems.phase_field(potential=MIXING, parameters={"chi": chi}, **walls, **options)


DEEP = {"initial": "0.5+0.05*cos(pi*x/4)+0.03*cos(pi*x/2)", "points": 32, "kappa": 40 / 3}


def test_a_deep_quench_whose_curvature_spans_nine_orders():
    run = solve(blend(20, 20, **DEEP), EULER, 5, 0.15)
    assert (run.failure, run.energies[-1]) == (None, pytest.approx(41.634, abs=5e-4))


def test_a_large_step_stays_inside_and_goes_down():
    run = solve(blend(8, 40, initial="0.5", noise=0.03, points=128), ORDER2, 1, 3)
    assert run.failure is None
    assert 0 < run.final.min() < run.final.max() < 1
    assert run.energies[1] < run.energies[0] == pytest.approx(52.44, abs=0.01)


def test_where_floats_cannot_hold_the_answer_it_says_so():
    failure = solve(blend(40, 20, **DEEP), EULER, 5, 0.15).failure
    assert (failure.cause, "floats cannot hold" in failure.message) == (Cause.NOT_CONVERGED, True)


def test_stiff_values_cost_few_searches_and_adaptive_steps_keep_their_accuracy():
    field = problems.get("flory-huggins-2d", chi=16, points=32)
    run = solve(field, ORDER2, rtol=1e-2, atol=1e-2, t_end=0.03)
    assert run.failure is None and run.final.min() < 1e-7
    assert run.work.iterations < 100 * run.work.solves
    exact = field.initial
    for k in np.diff(run.times):  # Fixed steps solve the same stages to rounding.
        exact = solve(field.starting_from(exact), ORDER2, 1, k).final
    assert run.final == pytest.approx(exact, abs=1e-4)  # a hundredth of the tolerance


def test_a_uniform_state_is_solved_though_its_curvature_is_the_same_everywhere():
    field = problems.phase_field(potential="u^4/4", initial="2", domain=[(0, 1)], points=4)
    assert solve(field, EULER, 1, 1).final == pytest.approx([1] * 4, abs=1e-5)  # u + u³ = 2


@pytest.mark.parametrize(
    ("energy", "start", "t_end", "end"),
    [
        ("x^2+y^2-20*x-20*y+200", (0, 0), 20, (10, 10)),
        ("x^4 + 2x^2 y - 21x^2 + 2x y^2 - 14x + y^4 - 13y^2 - 22y + 170", (2.5, 2.5), 20, (3, 2)),
        ("1 - 2x + x^2 + 100y^2 - 200x^2 y + 100x^4", (-1.2, 1), 200, (1, 1)),
        ("sqrt|u|", 1, 2, (0,)),
    ],
)
def test_a_multiplied_out_polynomial_is_no_kink(energy, start, t_end, end):
    run = solve(problems.landscape(energy=energy, start=start), ORDER2, 64, t_end)
    assert (run.failure, run.rises.size, run.final) == (None, 0, pytest.approx(end, abs=1e-9))


@pytest.mark.parametrize(("energy", "start", "end"), [("x^3/3-x", 0.12, 0.97163), ("1/u", 1, 7 ** (1 / 3))])
def test_without_a_global_minimiser_stages_are_local_and_the_run_says_so(energy, start, end):
    run = solve(problems.landscape(energy=energy, start=start), ORDER2, 128)
    assert (run.failure, run.final[0]) == (None, pytest.approx(end, abs=1e-5))
    assert "local minimisers" in run.warnings[0]


@pytest.mark.parametrize(
    ("problem", "pole"),
    [
        (problems.landscape(energy="-1/(u - 0.3)^2", start=1), "u = 0.3"),
        (problems.landscape(energy="u + 1e-9/(u - 0.3)", start=1), "u = 0.3"),
        (problems.landscape(energy="tan(u)", start=1), "u = -1.571"),
        (problems.landscape(energy="x + 1e-9/(x - 0.3) + y^2", start=(1, 0)), "(0.3, 0)"),
        (problems.phase_field(potential="u - 1e-9/(u - 0.3)", initial="1", domain=[(0, 1)], points=4), "of 0.3"),
    ],
    ids=range(5),
)
def test_a_run_never_passes_through_a_pole(problem, pole):
    assert pole in solve(problem, ORDER2, 16, 2).failure.message


def test_a_removable_singularity_is_no_pole():
    run = solve(problems.landscape(energy="sin(u)/u + 2u", start=1), ORDER2, 4, 2)
    assert (run.failure, run.final[0] < -3) == (None, True)
