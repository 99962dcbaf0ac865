"""`from_solver` builds the flow that a user's own backward Euler code solves. No gradient is needed."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import Cause, InputError, StageError, quoted
from ...solvers.base import EPS, StageSolver, never
from .black_box_solver import BlackBox, BlackBoxSolver
from .functions import PythonProblem, checked_functions, checked_state
from .metric import Metric
from .metric_argument import metric_of
from .probing import precision_of

UNKNOWN = "unknown"  # With this as the metric, no stage is checked.
_MISTAKES_IN_CODE = (TypeError, AttributeError, NameError, IndexError)  # A shorter step would not cure these.
_SOLVER_ROUNDING = 1e-10  # Even a direct solver loses this fraction of the state to its matrix's condition.
_JITTER_SAMPLES = 3
_INSTANT = 1e-14  # In a step of this fraction of the end time, only a value that jumps moves at all.
# A jump exceeds this fraction of the largest value, and a second short step moves less than this fraction of the jump.
_LEAST_JUMP = 1e-6
_ADVICE = (
    "Check that it uses the τ of each call, which differs from stage to stage, and that `energy` and `metric` are the "
    "ones that it uses. If so, tighten its tolerance. It must also be fully implicit, and where E is not convex, "
    "it may need shorter steps to find the right root"
)


class SolverProblem(PythonProblem):
    """This is the flow that `from_solver` builds from a user's backward Euler code and its energy."""

    has_gradient = False

    def __init__(
        self,
        backward_euler: Callable[[np.ndarray, float], Any],
        energy: Callable[[np.ndarray], Any],
        initial: np.ndarray,
        metric: Metric | None,
    ) -> None:
        super().__init__(energy, initial, metric)
        self._backward_euler = backward_euler
        start = self.initial.ravel()
        with np.errstate(all="ignore"):
            if not math.isfinite(self._level(start)):
                raise InputError(
                    f"The energy is undefined or infinite at the initial state{self._last_exception}. "
                    "Mend the function, or choose another state."
                )
            self.precision = precision_of(self._level, start, float(np.abs(start).mean()) or 1.0)

    def gradient(self, u: ArrayLike) -> np.ndarray:
        raise InputError("This flow is known only by its backward Euler solver, so no explicit step can be taken.")

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        return self._metric.inner(a.ravel(), b.ravel()) if self._metric else math.nan

    def rounding(self, u: np.ndarray) -> float:
        """Return how far rounding may move the energy at the state `u`.

        Terms of the energy may cancel unseen, as in uᵀAu at rest. So the energy's jitter counts too, and so does the
        rounding at the initial state.
        """
        with np.errstate(all="ignore"):
            plain = np.array([super().rounding(u), super().rounding(self.initial)]) * self.precision / EPS
            parts = np.append(plain, 8 * self._jitter(u.ravel()))
        return float(parts[np.isfinite(parts)].sum())

    def _jitter(self, u: np.ndarray) -> np.ndarray:
        """Return second differences of the energy, over random nudges of the size of a solver's rounding."""
        nudges = _SOLVER_ROUNDING * np.abs(u).max() * np.random.default_rng(0).normal(size=(_JITTER_SAMPLES, u.size))
        level = self._level(u)
        return np.abs([self._level(u + nudge) + self._level(u - nudge) - 2 * level for nudge in nudges])

    @property
    def suits_radau(self) -> bool:
        return False

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        box = BlackBox(self._solved, self._level, self.rounding, self._metric, self._advice)
        return BlackBoxSolver(box, self.initial.shape, cancelled)

    def blame(self, step: int, finding: str) -> str:
        return f"Your solver is inexact: in step {step} {finding}. {self._advice(step == 1)}."

    def _advice(self, is_first_step: bool) -> str:
        """Say what would cure a stage that is no minimiser."""
        return (self._misfit_of_the_start() if is_first_step else None) or _ADVICE

    def _misfit_of_the_start(self) -> str | None:
        """Return advice if the solver moves an initial value at once and then leaves it alone, and otherwise None."""
        start = self.initial.ravel()
        try:
            moved = self._solved(start, _INSTANT * self.t_end)
            moved_again = self._solved(moved, _INSTANT * self.t_end)
        except StageError:
            return None
        entry = int(np.abs(moved - start).argmax())
        jump = abs(moved[entry] - start[entry])
        size = max(np.abs(start).max(), np.abs(moved).max())
        if jump <= _LEAST_JUMP * size or np.abs(moved_again - moved).max() > _LEAST_JUMP * jump:
            return None
        place = ", ".join(map(str, np.unravel_index(entry, self.initial.shape)))
        return (
            f"The cause is the initial state: however short the step, your solver moves entry [{place}] from "
            f"{start[entry]:.4g} to {moved[entry]:.4g}, as it would to keep a Dirichlet value or a constraint. "
            "Start from a state that has those values already"
        )

    def _solved(self, v: np.ndarray, tau: float) -> np.ndarray:
        try:
            result = self._backward_euler(v.reshape(self._shape).copy(), float(tau))
        except (MemoryError, StageError):
            raise
        except Exception as error:
            message = f"your solver raised {type(error).__name__}: {quoted(error, 200)}"
            raise StageError(Cause.NOT_CONVERGED, message, not isinstance(error, _MISTAKES_IN_CODE)) from error
        is_pair = isinstance(result, tuple) and len(result) == 2 and not all(map(np.isscalar, result))
        is_pair = is_pair and not _has_shape(result, self._shape)
        if result is None or is_pair:
            what = "a pair" if is_pair else "nothing"
            raise InputError(f"Your solver returned {what}. Return the new state, and only that.")
        u = self._as_vector(result, "Your solver's result")
        if not np.isfinite(u).all():
            raise StageError(Cause.NOT_CONVERGED, "your solver returned nan or inf", blames_the_step=True)
        return u


