"""Take one step of each kind of method in a race: a Butcher tableau, a scheme, and semi-implicit BDF2.

Tableaux and schemes both solve their stages through `_implicit`, and never call the solver's `begin_step`. So neither
gets the solver's predicted first guess, which only a γ could use, and their counts of work can be compared.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import the_paper
from ..errors import Cause, StageError
from ..notation import to_float
from ..problems import Field, Problem, StageSolver
from ..schemes.runge_kutta import RungeKutta
from ..schemes.scheme import Scheme

Advance = Callable[[np.ndarray, float], np.ndarray]  # (state, k) → the next state, in the solver's coordinates

_LEAST_DIVISOR = 1e-3  # Dividing by a smaller diagonal entry would magnify the stage's error too much.


def _implicit(solver: StageSolver, v: np.ndarray, tau: float, previous: np.ndarray) -> np.ndarray:
    solver.check_cancelled()
    if not np.isfinite(v).all():
        raise StageError(Cause.BLOW_UP, "the run blew up, with a stage that starts from no finite state")
    solver.work.solves += 1
    state, *_ = solver.minimise(v, tau, previous)
    return state


def _combined(start: np.ndarray, weights: list[float], moves: dict[int, np.ndarray]) -> np.ndarray:
    for j, move in moves.items():
        if weights[j]:
            start = start + weights[j] * move
    return start


def tableau_steps(tableau: RungeKutta, problem: Problem, solver: StageSolver) -> Advance:
    """Return the function that takes one step of a tableau, which must have no `obstacle`.

    Stage m is Uₘ = u + Σⱼ aₘⱼ Kⱼ, where the move Kⱼ is −k ∇E(Uⱼ).
    """
    a = [[to_float(entry) for entry in row] for row in tableau.a]
    b = [to_float(weight) for weight in tableau.b]

    def advance(state: np.ndarray, k: float) -> np.ndarray:
        moves: dict[int, np.ndarray] = {}
        solved: dict[int, np.ndarray] = {}  # the implicit stages
        for m, row in enumerate(a):
            v = stage = _combined(state, row, moves)
            if row[m]:
                # A local solver stays in the valley where it starts, so it starts from a stage that this one builds on.
                builds_on = [state, *(earlier for j, earlier in solved.items() if row[j])]
                stage = solved[m] = _implicit(solver, v, k * row[m], builds_on[-1])
            if row[m] >= _LEAST_DIVISOR:
                moves[m] = (stage - v) / row[m]  # This costs no gradient, and at a kink it is the right slope.
            elif b[m] or any(later[m] for later in a):
                moves[m] = problem.forward_euler(solver, stage, k) - stage
        if b == a[-1]:
            return stage  # Adding up the moves again would round it off a kink.
        return _combined(state, b, moves)

    return advance


def scheme_steps(scheme: Scheme, problem: Problem, solver: StageSolver) -> Advance:
    """Return the function that takes one step of a scheme.

    The solver starts each stage's search from the stage before, as the theorem needs.
    """

    def advance(state: np.ndarray, k: float) -> np.ndarray:
        if scheme.obstacle:
            raise StageError(Cause.CANNOT_RUN, scheme.obstacle.removesuffix("."))
        previous = state

        def solve_stage(v: np.ndarray, tau: float) -> np.ndarray:
            nonlocal previous
            previous = _implicit(solver, v.reshape(state.shape), tau, previous)
            return previous.ravel()

        the_paper.stages(scheme.stage_rules, solve_stage, state.ravel(), k)
        return previous  # This is U_M as the solver returned it, so the solver may still know its values.

    return advance


class _PastStep(NamedTuple):
    state: np.ndarray
    force: np.ndarray
    k: float


def bdf2_steps(problem: Problem, solver: StageSolver) -> Advance:
    """Return the function that takes one step of semi-implicit BDF2, the paper's reference scheme.

    The linear term is implicit, and W′ is extrapolated from the last two states. The first step is first order.
    """
    assert isinstance(problem, Field)
    past: _PastStep | None = None

    def advance(state: np.ndarray, k: float) -> np.ndarray:
        nonlocal past
        solver.work.transforms += 2
        force = problem.bulk_force(state)
        if past is None:
            past = _PastStep(state, force, math.inf)
        r = k / past.k  # This ratio is 1, except in the first step and in a short last one.
        known = (1 + r) * state - r * r / (1 + r) * past.state
        known -= k * problem.mobility * ((1 + r) * force - r * past.force)
        past = _PastStep(state, force, k)
        return known / ((1 + 2 * r) / (1 + r) + k * problem.mobility * problem.stiffness)

    return advance
