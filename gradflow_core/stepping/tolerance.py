"""Check and apply the tolerances `rtol` and `atol`, which mean what they do in SciPy's solve_ivp."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_floats
from ..errors import InputError, quoted
from ..problems.base import Problem
from ..solvers.base import EPS

DEFAULT_RTOL = 1e-3  # Both defaults are SciPy's.
DEFAULT_ATOL = 1e-6
_LEAST_RTOL = 100 * EPS  # SciPy has the same lower limit.
_LEAST_ROUNDINGS = 10  # Any tolerance leaves room for this many roundings of a gradient in less than double precision.
_LEAST_SCALE = 1e-140  # No allowed error is smaller, so that its square does not underflow.


@dataclass(frozen=True)
class Tolerance:
    """A step meets a Tolerance if the root mean square of error / (atol + rtol · |u|) is at most 1."""

    rtol: float | np.ndarray
    atol: float | np.ndarray
    floor: float  # Every value may err by at least this share of the largest value.

    @classmethod
    def of(cls, problem: Problem, rtol: ArrayLike | None, atol: ArrayLike | None) -> "Tolerance":
        shape = problem.initial.shape
        relative = _checked(DEFAULT_RTOL if rtol is None else rtol, "rtol", shape)
        absolute = _checked(DEFAULT_ATOL if atol is None else atol, "atol", shape)
        if np.max(relative) >= 1:
            raise InputError(
                f"rtol is {np.max(relative):g}, which allows errors as large as the solution. Give less than 1."
            )
        if not np.all(relative + absolute):
            raise InputError("rtol and atol are both 0, which no step can meet. Make one positive.")
        return cls(relative, absolute, max(_LEAST_RTOL, _LEAST_ROUNDINGS * problem.precision))

    def scale(self, sizes: np.ndarray) -> np.ndarray:
        """Return the error allowed to values of these sizes."""
        least = max(self.floor * sizes.max(), _LEAST_SCALE)
        return np.maximum(self.atol + self.rtol * sizes, least)

    def at_size(self, size: float) -> float:
        """Return the largest error that is allowed to a value of this size, anywhere in the state."""
        return max(float(np.max(self.atol + self.rtol * size)), self.floor * size)


def _checked(given: object, name: str, shape: tuple[int, ...]) -> float | np.ndarray:
    values = None if isinstance(given, bool) else as_floats(given)
    if values is None or values.shape not in ((), shape):
        raise InputError(f"{name} is {quoted(given)}. Give a number, or an array of the state's shape, {shape}.")
    bad = values[~((values >= 0) & (values < math.inf))]
    if bad.size:
        verb = "holds" if values.shape else "is"
        raise InputError(f"{name} {verb} {bad[0]:g}. Give a finite number of at least 0.")
    return values if values.shape else float(values)


def rms(values: np.ndarray) -> float:
    """Return the root mean square of the values."""
    flat = values.ravel()
    return math.sqrt(flat.dot(flat) / flat.size)


def typical(scale: np.ndarray) -> float:
    """Return the error that would just meet the tolerance if every value had it. `scale` is each value's allowance."""
    return 1 / rms(1 / scale)
