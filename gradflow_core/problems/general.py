"""The flow of any Python energy of an array, in the Euclidean inner product."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, quoted
from ..limits import MAX_STEPS, positive_number, whole_number
from ..solvers.base import StageSolver, never
from ..solvers.general import GeneralSolver, VectorEnergy, rounding_at
from .base import Problem
from .derivatives import gradient_fault, hessian_fault


class ArrayProblem(Problem):
    """See `from_energy`. The user's functions get copies in the shape that was given, and work on vectors here."""

    name, equation = "python", r"u' = -\nabla E(u)"

    def __init__(
        self,
        energy: Callable[[np.ndarray], Any],
        gradient: Callable[[np.ndarray], Any],
        initial: np.ndarray,
        hessian_product: Callable[[np.ndarray, np.ndarray], Any] | None,
    ) -> None:
        self.initial, self._shape = np.array(initial, ndmin=1), initial.shape
        self._energy, self._gradient, self._product = energy, gradient, hessian_product

    def _given(self, u: ArrayLike) -> np.ndarray:
        return np.array(u, dtype=float).reshape(self._shape)

    def energy(self, u: ArrayLike) -> float:
        value = _real(self._energy(self._given(u)), "The energy's value")
        if value.size != 1:
            raise InputError(f"The energy returned an array of shape {value.shape}. Return one number: its sum, say.")
        return float(value.item())

    def gradient(self, u: ArrayLike) -> np.ndarray:
        return self._like_the_state(self._gradient(self._given(u)), "The gradient")

    def _like_the_state(self, result: object, name: str) -> np.ndarray:
        values = _real(result, name)
        if values.shape not in (self._shape, self.initial.shape):
            raise InputError(f"{name} has shape {values.shape}. Return the state's shape, {self._shape}.")
        return values.reshape(self.initial.shape)

    def norm(self, u: ArrayLike) -> float:
        return float(np.linalg.norm(np.ravel(u)))

    def rounding(self, u: np.ndarray) -> float:
        return max(super().rounding(u), 16 * rounding_at(self.energy, u.ravel(), self._slope(u)))

    def _slope(self, u: np.ndarray) -> np.ndarray:
        return self.gradient(u).ravel()

    def _bend(self, u: np.ndarray, direction: np.ndarray) -> np.ndarray:
        assert self._product
        return self._like_the_state(
            self._product(self._given(u), self._given(direction)), "The Hessian product"
        ).ravel()

    def fault_at(self, u: np.ndarray) -> str | None:
        """What is wrong with the derivatives near this state."""
        with np.errstate(all="ignore"):
            fault = gradient_fault(self.energy, self._slope, u.ravel(), self.initial.shape)
            return fault or (hessian_fault(self._slope, self._bend, u.ravel()) if self._product else None)

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        bend = self._bend if self._product else None
        return GeneralSolver(VectorEnergy(self.energy, self._slope, bend, self.fault_at), tol, cancelled)


def from_energy(
    energy: Callable[[np.ndarray], Any],
    gradient: Callable[[np.ndarray], Any],
    initial: ArrayLike,
    hessp: Callable[[np.ndarray, np.ndarray], Any] | None = None,
    *,
    t_end: float = 1.0,
    steps: int = 16,
    concavity: float | None = None,
    title: str = "Your own energy",
) -> ArrayProblem:
    """u′ = −gradient(u) for an array u of any shape. `hessp(u, p)`, if given, is the Hessian at u times p.

    The derivatives are checked against differences. `concavity` is a λ for which E + λ‖u‖²/2 is convex, if you
    know one; it is taken on trust.

    >>> from gradflow_core import schemes, solve
    >>> bowl = from_energy(lambda u: (u**2).sum() / 2, lambda u: u, [[1, 2], [3, 4]])
    >>> solve(bowl, schemes.get("order3"), rtol=1e-6).final.round(4).tolist()
    [[0.3679, 0.7358], [1.1036, 1.4715]]
    """
    for name, function in (("energy", energy), ("gradient", gradient), ("hessp", energy if hessp is None else hessp)):
        if not callable(function):
            raise InputError(f"{name} is {quoted(function)}. Give a Python function of the state.")
    start = _real(initial, "The initial state")
    if not start.size or not np.isfinite(start).all():
        raise InputError("The initial state is empty, or holds nan or inf. Give finite values.")
    problem = ArrayProblem(energy, gradient, start, hessp)
    problem.t_end, problem.title = positive_number(t_end, "The end time"), str(title)
    problem.steps = whole_number(steps, "The number of steps", 1, MAX_STEPS)
    if concavity is not None:
        problem.concavity = 0.0 if concavity == 0 else positive_number(concavity, "The concavity")
    with np.errstate(all="ignore"):
        if not (math.isfinite(problem.energy(start)) and np.isfinite(problem.gradient(start)).all()):
            raise InputError(
                "The energy or its gradient is undefined or infinite at the initial state. Choose another."
            )
    if fault := problem.fault_at(start):
        raise InputError(fault)
    return problem


def _real(values: object, name: str) -> np.ndarray:
    """A copy in floats."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "fiub":
            return array.astype(float)
    except ValueError:  # ragged
        pass
    raise InputError(f"{name} is {quoted(values)}. Give real numbers; a complex one can be a pair of them.")
