from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import minimize

from gradflow_core import Scheme, find_counterexample, schemes
from gradflow_core.safety.counterexample import replay

ORDER2 = schemes.get("order2")


def failing_edits(name, count):
    base, rng = schemes.get(name), np.random.default_rng(1)
    cells = [(m, i) for m in range(1, base.stages + 1) for i in range(m)]
    while count:
        m, i = cells[rng.integers(len(cells))]
        edited = base.with_entries({(m, i): base.gamma[m - 1][i] + Fraction(int(rng.integers(-6000, 6000)), 1000)})
        if not edited.obstacle and not edited.stability.certified:
            count -= 1
            yield edited


def check_by_brute_force(scheme, witness):
    """No point of a fine sample, nor a descent from any stage, beats a stage at its own objective."""
    stages, rng = witness.stages, np.random.default_rng(0)
    reach = 2 * np.abs(stages).max() + 1
    sample = rng.uniform(-reach, reach, (20000, witness.dimension))
    for m, row in enumerate(scheme.gamma, 1):

        def objective(x, row=row):
            ties = sum(
                float(entry) * np.square(x - stage).sum(axis=-1) for entry, stage in zip(row, stages, strict=False)
            )
            return witness.problem.heights(x) + ties / (2 * witness.k)

        best = min(objective(sample).min(), *(minimize(objective, start).fun for start in stages))
        assert objective(stages[m]) <= best + 1e-9
    assert witness.energy(stages[-1]) > witness.energy(stages[0])


@pytest.mark.parametrize(("name", "count", "least"), [("order2", 25, 25), ("order3", 20, 18)])
def test_witnesses_are_found_and_hold_up(name, count, least):
    found = [(scheme, witness) for scheme in failing_edits(name, count) if (witness := find_counterexample(scheme))]
    assert len(found) >= least
    for scheme, witness in found:
        assert witness.stages.shape == (scheme.stages + 1, witness.dimension)
        check_by_brute_force(scheme, witness)
        assert replay(schemes.get(name), witness.problem, witness.k).rise <= 1e-12


def test_the_simplest_is_preferred():
    assert find_counterexample(ORDER2.with_entries({(3, 0): -6})).quadratic
    witness = find_counterexample(ORDER2.with_entries({(1, 0): 3}))
    assert (witness.quadratic, witness.dimension) == (False, 1)


def test_it_is_deterministic():
    first, second = (find_counterexample(ORDER2.with_entries({(1, 0): 3})) for _ in range(2))
    assert (first.stages == second.stages).all()


def test_the_energy_is_smooth_and_grows_far_away():
    problem = find_counterexample(ORDER2.with_entries({(1, 0): 3})).problem
    for x in np.linspace(-1, 2, 301):
        slope = (problem.energy([x + 1e-8]) - problem.energy([x - 1e-8])) / 2e-8
        assert problem.gradient([x]) == pytest.approx([slope], abs=1e-4)
    assert min(problem.energy([-100]), problem.energy([100])) > 10


@pytest.mark.parametrize(
    "scheme", [ORDER2, Scheme([[1], [-1, 1]]), Scheme([[1], [-2, 6]])], ids=["certified", "cannot run", "semidefinite"]
)
def test_none_where_there_is_nothing_to_show(scheme):
    assert find_counterexample(scheme) is None
