import math
import subprocess
import sys
from fractions import Fraction as F
from itertools import islice

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gradflow_core import Scheme, StageError, guarantee, problems, schemes, solve, step, stream
from gradflow_core.safety.counterexample import witness_on
from gradflow_core.safety.inequalities import Inequalities
from gradflow_core.safety.layout import Layout
from gradflow_core.safety.programme import Programme
from gradflow_core.safety.quadratic import growing_mode, negative_at
from gradflow_core.safety.worst_case import worst_case
from samples import coarse, failing_edits, shaken
from strategies import matrices

ORDER2 = schemes.get("order2")


def first_entry(value):
    return ORDER2.with_entries({(1, 0): value})


@pytest.mark.parametrize(
    ("scheme", "holds_for", "limit"),
    [
        (ORDER2, "all", math.inf),
        (first_entry("9464/2903"), "all", math.inf),  # Q is semidefinite, which the theorem allows
        (ORDER2.with_entries({(3, 0): 3.4}), "all", math.inf),  # by another flow than the paper's chain
        (first_entry(3), "convex", 4.018),
        (first_entry(2), "convex", 2.681),
        (first_entry(1), "convex", 0.6706),
        (first_entry(0.5), "quadratic", None),
        (ORDER2.with_entries({(3, 0): -6}), "none", None),
        (schemes.get("sdirk2"), "convex", 2.000),
        (schemes.get("sdirk3"), "convex", 1.455),
        (schemes.get("sdirk4"), "quadratic", None),
        (Scheme([[1], [-1, 1]]), None, None),
    ],
)
def test_known_classes_and_limits(scheme, holds_for, limit):
    found = guarantee(scheme)
    assert (found.holds_for, found.limit) == (holds_for, limit and pytest.approx(limit, rel=4e-4))
    assert (found.witness is not None) == (holds_for in ("convex", "quadratic", "none"))


def test_a_limit_is_sharp_to_three_digits():
    """Just above it an energy rises. It is below every row sum, so that energy's stages are strictly convex."""
    scheme = schemes.get("sdirk2")
    z = 1.001 * guarantee(scheme).limit
    pairs = Inequalities(scheme)
    solution = Programme(pairs).solve(z)
    witness = witness_on(Layout(pairs, z, solution.points, solution.energies))
    assert witness.rise > 0
    assert witness.k * witness.problem.concavity == pytest.approx(z)


def test_the_exact_check_does_not_take_the_programmes_word():
    pairs = Inequalities(first_entry(3))
    weights = Programme(pairs).solve(4.0).weights
    assert pairs.proves(weights, 4.0)
    assert not pairs.proves(weights, 4.02)
    assert not pairs.proves(0 * weights, 0.0)
    rng = np.random.default_rng(0)
    assert not any(pairs.proves(weights + 0.05 * rng.normal(size=weights.shape), 4.02) for _ in range(50))


@given(matrices())
def test_the_chain_proves_just_what_the_paper_does(scheme):
    assume(not scheme.obstacle)
    pairs = Inequalities(scheme)
    chain = np.where(pairs.other == pairs.stage - 1, 1.0, 0.0)
    assert pairs.proves(chain, math.inf, local=True) == scheme.stability.certified


@pytest.mark.parametrize("name", ["order2", "sdirk4"])
@pytest.mark.parametrize(("flow", "local"), [("double-well", False), ("plane", True)])
@pytest.mark.parametrize("k", [0.01, 0.3, 5])
def test_real_stages_meet_every_inequality(name, flow, local, k):
    problem, pairs = problems.get(flow), Inequalities(schemes.get(name))
    for taken in stream(problem, pairs.scheme, steps=3, t_end=3 * k):
        points, energies = taken.stages[1:] - taken.stages[0], taken.stage_energies[1:] - taken.stage_energies[0]
        z = k * problem.concavity
        loosened = (pairs.bends(z, local) - pairs.bends(z)) * np.square(pairs.moves @ points).sum(axis=1) / 2
        assert (pairs.slacks(points, energies * k / pairs.scale, z) + loosened).min() > -1e-10


