"""`from_energy` builds the flow of any Python energy of an array, in any inner product."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...errors import Cause, InputError, StageError, at_a_pole, not_converged, quoted
from ...solvers.base import StageSolver, never
from .derivative_checks import gradient_fault, hessian_fault
from .functions import PythonProblem, checked_functions, checked_state
from .metric import Metric
from .metric_argument import metric_of
from .obstacles import edge_near, kink_near, pole_near
from .probing import ends_at_zero, natural_size, precision_of
from .solver.energy import VectorEnergy
from .solver.in_metric import MetricSolver
from .solver.solver import GeneralSolver


class ArrayProblem(PythonProblem):
    """This is the flow that `from_energy` builds from a Python energy and its gradient."""

    def __init__(
        self,
        energy: Callable[[np.ndarray], Any],
        gradient: Callable[[np.ndarray], Any],
        initial: np.ndarray,
        hessian_product: Callable[[np.ndarray, np.ndarray], Any] | None,
        metric: Metric | None = None,
    ) -> None:
        super().__init__(energy, initial, metric)
        self._gradient = gradient
        self._product = hessian_product
        if metric:
            self.equation = r"Mu' = -\nabla E(u)"
        with np.errstate(all="ignore"):
            self._check_start()
            self._vector_energy = self._probed(self.initial.ravel())
            fault = self._fault(self._vector_energy, self.initial.ravel())
        if fault:
            raise InputError(fault)
        self.precision = self._vector_energy.gradient_precision

    def _probed(self, start: np.ndarray) -> VectorEnergy:
        size = natural_size(self._slope, start)
        value_precision = precision_of(self._level, start, size)
        least_size = 0.0
        least_rounding = 0.0
        if size > np.abs(start).mean():
            least_size = size
            typical_slope = self._slope(start + np.copysign(size, start))
            least_rounding = value_precision * size * float(np.nan_to_num(np.abs(typical_slope).sum(), posinf=0.0))
        return VectorEnergy(
            self._level,
            self._slope,
            self._bend if self._product else None,
            value_precision,
            precision_of(self._slope, start, size),
            least_size,
            least_rounding,
            ends_at_zero(self._slope, start),
        )

    def _check_start(self) -> None:
        start = self.initial.ravel()
        if math.isfinite(self._level(start)) and np.isfinite(self._slope(start)).all():
            return
        raise InputError(
            f"The energy or its gradient is undefined or infinite at the initial state{self._last_exception}. "
            "Mend the function, or choose another state."
        )

    def gradient(self, u: ArrayLike) -> np.ndarray:
        slope = self._slope(np.asarray(u, dtype=float).reshape(self.initial.size))
        if self._metric:
            slope = self._metric.gradient_from(slope)
        return slope.reshape(self.initial.shape)

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        return self._metric.inner(a.ravel(), b.ravel()) if self._metric else float(np.vdot(a, b))

    def _slope(self, u: np.ndarray) -> np.ndarray:
        return self._as_vector(self._call(self._gradient, u), "The gradient")

    def _bend(self, u: np.ndarray, direction: np.ndarray) -> np.ndarray:
        assert self._product
        return self._as_vector(self._call(self._product, u, direction), "The Hessian product")

    def rounding(self, u: np.ndarray) -> float:
        return max(super().rounding(u), 16 * self._vector_energy.rounding(u.ravel(), self._slope(u.ravel())))

    def fault_at(self, u: np.ndarray) -> str | None:
        """Return a message that says what is wrong with the derivatives near the state `u`, or None."""
        with np.errstate(all="ignore"):
            return self._fault(self._probed(u.ravel()), u.ravel())

    def _fault(self, energy: VectorEnergy, u: np.ndarray) -> str | None:
        fault = gradient_fault(energy, u, self.initial.shape)
        if fault is None and self._product:
            return hessian_fault(energy, u)
        return fault

    def _diagnosis(self, u: np.ndarray, downhill: np.ndarray) -> StageError:
        """Return the error that explains why a stage solver gets no further from `u`."""
        self._last_exception = ""
        # Only the signs count, since an entry that is stuck may have the least slope.
        way = np.copysign(max(np.abs(u).max(), np.abs(self.initial).max()) or 1.0, downhill)
        if pole_near(self._slope, u, way):
            return at_a_pole()
        if edge_near(self._level, self._slope, u, way):
            return not_converged(
                f". It is at an edge, where the energy or its gradient ends or overflows{self._last_exception}. "
                "Keep the flow away from there, or give `hessp`, which spares the differences that cross it"
            )
        cause = self.fault_at(u)
        entry = None if cause else kink_near(self._slope, u, way)
        if entry is not None:
            place = ", ".join(map(str, np.unravel_index(entry, self.initial.shape)))
            cause = (
                f"The energy has a kink there: entry [{place}] of its gradient jumps. Smooth it: sqrt(x² + 0.001) "
                "for |x|, say"
            )
        if cause:
            return StageError(Cause.NOT_CONVERGED, f"the stage did not converge. {cause.removesuffix('.')}")
        return not_converged(". The energy bends too sharply there, as it would near a pole, or is too noisy")

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        shape = self.initial.shape
        if self._metric:
            return MetricSolver(self._vector_energy, self._metric, shape, self._diagnosis, tol, cancelled)
        return GeneralSolver(self._vector_energy, shape, self._diagnosis, tol, cancelled)


class _Together:
    """This splits a function that returns the energy and its gradient into two, which share its last call."""

    def __init__(self, both: Callable[[np.ndarray], Any]) -> None:
        self._both = both
        self._last: tuple[bytes, Any, Any] | None = None  # It is replaced whole, since runs share it across threads.

    def _at(self, u: np.ndarray) -> tuple[Any, Any]:
        point = u.tobytes()
        last = self._last
        if last is None or last[0] != point:
            result = self._both(u)
            if not isinstance(result, tuple | list) or len(result) != 2:
                raise TypeError("with gradient=True, the function must return the energy and the gradient")
            last = (point, result[0], np.array(result[1]))  # The function may use the same array again.
            self._last = last
        return last[1], last[2]

    def energy(self, u: np.ndarray) -> Any:
        return self._at(u)[0]

    def gradient(self, u: np.ndarray) -> Any:
        return self._at(u)[1]


def from_energy(
    energy: Callable[[np.ndarray], Any],
    gradient: Callable[[np.ndarray], Any] | Literal[True],
    initial: ArrayLike,
    hessp: Callable[[np.ndarray, np.ndarray], Any] | None = None,
    *,
    t_end: float = 1.0,
    steps: int = 16,
    concavity: float | None = None,
    title: str = "Your own energy",
    metric: Any = None,
) -> ArrayProblem:
    """Build the flow M u′ = −gradient(u) of any smooth Python energy of an array.

    The derivatives are checked against differences. Single precision is detected, and a point at which a function
    raises an exception counts as outside the energy's domain.

    Parameters
    ----------
    energy
        A function that takes an array of the shape of `initial`, and returns one number.
    gradient
        A function that takes the same array, and returns the energy's partial derivatives in that shape. With True,
        `energy` returns both as a pair, as for SciPy's `jac=True`.
    initial
        The initial state, of any shape.
    hessp
        `hessp(u, p)` is the Hessian at u times p. Without it, differences of the gradient stand in.
    t_end, steps
        The default end time and number of steps of a run.
    concavity
        A λ for which E + λ‖u‖²/2 is convex, if you know one. It is taken on trust.
    title
        The heading of the flow's panels.
    metric
        The M of the inner product ⟨a, b⟩ = aᵀMb: a number such as a grid's spacing, weights of the state's shape, or a
        symmetric positive definite matrix, dense or sparse. By default it is 1.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        If a derivative is wrong. The message names the sign, the factor or the entry. Also if the metric is no
        inner product.

    Examples
    --------
    >>> from gradflow_core import solve
    >>> bowl = from_energy(lambda u: (u**2).sum() / 2, lambda u: u, [[1, 2], [3, 4]])
    >>> solve(bowl, "order3", rtol=1e-6).final.round(4).tolist()
    [[0.3679, 0.7358], [1.1036, 1.4715]]
    """
    checked_functions(energy=energy)
    if gradient is True:
        together = _Together(energy)
        energy = together.energy
        gradient = together.gradient
    checked_functions(gradient=gradient)
    if hessp is not None and not callable(hessp):
        raise InputError(f"hessp is {quoted(hessp)}. Give a Python function. If this is a metric, give it as metric=.")
    start = checked_state(initial)
    problem = ArrayProblem(energy, gradient, start, hessp, None if metric is None else metric_of(metric, start.shape))
    problem.set_options(title, t_end, steps, concavity)
    return problem
