"""These checks ask whether each stage minimises its objective, E(u) + ‖u − v‖²/2τ. They need no gradient."""

from collections.abc import Callable

import numpy as np

from ...errors import StageError
from ...problems.base import Problem
from ...schemes.scheme import Scheme
from ...solvers.base import SOLVER_NOISE
from ..stepper import Step

_PROBES = 0.01 * 2.0 ** np.arange(10)  # A stage is moved by these shares of its own move.
_LONGER = 10.0 ** np.array([1, 2, 3, 6])  # A solver that stands still is asked again, with τ so many times longer.
_NUDGES = 10.0 ** -np.arange(1, 9)  # Its stage is then moved by these shares of the way that it went.


def dissipation_ratio(problem: Problem, taken: Step) -> float:
    """Return k · drop / ‖move‖² for the step `taken`. It tends to 1 as steps grow short, since E′ = −‖u′‖²."""
    drop = taken.stage_energies[0] - taken.energy
    move = taken.state - taken.start
    return float(np.divide(taken.k * drop, problem.inner(move, move)))


def inexact_stage(problem: Problem, scheme: Scheme, taken: Step, fall: float) -> str | None:
    """Return a warning if a point beside one of the stages of the step `taken` is better than that stage.

    This holds at any step size. `fall` is the whole run's drop of energy so far.
    """
    stages = taken.stages
    for m, (weights, share) in enumerate(scheme.stage_rules, 1):
        v = np.dot(weights, stages[:m].reshape(m, -1)).reshape(stages[m].shape)
        objective = _Objective(problem, stages[m], float(taken.stage_energies[m]), v, taken.k * share, fall)
        move = stages[m] - stages[m - 1]
        if move.any():
            finding = _wrong_length(objective, move)
        elif m == 1:
            finding = _needless_stop(objective)
        else:
            continue
        if finding:
            return problem.blame(taken.number, finding)
    return None


class _Objective:
    """This class probes one stage's objective around the solver's answer `u`, at which the energy is `level`."""

    def __init__(self, problem: Problem, u: np.ndarray, level: float, v: np.ndarray, tau: float, fall: float) -> None:
        self.problem = problem
        self.u = u
        self.level = level
        self.v = v
        self.tau = tau
        self.noise = SOLVER_NOISE * fall

    def gain_along(self, way: np.ndarray) -> Callable[[float], float]:
        """Return the function that gives the objective's fall when the answer is moved by a share of `way`."""
        squared = self.problem.inner(way, way)
        along = self.problem.inner(way, self.u - self.v)

        def gain(share: float) -> float:
            drop = self.level - self.problem.energy(self.u + share * way)
            return drop - share * (2 * along + share * squared) / (2 * self.tau)

        return gain

    def is_above_rounding(self, gain: float) -> bool:
        return gain > 0 and gain > self.problem.rounding(self.u)

    def is_above_noise(self, gain: float) -> bool:
        return gain > self.noise and self.is_above_rounding(gain)


def _wrong_length(objective: _Objective, move: np.ndarray) -> str | None:
    """Say by how much the stage's `move` should have been longer or shorter, if it should."""
    gain_at = objective.gain_along(move)
    for sign, too_much in ((1, "short"), (-1, "long")):
        best_share = 0.0
        best_gain = 0.0
        for share in _PROBES:
            gain = gain_at(sign * share)
            if not gain > best_gain:
                break
            best_share = share
            best_gain = gain
        if objective.is_above_noise(best_gain):
            per_cent = float(f"{100 * best_share:.1g}")
            return f"its move was too {too_much}, by about {per_cent:g}% of itself, to minimise E(u) + ‖u − v‖²/2τ"
    return None


def _needless_stop(objective: _Objective) -> str | None:
    """Say so if a stage stood still though it should have moved, as when v itself meets a solver's tolerance."""
    for way in _ways_down(objective):
        if objective.is_above_rounding(max(map(objective.gain_along(way), _NUDGES))):
            return "it returned v unchanged, though a better point lies near by. So the flow has stalled"
    return None


def _ways_down(objective: _Objective) -> list[np.ndarray]:
    """Return directions in which the energy may fall from a stage that stood still.

    The best is the move of a longer step, which keeps the solver's constraints. If no longer step moves either, the
    result is a random direction and its opposite, which keep the sum of the values.
    """
    problem = objective.problem
    start = objective.u
    has_moved = False
    for factor in _LONGER:
        try:
            u = problem.backward_euler(start, factor * objective.tau)
        except StageError:
            has_moved = True
            continue
        if objective.is_above_noise(objective.level - problem.energy(u)):
            return [u - start]
        has_moved = has_moved or not np.array_equal(u, start)
    if has_moved:  # The longer steps gained nothing, so the state is at rest.
        return []
    way = np.random.default_rng(0).normal(size=start.shape) * (np.abs(start).max() or 1.0)
    if way.size > 1:
        way -= way.mean()
    return [way, -way]
