"""Preconditioned L-BFGS solves a field's stage of any size, by going downhill from the stage before.

A large step can carry interfaces far along a curved valley, where this takes a fifth of Newton–CG's FFTs.
"""

import math
from collections import deque
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....errors import Cause, StageError
from ....solvers.base import StageSolver
from ....solvers.line_search import Trial, first_sufficient, halvings
from ....solvers.runaway import check_no_runaway
from .newton import newton, stalled_at
from .spectral import ROUNDING, SpectralFlow

_HIDDEN_ROUNDING = 1000  # Once the iteration gets no further, a residual of this many roundings of the state passes.
_MEMORY = 6  # This many moves are remembered.
_MOST_ITERATIONS = 50_000
_SURVEY_EVERY = 10  # W″ is surveyed anew after this many iterations.
_UNEVEN = 30  # If the mean of |W″| is this many times its median, no one number stands for it, and Newton takes over.
_PATIENCE = 200  # It gives up after this many iterations that do not lower the residual, and creep or reach no new low.
_CREEP = 1e-5  # A step creeps if it is this short against the state. Such steps zigzag along a kink for ever.
_LONGEST_STEP = 1000


class _Secant(NamedTuple):
    move: np.ndarray
    change: np.ndarray  # The gradient changed by this much over the move.
    product: float  # This is move · change.


class _Survey(NamedTuple):
    """A survey holds what the curvature of W over the present state implies for each mode."""

    inverse: np.ndarray  # The inverse of the objective's typical curvature is the preconditioner.
    compliance: np.ndarray  # The inverse of its least curvature turns a gradient into a bound on the error.
    is_uneven: bool
    rounding: float  # Rounding may move the state by this length.


class _LineStep(NamedTuple):
    length: float
    bulk: np.ndarray  # These are the values of W at the step's end.


def descend(
    flow: SpectralFlow, v: np.ndarray, tau: float, state: np.ndarray, u: np.ndarray, tol: float, solver: StageSolver
) -> np.ndarray:
    """Return the modes of a local minimiser of E + ‖· − v‖²/2τ, downhill from `state`, whose values are `u`."""
    potential, weights = flow.potential, flow.weights
    proximal = flow.inverse_mobility / tau
    diagonal = weights * (flow.stiffness + proximal)
    scale = max(1.0, float(np.abs(u).max()))
    history: deque[_Secant] = deque(maxlen=_MEMORY)
    move = gradient = np.zeros_like(state)
    bulk = potential.value(u)
    least_residual = math.inf
    objective = least_objective = 0.0  # Both are measured from the objective at the start.
    idle = 0

    def norm(modes: np.ndarray) -> float:
        return math.sqrt((weights * modes) @ modes)

    for iteration in range(_MOST_ITERATIONS):
        solver.check_cancelled()
        solver.work.iterations += 1
        solver.work.transforms += 2
        if iteration % _SURVEY_EVERY == 0:
            check_no_runaway(np.abs(u).max(), scale)
            survey = _survey(flow, u, proximal)
            if survey.is_uneven and not potential.kinked:
                return newton(flow, v, tau, state, solver)

        linear = weights * (flow.stiffness * state + proximal * (state - v))
        gradient_before, gradient = gradient, linear + weights * flow.forward(potential.slope(u))
        residual = norm(survey.inverse * gradient)
        # A small residual can hide a long way to go along a soft mode, so it is the bound on the error that counts.
        if residual <= survey.rounding or (residual <= tol and norm(survey.compliance * gradient) <= tol):
            return state
        idle += 1
        if residual < 0.9 * least_residual:
            least_residual = residual
            idle = 0
        if not residual < math.inf or idle > _PATIENCE:
            break

        change = gradient - gradient_before
        product = float(move @ change)
        if product > 0:
            history.append(_Secant(move, change, product))
        direction = _direction(gradient, survey.inverse, history)
        shift = flow.inverse(direction)
        bend = float((diagonal * direction) @ direction)
        rounding = ROUNDING * (flow.energy_scale + flow.cell * float(np.abs(bulk).sum()))
        slope, downhill = float(linear @ direction), float(gradient @ direction)
        found = _line_search(flow, u, bulk, shift, slope, bend, downhill, rounding)
        if found is None:
            if not history:
                break
            history.clear()
            continue

        length, bulk = found.point
        move = length * direction
        state = state + move
        u = u + length * shift
        objective += found.change
        if objective < least_objective - rounding:
            least_objective = objective
            if norm(move) > _CREEP * norm(state):
                idle = 0

    if residual <= _HIDDEN_ROUNDING * survey.rounding:
        return state
    check_no_runaway(np.abs(u).max(), scale)
    if not potential.kinked:
        raise stalled_at(u)
    raise StageError(
        Cause.NOT_CONVERGED,
        "the stage did not converge; the potential has a kink, which this solver cannot cross. Smooth it: "
        "sqrt(u^2 + 0.001) for |u|, say",
    )


