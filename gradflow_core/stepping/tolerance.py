"""`rtol` and `atol`, as in SciPy's solve_ivp."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_floats
from ..errors import InputError, quoted
from ..problems.base import Problem
from ..solvers.base import EPS

DEFAULT_RTOL = 1e-3  # SciPy's
DEFAULT_ATOL = 1e-6
_LEAST_RTOL = 100 * EPS  # SciPy's too
_LEAST_ROUNDINGS = 10  # of a gradient in less than double precision, that any tolerance leaves room for
_LEAST_SCALE = 1e-140  # so that its square is still a float


@dataclass(frozen=True)
class Tolerance:
    """In every step, the root mean square of error / (atol + rtol · |u|) is at most 1."""

    rtol: float | np.ndarray
    atol: float | np.ndarray
    floor: float  # no value is held more exactly than this share of the largest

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
        """The error allowed to values of these sizes."""
        least = max(self.floor * sizes.max(), _LEAST_SCALE)
        return np.maximum(self.atol + self.rtol * sizes, least)

    def at_size(self, size: float) -> float:
        """The error allowed, at the most, to a value of this size."""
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
    """The root mean square."""
    flat = values.ravel()
    return math.sqrt(flat.dot(flat) / flat.size)


def typical(scale: np.ndarray) -> float:
    """The size of an error that, spread evenly, just meets the tolerance."""
    return 1 / rms(1 / scale)