def _has_shape(values: Any, shape: tuple[int, ...]) -> bool:
    try:
        return np.shape(values) == shape
    except ValueError:  # The values are ragged.
        return False


def from_solver(
    backward_euler: Callable[[np.ndarray, float], Any],
    energy: Callable[[np.ndarray], Any],
    initial: ArrayLike,
    metric: Any = None,
    *,
    t_end: float = 1.0,
    steps: int = 16,
    concavity: float | None = None,
    title: str = "Your own solver",
) -> SolverProblem:
    """Wrap your own backward Euler code as a flow, to be run at any order and with adaptive steps.

    Every stage is checked against the theorem's inequality, and a run whose solver breaks it stops and says so. The
    stages of a few steps are also probed along their own move, and an error of 1% of that move gives a warning. So does
    a solver that stands still where it should move. An error across the move, or a smaller one, is not seen. Nor is a
    semi-implicit step, which will not gain order: the step must be fully implicit.

    Parameters
    ----------
    backward_euler
        `backward_euler(v, tau)` returns the minimiser of E(u) + ‖u − v‖²/2τ. It may change the v that it is given.
        Its τ differs from stage to stage, so one factorisation cannot serve all calls.
    energy
        `energy(u)` returns E(u). If the solver keeps to bounds, it must be infinite beyond them.
    initial
        The initial state, an array of any shape.
    metric
        The M of the solver's norm ‖a‖² = aᵀMa: a number, weights of the state's shape, or a symmetric positive
        definite matrix, dense or sparse. By default it is 1. With "unknown", no stage is checked.
    t_end, steps
        The default end time and number of steps of a run.
    concavity
        A λ for which E + λ‖u‖²/2 is convex, if you know one. It is taken on trust.
    title
        The heading of the flow's panels.

    Returns
    -------
    Problem

    Examples
    --------
    >>> from gradflow_core import solve
    >>> decay = from_solver(lambda v, tau: v / (1 + tau), lambda u: u @ u / 2, [1.0, 2.0])
    >>> solve(decay, "order3", rtol=1e-6).final.round(4).tolist()
    [0.3679, 0.7358]
    """
    checked_functions(backward_euler=backward_euler, energy=energy)
    start = checked_state(initial)
    is_unknown = isinstance(metric, str) and metric == UNKNOWN
    inner_product = None if is_unknown else metric_of(1.0 if metric is None else metric, start.shape)
    problem = SolverProblem(backward_euler, energy, start, inner_product)
    problem.set_options(title, t_end, steps, concavity)
    return problem
