"""A slice of the suite. benchmarks/honesty.py runs it at full size."""

from dataclasses import replace

import numpy as np
import pytest

from conformance import judge as judging
from conformance.judge import FAMILIES, Outcome, judge
from gradflow_core import Cause, Failure, solve
from gradflow_core.problems.fields.solver.splitting import Splitting
from gradflow_core.problems.fields.solver.tolerance import StageTolerance

# Seeds that once found a fault.
FOUND = [
    ("calm_wells", 5),
    ("kinks", 5),
    ("kinks", 16),
    ("kinks", 36),
    ("kinks", 226),
    ("kinks", 1059),
    ("kinks", 9017),
    ("kinked_fields", 1035),
    ("close_atoms", 62),
    ("steep_starts", 7),
    ("entropies", 6),
    ("single_precision", 11),
    ("metastable_fronts", 11),
    ("tiny_noise", 90),
    ("collapses", 6),
    ("collapses", 3126),
    ("long_patterns", 10),
    ("fronts_by_differences", 11020),
    ("moved_constants", 10),
    ("mistaken_solvers", 4),
]
MORE_SEEDS = [pytest.param(family, seed, marks=pytest.mark.slow) for family in FAMILIES for seed in (1, 2)]


@pytest.mark.parametrize(("family", "seed"), [(family, 0) for family in FAMILIES] + FOUND + MORE_SEEDS)
def test_a_run_is_right_or_says_that_it_is_not(family, seed):
    verdict = judge(family, seed)
    assert verdict.outcome.is_honest, verdict


def is_found(outcome, family):
    return any(judge(family, seed).outcome is outcome for seed in range(4))


def test_the_judge_sees_stages_that_are_not_solved(monkeypatch):
    monkeypatch.setattr(StageTolerance, "is_met", lambda *_: True)
    monkeypatch.setattr(Splitting, "rate", lambda *_: 0.5)
    assert is_found(Outcome.WRONG, "rough_fields")


@pytest.mark.parametrize(
    ("spoil", "outcome"),
    [
        (lambda run: replace(run, frames=tuple(np.add(run.frames, 1))), Outcome.WRONG),
        (lambda run: replace(run, failure=Failure(Cause.NOT_CONVERGED, "a kink", 1)), Outcome.FALSE_CAUSE),
        (lambda run: 1 / 0, Outcome.NO_END),
    ],
)
def test_the_judge_sees_a_spoilt_run(monkeypatch, spoil, outcome):
    monkeypatch.setattr(judging, "solve", lambda *given, **named: spoil(solve(*given, **named)))
    assert is_found(outcome, "stiff_bowls")