def _survey(flow: SpectralFlow, u: np.ndarray, proximal: np.ndarray) -> _Survey:
    moving = flow.mobility > 0
    stiffness = flow.stiffness + flow.deficit
    diagonal = stiffness + proximal
    curvature = np.nan_to_num(flow.potential.curvature(u), posinf=0.0, neginf=0.0) - flow.deficit
    typical = max(float(np.abs(curvature).mean()), 1e-300)
    # At the least, W cancels as much of a mode's stiffness as it can.
    softest = proximal + np.maximum(stiffness + min(float(curvature.min()), 0.0), 0)
    return _Survey(
        inverse=np.where(moving, 1 / (flow.weights * (diagonal + typical)), 0.0),
        compliance=np.where(moving, 1 / (flow.weights * softest), 0.0),
        is_uneven=bool(typical > _UNEVEN * (np.median(np.abs(curvature)) + diagonal[moving].min())),
        rounding=ROUNDING * math.sqrt(flow.volume) * max(float(np.abs(u).max()), 1e-30),
    )


def _direction(gradient: np.ndarray, inverse: np.ndarray, history: deque[_Secant]) -> np.ndarray:
    """Return the L-BFGS direction, from the diagonal guess `inverse` of the inverse Hessian.

    This is the two-loop recursion, as in SciPy's LbfgsInvHessProduct.
    """
    direction = -gradient
    shares = []
    for move, change, product in reversed(history):
        shares.append(move @ direction / product)
        direction -= shares[-1] * change
    direction *= inverse
    if history:
        _, change, product = history[-1]
        direction *= product / ((inverse * change) @ change)
    for move, change, product in history:
        direction += (shares.pop() - change @ direction / product) * move
    return direction


def _line_search(
    flow: SpectralFlow,
    u: np.ndarray,
    bulk: np.ndarray,
    shift: np.ndarray,
    slope: float,
    bend: float,
    downhill: float,
    rounding: float,
) -> Trial[_LineStep] | None:
    """Return a step from the values `u` along `shift` that lowers the objective, if there is one.

    No FFT is needed: apart from the potential, the objective changes by slope · length + bend · length²/2.
    `bulk` is W(u), `downhill` is the objective's whole slope, and `rounding` is the objective's.
    """

    def attempt(length: float) -> Trial[_LineStep]:
        there = flow.potential.value(u + length * shift)
        change = length * (slope + bend * length / 2) + flow.cell * float((there - bulk).sum())
        return Trial(_LineStep(length, there), change, length * downhill)

    best = attempt(1.0)
    if best.change < 0.75 * downhill < -rounding:  # The objective has hardly begun to level off, so go further.
        while best.point.length < _LONGEST_STEP:
            further = attempt(2 * best.point.length)
            if not further.change < best.change:
                break
            best = further
    return first_sufficient(chain([best], map(attempt, halvings(best.point.length / 2))), rounding)
