"""Newton's method solves a field's stage where W″ differs by many orders across the state, as for u ln u.

The room of a value is its distance from the edge of the potential's domain, and each value's step is measured against
its room. A value that heads for an edge approaches it exponentially, so that no iterate leaves. Newton's equation
is solved by conjugate gradients that stop at negative curvature, as in SciPy's "Newton-CG".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....errors import Cause, StageError, not_converged
from ....solvers.base import EPS, Stage, StageSolver
from ....solvers.conjugate_gradients import Ray, conjugate_gradients
from ....solvers.line_search import Trial, first_sufficient, halvings
from ....solvers.runaway import check_no_runaway
from .spectral import ROUNDING, SpectralFlow

_SOLVED = 1e-9  # A stage is solved once Newton's step moves each value by at most this share of its room.
_NEARLY_SOLVED = 0.03  # This share is enough for adaptive steps, within their allowance. It leaves about its square.
_CLOSEST = 200 * EPS  # No value comes closer to an edge than this share of the largest, as modes hold it no better.
_MOST_ROUNDS = 2000
_MOST_PINNED_ROUNDS = 100  # It gives up after this many rounds in a row with a value as close to an edge as can be.
_MOST_SEARCHES = 500  # Conjugate gradients take at most this many iterations.
_FORCING = math.sqrt(1e-5)  # They leave this share of the residual.
_LONGEST_CONCAVE_STEP = 100  # A direction of negative curvature is followed for at most this many plain steps.
_MOST_E_FOLDS = 2  # One step may shrink a value's distance from an edge by at most this many factors of e.
_TINY = 1e-300  # This keeps a divisor from 0.
_HUGE = 1e200  # This stands in for an infinite curvature.


class NewtonSolver(StageSolver):
    """This solver's states are a field's modes. It takes no tolerance, and solves fixed steps almost to rounding."""

    def __init__(self, flow: SpectralFlow, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._flow = flow

    def encode(self, u: np.ndarray) -> np.ndarray:
        return self._flow.to_modes(u)

    def decode(self, state: np.ndarray) -> np.ndarray:
        return self._flow.to_values(state)

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        low = float(self._flow.potential.curvature(self.decode(state)).min())
        return self._flow.damped_values(error, tau, low)

    def energy(self, state: np.ndarray) -> float:
        return self._flow.energy_of(state, self.decode(state))

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return self._flow.gram(differences)

    @np.errstate(all="ignore")
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        state = newton(self._flow, v, tau, previous, self)
        return Stage(state, self.energy(state), self._flow.proximal_change(state, previous, v, tau))


class _Direction(NamedTuple):
    move: np.ndarray
    give: np.ndarray  # This says how easily each value moves, from 0 to 1.
    is_newtons: bool  # It is True if conjugate gradients converged.


class _Shift(NamedTuple):
    values: np.ndarray
    modes: np.ndarray


def newton(flow: SpectralFlow, v: np.ndarray, tau: float, state: np.ndarray, solver: StageSolver) -> np.ndarray:
    """Return the modes of a local minimiser of E + ‖· − v‖²/2τ, reached downhill from `state`."""
    potential = flow.potential
    low, high = potential.domain
    proximal = flow.inverse_mobility / tau
    diagonal = flow.stiffness + proximal
    u = flow.to_values(state)
    scale = max(1.0, float(np.abs(u).max()))
    pinned_rounds = 0
    for _ in range(_MOST_ROUNDS):
        size = float(np.abs(u).max()) or 1.0
        check_no_runaway(size, scale)
        room = np.minimum(np.minimum(u - low, high - u), size)
        solver.work.transforms += 1
        linear = flow.inverse(flow.stiffness * state + proximal * (state - v))
        gradient = linear + potential.slope(u)
        if not np.isfinite(gradient).all():
            break
        curvature = potential.curvature(u) - flow.deficit
        direction = _search_direction(flow, diagonal + flow.deficit, curvature, gradient, solver)

        is_pinned = np.where(direction.move < 0, u - low, high - u) < 2 * _CLOSEST * size
        allowed = np.clip(solver.allowance, _SOLVED * room, _NEARLY_SOLVED * room)
        is_still = np.abs(direction.move) <= allowed + 16 * EPS * _rounding_scale(u, low, high, size)
        is_solved = direction.is_newtons and bool((is_pinned | is_still).all())
        pinned_rounds = pinned_rounds + 1 if is_pinned.any() else 0
        if pinned_rounds > _MOST_PINNED_ROUNDS or (is_solved and pinned_rounds):
            break

        found = _line_search(flow, diagonal, u, linear, gradient, direction, solver)
        if found is None:
            break
        state = state + found.point.modes
        u = u + found.point.values
        if is_solved:
            return state
    if room.min() < 4 * _CLOSEST * size:
        raise _beyond_floats(u.flat[room.argmin()], low, high, size)
    raise stalled_at(u)


def stalled_at(u: np.ndarray) -> StageError:
    """Return the error for a descent that gets no further than the values `u`, for no known cause."""
    return not_converged(f"; u spans {u.min():.3g} to {u.max():.3g}. Check that W is smooth there")


def _rounding_scale(u: np.ndarray, low: float, high: float, size: float) -> float:
    """Return the size that the rounding of the values `u` is relative to.

    A term such as ln(1 + u) rounds like the distance to its edge, however small the values themselves become.
    """
    to_an_edge = min(float(u.min()) - low, high - float(u.max()))
    return max(size, to_an_edge) if to_an_edge < np.inf else size


def _line_search(
    flow: SpectralFlow,
    diagonal: np.ndarray,
    u: np.ndarray,
    linear: np.ndarray,
    gradient: np.ndarray,
    direction: _Direction,
    solver: StageSolver,
) -> Trial[_Shift] | None:
    """Find a shift along the direction that stays inside the domain and lowers the objective, if there is one.

    `linear` is the objective's `gradient` without W′(u).
    """
    low, high = flow.potential.domain
    margin = _CLOSEST * (float(np.abs(u).max()) or 1.0)
    bulk = flow.potential.value(u)
    rounding = ROUNDING * (flow.energy_scale / flow.cell + float(np.abs(bulk).sum()))
    downhill = float(np.vdot(gradient, direction.move))

    def attempt(share: float) -> Trial[_Shift]:
        shift = _kept_inside(u, share * direction.move, low + margin, high - margin)
        if flow.conserves_mass:  # Bending the step has changed the mass, and the softest values make up for it.
            shift -= direction.give * (shift.sum() / direction.give.sum())
        solver.work.transforms += 1
        modes = np.where(flow.mobility > 0, flow.forward(shift), 0.0)
        there = u + shift
        change = np.vdot(linear, shift) + (flow.potential.value(there) - bulk).sum()
        change += (flow.weights * diagonal * modes) @ modes / (2 * flow.cell)
        is_inside = low < there.min() and there.max() < high
        return Trial(_Shift(shift, modes), change if is_inside else math.inf, share * downhill)

    return first_sufficient(map(attempt, halvings()), rounding)


def _kept_inside(u: np.ndarray, move: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return `move`, bent so that u stays between `low` and `high`.

    It is unchanged to first order. For u ln u the result is Newton's step in ln u.
    """
    room = np.maximum(np.where(move < 0, u - low, high - u), _TINY)
    bent = -np.copysign(room, move) * np.expm1(np.maximum(-np.abs(move) / room, -_MOST_E_FOLDS))
    return np.where(np.isfinite(room), bent, move)


