"""`PythonProblem` calls a user's Python functions safely, for both `from_energy` and `from_solver`."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import real_array
from ...errors import InputError, StageError, quoted
from ...limits import MAX_STEPS, positive_number, whole_number
from ...parsing.text import readable
from ..base import Problem
from .metric import Metric

_OUTSIDE = object()  # This stands for the result of a function outside its domain.


class PythonProblem(Problem):
    """This flow calls a user's functions on copies in the user's shape, while our solvers work on flat vectors.

    Solvers and checks try points that the flow never visits. Where a function raises an exception at such a point,
    or returns a complex number, the point counts as outside the energy's domain.
    """

    name = "python"
    equation = r"u' = -\nabla E(u)"

    def __init__(self, energy: Callable[[np.ndarray], Any], initial: np.ndarray, metric: Metric | None) -> None:
        self._metric = metric
        self.initial = np.array(initial, ndmin=1)
        self._shape = initial.shape
        self._energy = energy
        self._last_exception = ""  # Messages quote what a function last raised outside its domain.

    def set_options(self, title: str, t_end: float, steps: int, concavity: float | None) -> None:
        """Check and store the arguments that `from_energy` and `from_solver` share, while the problem is built."""
        self.title = readable(str(title))
        self.t_end = positive_number(t_end, "The end time")
        self.steps = whole_number(steps, "The number of steps", 1, MAX_STEPS)
        if concavity is not None:
            is_convex = isinstance(concavity, Real) and concavity == 0
            self.concavity = 0.0 if is_convex else positive_number(concavity, "The concavity")

    def energy(self, u: ArrayLike) -> float:
        return self._level(np.asarray(u, dtype=float).reshape(self.initial.size))

    def _call(self, function: Callable[..., Any], *vectors: np.ndarray) -> Any:
        """Call a user's function, and return its result, or _OUTSIDE if it fails or returns complex numbers."""
        try:
            result = function(*[vector.reshape(self._shape).copy() for vector in vectors])
            parts = result if isinstance(result, tuple) else [result]
            if any(map(np.iscomplexobj, parts)):
                raise ValueError("it returned complex numbers, and real ones are needed")
            return result
        except (MemoryError, StageError):
            raise
        except Exception as error:
            self._last_exception = f" ({type(error).__name__}: {quoted(error, 200)})"
            return _OUTSIDE

    def _level(self, u: np.ndarray) -> float:
        """Return the energy of the flat vector `u`, or infinity outside the energy's domain."""
        value = self._call(self._energy, u)
        if not isinstance(value, float):
            if value is _OUTSIDE:
                return math.inf
            if isinstance(value, tuple) and len(value) == 2:
                raise InputError("The energy returned a pair. If its second part is the gradient, give gradient=True.")
            value = real_array(value, "The energy's value")
            if value.size != 1:
                raise InputError(
                    f"The energy returned an array of shape {value.shape}. Return one number: its sum, say."
                )
            value = value.item()
        return math.inf if math.isnan(value) else float(value)

    def _as_vector(self, result: object, name: str) -> np.ndarray:
        if result is _OUTSIDE:
            return np.full(self.initial.size, math.nan)
        values = real_array(result, name)
        if values.shape != self._shape and values.shape != self.initial.shape:
            raise InputError(f"{name} has shape {values.shape}. Return the state's shape, {self._shape}.")
        return values.ravel()

    def norm(self, u: ArrayLike) -> float:
        return float(np.linalg.norm(np.ravel(u)))


def checked_functions(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise InputError(f"{name} is {quoted(function)}. Give a Python function of the state.")


def checked_state(initial: ArrayLike) -> np.ndarray:
    start = real_array(initial, "The initial state")
    if not start.size or not np.isfinite(start).all():
        raise InputError("The initial state is empty, or holds nan or inf. Give finite values.")
    return start
