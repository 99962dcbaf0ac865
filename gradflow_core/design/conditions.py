"""The order conditions in floats, with exact Jacobians, as functions of Q.

With T = tril(Q) and L the lower triangle of ones, Butcher's matrix is A = L T⁻¹ and Φ(t) = A Π_children Φ(c).
"""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

from ..schemes.trees import Tree, density, symmetry, trees_through


@cache
def triangle(stages: int) -> tuple[np.ndarray, np.ndarray]:
    """Row and column indices of the entries on and below the diagonal, row by row."""
    rows, columns = np.tril_indices(stages)
    return rows, columns


def lower(entries: np.ndarray, stages: int) -> np.ndarray:
    matrix = np.zeros((stages, stages))
    matrix[triangle(stages)] = entries
    return matrix


def gamma_of(t: np.ndarray) -> np.ndarray:
    return np.tril(np.diff(t, axis=1, prepend=0))


def t_of(gamma: np.ndarray) -> np.ndarray:
    return np.tril(np.cumsum(gamma, axis=1))


def butcher_of(t: np.ndarray) -> np.ndarray:
    return np.cumsum(solve_triangular(t, np.eye(len(t)), lower=True, check_finite=False), axis=0)


def margin_of(t: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(t, UPLO="L")[0])


def misses(t: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Φ_M − 1/t! for each tree through `order`, and the gradient of each in T as a lower-triangular matrix."""
    a = butcher_of(t)
    values, in_a = butcher_misses(a, order)
    inverse = np.diff(a, axis=0, prepend=0)
    return values, np.tril(-a.T @ in_a @ inverse.T)  # dA = −A dT T⁻¹


def butcher_misses(a: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """The same, with gradients in A, by one sweep up each tree and one down."""
    forest = trees_through(order)
    inputs: dict[Tree, np.ndarray] = {}
    phi: dict[Tree, np.ndarray] = {}
    ones = np.ones(len(a))
    for tree in forest:
        inputs[tree] = _product([phi[child] for child in tree], ones)
        phi[tree] = a @ inputs[tree]

    last = np.eye(len(a))[-1]
    gradients = np.empty((len(forest), *a.shape))
    for index, tree in enumerate(forest):
        nodes = [(tree, last)]
        for node, adjoint in nodes:  # grows as children are found
            if node:
                below = adjoint @ a
                for j, child in enumerate(node):
                    nodes.append((child, _product([phi[c] for c in node[:j] + node[j + 1 :]], below)))
        gradients[index] = np.array([n[1] for n in nodes]).T @ np.array([inputs[n[0]] for n in nodes])
    return np.array([phi[tree][-1] - 1 / density(tree) for tree in forest]), gradients


def _product(factors: list[np.ndarray], start: np.ndarray) -> np.ndarray:
    for factor in factors:
        start = start * factor
    return start


def error_weights(order: int) -> np.ndarray:
    """Picks the leading error's coefficients, miss/σ, out of the misses through `order` + 1."""
    known = len(trees_through(order))
    return np.array([(j >= known) / symmetry(tree) for j, tree in enumerate(trees_through(order + 1))])
