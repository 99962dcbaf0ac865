"""Solve a conic programme with Clarabel: maximise a linear function, with affine ones held in cones.

The cones and the packing of a symmetric matrix are those of https://clarabel.org/stable/api_cone_types.
"""

import math
import threading
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

_LARGEST_COEFFICIENT = 1e12  # Beside a larger one, those of size 1 keep too few digits to mean anything.
_TOLERANCE = 1e-10  # This is tighter than Clarabel's default, because margins near a boundary are tiny.
_loading = threading.Lock()


class Affine(NamedTuple):
    """This stands for the vector `coefficients @ x + constant`, where x holds the unknowns."""

    coefficients: np.ndarray
    constant: float = 0.0


class Optimum(NamedTuple):
    """An optimum holds the best x, and the Lagrange multipliers that solve the dual programme."""

    x: np.ndarray
    equation_multipliers: np.ndarray  # one for each row of the equations, in their order
    matrix_multiplier: np.ndarray  # positive semidefinite, with only its lower triangle filled


def maximise(
    objective: np.ndarray, equations: Sequence[Affine], semidefinite: Affine, nonnegative: np.ndarray
) -> Optimum | None:
    """Maximise `objective @ x`. The result is None if the solver cannot cope.

    Each of the `equations` must be zero, the `packed` matrix `semidefinite` must be positive semidefinite, and the
    unknowns with the indices `nonnegative` must not be negative.
    """
    # These load on first use, since a certified scheme needs none of them. SciPy's packages import each other in
    # circles, which two threads at once can leave half loaded.
    with _loading:
        import clarabel
        import scipy.linalg
        import scipy.sparse  # noqa: F401

    constraints = [*equations, semidefinite]
    coefficients = np.vstack([part.coefficients for part in constraints])
    constants = np.concatenate([np.full(len(part.coefficients), part.constant) for part in constraints])
    if not np.abs(coefficients).max() < _LARGEST_COEFFICIENT:
        return None
    equation_count = sum(len(equation.coefficients) for equation in equations)
    side = _side(len(semidefinite.coefficients))

    # Clarabel minimises xᵀPx/2 + qᵀx, subject to b − Ax lying in the cones.
    p = _zero_matrix(len(objective))
    q = -objective
    a = _negated_with_bounds(coefficients, nonnegative)
    b = np.append(constants, np.zeros(len(nonnegative)))
    cones = [
        clarabel.ZeroConeT(equation_count),
        clarabel.PSDTriangleConeT(side),
        clarabel.NonnegativeConeT(len(nonnegative)),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.chordal_decomposition_enable = False
    settings.max_threads = 1
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _TOLERANCE
    try:
        result = clarabel.DefaultSolver(p, q, a, b, cones, settings).solve()
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # Rust's panic is no Exception, and cannot be imported.
            return None
        raise

    x = np.array(result.x)
    multipliers = np.array(result.z)
    if not (np.isfinite(x).all() and np.isfinite(multipliers).all()):
        return None
    return Optimum(x, multipliers[:equation_count], _unpacked(multipliers[equation_count : len(constants)]))


def packed(matrices: np.ndarray) -> np.ndarray:
    """Return a symmetric matrix as a vector, or a stack of them as rows. This is linear, and keeps inner products."""
    rows, columns, stretch = _triangle(matrices.shape[-1])
    return matrices[..., rows, columns] * stretch


def _unpacked(vector: np.ndarray) -> np.ndarray:
    side = _side(len(vector))
    rows, columns, stretch = _triangle(side)
    lower = np.zeros((side, side))
    lower[rows, columns] = vector / stretch
    return lower


@cache
def _triangle(side: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the places in a lower triangle, with a factor √2 for each entry that also stands for its mirror image."""
    rows, columns = np.tril_indices(side)
    return rows, columns, np.where(rows == columns, 1, math.sqrt(2))


def _side(entries: int) -> int:
    """Return the n of a triangle with n(n + 1)/2 entries."""
    return math.isqrt(2 * entries)


@lru_cache(maxsize=8)
def _zero_matrix(size: int) -> Any:
    from scipy.sparse import csc_matrix

    return csc_matrix((size, size))


def _negated_with_bounds(coefficients: np.ndarray, nonnegative: np.ndarray) -> Any:
    """Return the sparse matrix −[coefficients; I], where the rows of I pick the unknowns `nonnegative`.

    Its entries are sorted into columns here, because SciPy's own conversions slow a small solve down.
    """
    from scipy.sparse import csc_matrix

    height, width = coefficients.shape
    rows, columns = np.nonzero(coefficients)
    values = np.append(coefficients[rows, columns], np.ones(len(nonnegative)))
    rows = np.append(rows, height + np.arange(len(nonnegative)))
    columns = np.append(columns, nonnegative)
    by_column = np.argsort(columns, kind="stable")
    column_starts = np.searchsorted(columns[by_column], np.arange(width + 1))
    return csc_matrix((-values[by_column], rows[by_column], column_starts), shape=(height + len(nonnegative), width))
