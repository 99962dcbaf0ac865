"""Read the argument `metric`: a number, an array of weights, or a symmetric positive definite matrix."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import as_floats
from ...errors import InputError, quoted
from ...limits import MAX_EXPONENT
from .metric import MatrixMetric, Metric, NotPositiveDefinite

_ASYMMETRY = 1e-10  # Rounding may make M[i, j] and M[j, i] differ by this fraction of the diagonal.


def metric_of(given: Any, shape: tuple[int, ...]) -> Metric:
    """Return the inner product that `given` stands for, on states of this `shape`."""
    size = math.prod(shape)
    values = given if sparse.issparse(given) else as_floats(given)
    if values is None or values.dtype.kind not in "fiu":
        raise InputError(f"The metric is {quoted(given)}. Give a number, weights or a matrix, all real.")
    if not sparse.issparse(values) and values.shape in ((), shape, (size,)):
        return Metric(_checked_weights(values.astype(float), "weight"))
    if values.shape != (size, size):
        raise InputError(
            f"The metric has shape {values.shape}. Give one number, weights of the state's shape {shape}, or a "
            f"{size} × {size} matrix."
        )
    return _matrix_metric(sparse.csc_array(values, dtype=float, copy=True))


def _checked_weights(weights: np.ndarray, noun: str) -> np.ndarray:
    is_usable = (weights >= 10.0**-MAX_EXPONENT) & (weights <= 10.0**MAX_EXPONENT)
    if not is_usable.all():
        place = np.unravel_index(np.argmin(is_usable), weights.shape)
        subject = f"The metric's {noun} [{', '.join(map(str, place))}]" if place else "The metric"
        raise InputError(
            f"{subject} is {weights[place]:g}, so it is not positive definite, or is out of range. Give a positive "
            f"number from 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}."
        )
    return weights.ravel() if weights.shape else weights


def _matrix_metric(matrix: sparse.csc_array) -> Metric:
    if not np.isfinite(matrix.data).all():
        raise InputError("The metric's matrix holds nan or inf. Give finite numbers.")
    diagonal = _checked_weights(matrix.diagonal(), "diagonal entry")
    gaps = sparse.coo_array(matrix - matrix.T)
    shares = np.abs(gaps.data) / np.sqrt(diagonal[gaps.row]) / np.sqrt(diagonal[gaps.col])
    if shares.max(initial=0) > _ASYMMETRY:
        i, j = sorted((gaps.row[shares.argmax()], gaps.col[shares.argmax()]))
        raise InputError(
            f"The metric's matrix is not symmetric: entry [{i}, {j}] is {matrix[i, j]:g}, and [{j}, {i}] is "
            f"{matrix[j, i]:g}. If rows were replaced to fix boundary values, leave those unknowns out instead."
        )
    if matrix.count_nonzero() == len(diagonal):
        return Metric(diagonal)
    try:
        return MatrixMetric(sparse.csc_array((matrix + matrix.T) / 2))
    except NotPositiveDefinite:
        raise InputError(
            "The metric's matrix is not positive definite: aᵀMa is zero or negative for some state a. If it is zero "
            "only for constants, as in H⁻¹, add one positive number to every entry. That does not conserve the sum. "
            "Your own solver must do so, or else let your energy and its gradient ignore a change of the mean."
        ) from None