class _Preconditioner:
    """This inverts the Hessian roughly: mode by mode where W″ is small, and value by value where it is large."""

    def __init__(self, flow: SpectralFlow, diagonal: np.ndarray, curvature: np.ndarray) -> None:
        self._flow = flow
        moving = flow.mobility > 0
        typical = min(float(np.median(np.abs(curvature))), float(diagonal.mean())) + _TINY
        soft = diagonal[moving].mean() + typical
        self.give = 1 / (1 + np.maximum(curvature - typical, 0) / soft)
        # This is about 1/W″ at a stiff value, and 0 at a soft one.
        self._stiff_inverse = (1 - self.give) * self.give / soft
        self._inverse = 1 / (np.where(moving, diagonal, diagonal[moving].min()) + typical)
        self._mass = self.solve(np.ones_like(self.give)) if flow.conserves_mass else None

    def solve(self, residual: np.ndarray) -> np.ndarray:
        by_modes = self._flow.inverse(self._inverse * self._flow.forward(self.give * residual))
        return self.give * by_modes + self._stiff_inverse * residual

    def without_multiplier(self, residual: np.ndarray) -> np.ndarray:
        """Return the residual less the constant that would change the mass, if the mass is conserved."""
        if self._mass is None:
            return residual
        return residual - np.vdot(self._mass, residual) / self._mass.sum()


def _search_direction(
    flow: SpectralFlow, diagonal: np.ndarray, curvature: np.ndarray, gradient: np.ndarray, solver: StageSolver
) -> _Direction:
    curvature = np.nan_to_num(curvature, posinf=_HUGE, neginf=-_HUGE)
    preconditioner = _Preconditioner(flow, diagonal, curvature)

    def hessian_times(move: np.ndarray) -> np.ndarray:
        solver.work.transforms += 4  # The preconditioner takes two of these.
        return flow.inverse(diagonal * flow.forward(move)) + curvature * move

    step = conjugate_gradients(
        hessian_times,
        -gradient,
        _longest_step,
        solver,
        rtol=_FORCING,
        most_iterations=_MOST_SEARCHES,
        precondition=preconditioner.solve,
        project=preconditioner.without_multiplier,
    )
    return _Direction(step.move, preconditioner.give, is_newtons=step.is_converged)


def _longest_step(ray: Ray) -> float:
    """Return how far a ray may be followed. Where Newton's model sees no end to the way down, |curvature| sets one."""
    if ray.curvature > 0:
        return math.inf
    return ray.descent / max(-ray.curvature, ray.descent / _LONGEST_CONCAVE_STEP)


def _beyond_floats(value: float, low: float, high: float, size: float) -> StageError:
    edge = low if value - low < high - value else high
    return StageError(
        Cause.NOT_CONVERGED,
        f"u comes within {_CLOSEST * size:.0e} of {edge + 0.0:.6g}, where the potential ends, and floats cannot hold "
        "a value closer than that. Keep the wells further from there, for example with a smaller χ",
    )