def test_a_local_solver_never_gets_the_limit_that_needs_global_minimisers():
    found = guarantee(ORDER2.with_entries({(3, 0): 3.4}))
    assert found.safe_step(problems.get("double-well")) == math.inf
    assert min(found.scheme.row_sums) <= found.local_limit() < math.inf
    assert found.safe_step(problems.get("plane")) == found.local_limit() / 6
    assert found.safe_step(problems.get("allen-cahn-2d", points=8)) == found.local_limit()
    assert found.safe_step(problems.landscape(energy="sin(u)", start=1)) is None


def test_safe_steps():
    well, cosh, heat = map(problems.get, ("double-well", "cosh", "heat-1d"))
    steps = [[guarantee(first_entry(value)).safe_step(flow) for flow in (well, cosh, heat)] for value in (3, 0.5)]
    assert steps == [[pytest.approx(0.123, abs=5e-5), math.inf, math.inf], [None, None, math.inf]]
    assert guarantee(schemes.get("blow-up")).safe_step(heat) is None


@pytest.mark.parametrize("flow", problems.names())
@settings(max_examples=4)
@given(seed=st.integers(0, 2**31))
def test_below_its_limit_no_uncertified_scheme_raises_the_energy(flow, seed):
    rng = np.random.default_rng([seed, *flow.encode()])
    problem = coarse(flow, 48, 16)
    problem = shaken(problem, rng.uniform(-0.39, 0.39, problem.initial.shape))
    edits = failing_edits(rng.choice(["order2", "order2", "order3"]), rng)
    for scheme in edits:
        safe = guarantee(scheme).safe_step(problem)
        if safe:
            break
    k = min(safe, 10 ** rng.uniform(0, 3)) * rng.choice([1, rng.uniform()])
    run = solve(problem, scheme, 6, 6 * k)
    assert (run.failure, run.rises.size) == (None, 0)


@given(matrices())
def test_growth_is_decided_as_sympy_decides_it(scheme):
    assume(not scheme.obstacle and scheme.stages <= 3)
    x = sympy.Symbol("x")
    stages = [sympy.S.One]
    for row in scheme.gamma:
        stages.append(sum(entry * stage for entry, stage in zip(row, stages, strict=True)) / (sum(row) + x))
    top, bottom = sympy.fraction(sympy.cancel(stages[-1]))
    room = sympy.Poly(bottom**2 - top**2, x).terms_gcd()[1]
    grows = any(power % 2 and factor.count_roots(0) for factor, power in room.sqf_list()[1])
    mode = growing_mode(scheme)
    assert bool(mode) == grows
    assert not grows or abs(stages[-1].subs(x, mode)) > 1


@pytest.mark.parametrize("shift", [F(0), F(1, 10**60), F(-1, 10**60)])
def test_a_touching_root_is_told_from_a_crossing(shift):
    found = negative_at([4 + shift, F(0), F(-4), F(0), F(1)])
    assert (found is not None and (found**2 - 2) ** 2 + shift < 0) == (shift < 0)


def test_on_the_boundary_it_is_undecided_and_never_wrong():
    low, high = F(1, 2), F(1)
    for _ in range(45):
        middle = (low + high) / 2
        holds_for = guarantee(first_entry(middle)).holds_for
        if holds_for is None:
            break
        if holds_for == "quadratic":
            low = middle
        else:
            high = middle
    assert holds_for is None
    assert high - low < 1e-6


@pytest.mark.parametrize("factor", ["1e-90", "1e-4", "1e7", "1e90"])
def test_scaling_gamma_scales_the_limit_and_keeps_the_staircase(factor):
    found = guarantee(Scheme([[entry * F(factor) for entry in row] for row in first_entry(3).gamma]))
    assert found.limit == pytest.approx(4.018 * float(factor), rel=2e-4)
    assert worst_case(found).kind == "staircase"


def test_a_growing_mode_really_grows():
    for scheme in islice(failing_edits("order2", seed=2), 60):
        mode = growing_mode(scheme)
        if mode:
            assert abs(step(scheme, lambda v, tau: v / (1 + tau), 1.0, float(mode))) > 1


def test_it_can_be_stopped():
    with pytest.raises(StageError, match="stopped"):
        guarantee(first_entry(3), lambda: True)


def test_clarabel_is_loaded_only_for_an_uncertified_scheme():
    code = "import sys, gradflow_core as g; g.guarantee(g.schemes.get('order2')); print('clarabel' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
