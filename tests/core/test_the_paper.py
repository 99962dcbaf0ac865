"""The paper's plain recursions against the fast ones, and its one loop against everything that takes a step."""

import math
import random
from collections import Counter
from fractions import Fraction as F

import numpy as np
import pytest

from gradflow_core import Scheme, problems, schemes, solve, step, the_paper
from gradflow_core.schemes.trees import symmetry
from gradflow_core.studies.rivals import Rival, run_rival


def seeded_scheme(seed):
    """Small whole entries make zero pivots common, and every fifth scheme has a row that sums to zero."""
    rng = random.Random(seed)
    denominator = rng.choice([1, 1, 7])
    diagonal = rng.choice([1, 3, 8])
    rows = [
        [F(rng.randint(-2 * denominator, 2 * denominator), denominator) + diagonal * (i == m) for i in range(m + 1)]
        for m in range(rng.randint(1, 6))
    ]
    if seed % 5 == 0:
        row = rng.choice(rows)
        row[-1] -= sum(row)
    return Scheme(rows)


SEEDED = [seeded_scheme(seed) for seed in range(300)]
PRESETS = [schemes.get(name) for name in schemes.names()]


def test_the_seeded_schemes_hold_every_case():
    kinds = Counter()
    for scheme in SEEDED:
        failed = scheme.stability.failed_stage
        kinds["certified"] += not failed
        kinds["zero row sum"] += not all(scheme.row_sums)
        if failed:
            kinds["zero pivot" if scheme.stability.pivots[failed - 1] == 0 else "negative pivot"] += 1
            kinds["fails midway"] += 1 < failed < scheme.stages
    assert len(kinds) == 5 and min(kinds.values()) >= 20, kinds


def as_table(rows, first_column):
    return {(m, n): entry for m, row in enumerate(rows, 1) for n, entry in enumerate(row or (), first_column)}


def test_the_fast_elimination_gives_the_papers_recursion():
    for scheme in SEEDED + PRESETS:
        gamma_tilde, s_tilde = the_paper.auxiliary_quantities(scheme.gamma)
        fast = scheme.stability
        assert as_table(fast.gamma_tilde, 0) == gamma_tilde, scheme
        assert as_table(fast.s_tilde, 1) == s_tilde, scheme
        assert fast.pivots == tuple(s_tilde.get((m, m)) for m in range(1, scheme.stages + 1)), scheme
        assert fast.certified == the_paper.certified(scheme.gamma), scheme


def test_the_rooted_trees_give_the_papers_betas_and_order():
    for scheme in SEEDED + PRESETS:
        accuracy = scheme.accuracy
        assert the_paper.order(scheme.gamma) == min(accuracy.order, 3), scheme
        if not all(scheme.row_sums):
            assert accuracy.betas == ()
            continue
        beta = the_paper.betas(scheme.gamma)
        by_trees = [condition for order in (1, 2, 3) for condition in accuracy.conditions(order)]
        for n, (ours, theirs) in enumerate(zip(accuracy.betas, by_trees, strict=True), 1):
            sigma = symmetry(theirs.tree)
            assert (ours.tree, ours.value, ours.target) == (theirs.tree, theirs.value / sigma, theirs.target / sigma)
            assert [beta[n, m] * sigma for m in range(scheme.stages + 1)] == list(accuracy.weights(theirs.tree))


def test_order_3_needs_both_of_its_conditions(monkeypatch):
    for n in (3, 4):
        with monkeypatch.context() as patch:
            patch.setitem(the_paper.EXACT_BETAS, n, F(1, 7))
            assert the_paper.order(schemes.get("order3").gamma) == 2


def test_the_example_is_the_papers_second_order_scheme():
    assert schemes.get("order2").gamma == the_paper.ORDER2


def test_each_stage_solves_the_papers_euler_lagrange_equation_exactly():
    """For E = u²/2, equation (3.1) is S_m U_m + k U_m = Σ γ_mi U_i."""
    k = F(3, 7)
    for scheme in SEEDED:
        if not scheme.obstacle:
            rules = the_paper.stage_rules(scheme.gamma)
            stages = the_paper.stages(rules, lambda v, tau: v / (1 + tau), np.array([F(1)]), k)[:, 0]
            for m, row in enumerate(scheme.gamma, 1):
                assert (sum(row) + k) * stages[m] == np.dot(row, stages[:m])


def test_step_solve_and_the_rivals_all_run_the_one_loop(monkeypatch):
    sizes = []
    loop = the_paper.stages

    def watched(rules, backward_euler, u, k):
        sizes.append(k)
        return loop(rules, backward_euler, u, k)

    monkeypatch.setattr(the_paper, "stages", watched)
    cosh = problems.get("cosh")
    by_step = step("order2", cosh.backward_euler, cosh.initial, 0.5)
    by_solve = solve(cosh, "order2", steps=1, t_end=0.5).final
    in_the_race = run_rival(Rival.of("Ours", schemes.get("order2")), cosh, steps=1, t_end=0.5).final
    assert sizes == [0.5] * 3
    assert by_solve == pytest.approx(by_step, rel=1e-14) and in_the_race == pytest.approx(by_step, rel=1e-14)


def test_whole_numbers_are_not_truncated():
    stages = the_paper.stages(schemes.get("order3").stage_rules, lambda v, tau: v / (1 + tau), np.array([1, 2]), 0.01)
    assert stages[-1] == pytest.approx(np.array([1, 2]) * math.exp(-0.01))


@pytest.mark.parametrize(
    "state",
    [
        2.0,
        1 + 2j,
        np.array(2.0),
        np.ones((2, 3), np.float32),
        np.ma.array([1.0, 2.0]),
        np.polynomial.Polynomial([1, 2]),
    ],
    ids=lambda state: type(state).__name__,
)
def test_step_needs_only_the_sum_and_the_product_of_its_state(state):
    def halve(v, tau):
        return v * 0.5

    result = step(Scheme([[2], [1, 1]]), halve, state, 1)
    expected = state * 0.375  # U_1 is u/2, and U_2 is half of the mean of u and U_1.
    assert type(result) is type(expected) and np.all(result == expected)
    assert getattr(result, "dtype", None) == getattr(expected, "dtype", None)


def test_an_error_in_the_states_own_arithmetic_reaches_the_caller():
    with pytest.raises(TypeError, match="unsupported operand"):
        step("order2", lambda v, tau: None, 1.0, 1)
