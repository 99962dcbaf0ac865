from itertools import islice

import numpy as np
import pytest
from scipy.optimize import minimize

from gradflow_core import Scheme, find_counterexample, find_staircase, guarantee, schemes, solve, stream
from gradflow_core.safety.counterexample import replay
from gradflow_core.safety.worst_case import worst_case
from samples import failing_edits

ORDER2 = schemes.get("order2")
EDITED = ORDER2.with_entries({(1, 0): 3})


def check_by_brute_force(scheme, problem, k, stages):
    """No point of a fine sample, nor a descent from any stage, beats a stage at its own objective."""
    reach = 2 * np.abs(stages - stages[0]).max() + 1
    sample = stages[0] + np.random.default_rng(0).uniform(-reach, reach, (4000, stages.shape[1]))
    levels = problem.heights(sample)
    for m, row in enumerate(scheme.gamma, 1):

        def ties(x, row=row):
            squares = (float(entry) * np.square(x - u).sum(axis=-1) for entry, u in zip(row, stages, strict=False))
            return sum(squares) / (2 * k)

        def objective(x, ties=ties):
            return problem.heights(x) + ties(x)

        descents = (minimize(objective, start, options={"maxiter": 5}).fun for start in stages[::2])
        assert objective(stages[m]) <= min((levels + ties(sample)).min(), *descents) + 1e-9
    assert problem.energy(stages[-1]) > problem.energy(stages[0])


@pytest.mark.parametrize(("name", "count"), [("order2", 12), ("order3", 4)])
def test_a_witness_is_found_exactly_where_no_proof_is_and_holds_up(name, count):
    for scheme in islice(failing_edits(name, seed=1), count):
        found, witness = guarantee(scheme), find_counterexample(scheme)
        assert found.holds_for is not None
        assert (witness is None) == (found.witness is None) == (found.holds_for == "all")
        for one in filter(None, (witness, found.witness)):
            assert one.stages.shape == (scheme.stages + 1, one.dimension)
            check_by_brute_force(scheme, one.problem, one.k, one.stages)
            assert replay(schemes.get(name), one.problem, one.k).rise <= 1e-12


def test_the_simplest_is_preferred():
    assert find_counterexample(ORDER2.with_entries({(3, 0): -6})).quadratic
    witness = find_counterexample(EDITED)
    assert (witness.quadratic, witness.dimension) == (False, 1)


def test_it_is_deterministic():
    assert (find_counterexample(EDITED).stages == find_counterexample(EDITED).stages).all()


@pytest.mark.parametrize("find", [find_counterexample, find_staircase])
def test_the_energy_is_smooth_and_grows_far_away(find):
    problem = find(EDITED).problem
    for x in np.linspace(-1, 2, 301) + 1e-3:
        slope = (problem.energy([x + 1e-8]) - problem.energy([x - 1e-8])) / 2e-8
        bend = (problem.gradient([x + 1e-8]) - problem.gradient([x - 1e-8])) / 2e-8
        assert problem.gradient([x]) == pytest.approx([slope], abs=1e-4)
        assert problem.curvature(x) == pytest.approx(bend[0], rel=1e-3, abs=1e-4)
        assert problem.curvature(x) >= -problem.concavity - 1e-9
    assert min(problem.energy([-1e4]), problem.energy([1e4])) > 10


@pytest.mark.parametrize("scheme", [schemes.get("sdirk4"), ORDER2.with_entries({(1, 0): "1/2"})], ids=["sdirk4", "½"])
def test_a_convex_witness_is_convex_and_bounded_below(scheme):
    witness = find_counterexample(scheme, convex=True)
    assert (witness.dimension, witness.quadratic) == (1, False)
    heights = witness.problem.heights(np.linspace(-50, 50, 100001)[:, None])
    assert np.diff(heights, 2).min() > 0
    assert 0 < heights.argmin() < 100000
    check_by_brute_force(scheme, witness.problem, witness.k, witness.stages)


def test_sdirk4_ends_further_above_its_start_than_it_dips_below():
    witness = find_counterexample(schemes.get("sdirk4"), convex=True)
    assert witness.rise > 2 * (witness.energies[0] - witness.energies.min())


def test_no_convex_witness_where_convex_energies_are_safe():
    assert find_counterexample(EDITED, convex=True) is None


@pytest.mark.parametrize("find", [find_counterexample, find_staircase])
@pytest.mark.parametrize(
    "scheme", [ORDER2, Scheme([[1], [-1, 1]]), Scheme([[1], [-2, 6]])], ids=["certified", "cannot run", "semidefinite"]
)
def test_none_where_there_is_nothing_to_show(find, scheme):
    assert find(scheme) is None


@pytest.mark.parametrize(
    "scheme", [EDITED, schemes.get("sdirk2"), schemes.get("order3").with_entries({(1, 0): 8})], ids=range(3)
)
def test_a_staircase_is_climbed_at_every_step_and_not_by_a_certified_scheme(scheme):
    stairs = find_staircase(scheme)
    times = {"k": stairs.k, "t_end": stairs.steps * stairs.k}
    assert stairs.steps >= 12
    assert solve(stairs.problem, scheme, **times).rises.tolist() == list(range(1, stairs.steps + 1))
    for step in islice(stream(stairs.problem, scheme, **times), 0, None, 5):
        check_by_brute_force(scheme, stairs.problem, stairs.k, step.stages)
    certified = solve(stairs.problem, ORDER2, **times)
    assert (certified.failure, certified.rises.size) == (None, 0)


def test_the_climb_is_a_good_part_of_the_picture():
    stairs = find_staircase(EDITED)
    heights = stairs.problem.heights(np.linspace(0, stairs.steps, 5000)[:, None])
    assert heights[-1] - heights[0] > 0.25 * np.ptp(heights)


@pytest.mark.parametrize(
    ("changes", "kind", "steps"),
    [
        ({(3, 0): -6}, "quadratic", 12),
        ({(1, 0): 0.5}, "convex", 1),
        ({(1, 0): 3}, "staircase", 12),
        ({(1, 0): 3.2}, "hills", 1),
    ],
)
def test_the_worst_case_is_the_most_ordinary_energy_that_rises(changes, kind, steps):
    case = worst_case(guarantee(ORDER2.with_entries(changes)))
    assert (case.kind, case.steps) == (kind, steps)
    assert (np.diff(case.climb.step_energies) > 0).all()
    assert (np.diff(case.walk_of(ORDER2).step_energies) <= 1e-12).all()
