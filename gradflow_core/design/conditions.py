"""Evaluate the order conditions in floats, with exact Jacobians, as functions of Q.

With T = tril(Q) and L the lower triangle of ones, Butcher's matrix is A = L T⁻¹ and Φ(t) = A Π_children Φ(c).
The miss of a condition is its left side minus its right side.
"""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular

from ..schemes.trees import Tree, density, symmetry, trees, trees_through


@cache
def triangle(stages: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and column indices of the entries on and below the diagonal, row by row."""
    rows, columns = np.tril_indices(stages)
    return rows, columns


def lower(entries: np.ndarray, stages: int) -> np.ndarray:
    """Return the lower-triangular matrix with these entries, row by row."""
    matrix = np.zeros((stages, stages))
    matrix[triangle(stages)] = entries
    return matrix


def gamma_of(t: np.ndarray) -> np.ndarray:
    """Return γ from T, whose rows are the running sums of the rows of γ."""
    return np.tril(np.diff(t, axis=1, prepend=0))


def t_of(gamma: np.ndarray) -> np.ndarray:
    return np.tril(np.cumsum(gamma, axis=1))


def butcher_of(t: np.ndarray) -> np.ndarray:
    return np.cumsum(solve_triangular(t, np.eye(len(t)), lower=True, check_finite=False), axis=0)


def margin_of(t: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(t, UPLO="L")[0])


def misses(t: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Φ_M − 1/t! for each tree through `order`, and the gradient of each in T as a lower-triangular matrix."""
    a = butcher_of(t)
    values, in_a = butcher_misses(a, order)
    inverse = np.diff(a, axis=0, prepend=0)
    return values, np.tril(-a.T @ in_a @ inverse.T)  # dA = −A dT T⁻¹


def butcher_misses(a: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the `misses` with their gradients in A, by reverse differentiation: one pass up each tree, one down."""
    forest = trees_through(order)
    products: dict[Tree, np.ndarray] = {}  # Π_children Φ(c)
    phi: dict[Tree, np.ndarray] = {}
    ones = np.ones(len(a))
    for tree in forest:
        products[tree] = _product([phi[child] for child in tree], ones)
        phi[tree] = a @ products[tree]

    last_stage = np.eye(len(a))[-1]
    gradients = np.empty((len(forest), *a.shape))
    for index, tree in enumerate(forest):
        nodes, adjoints = _sweep_down(tree, last_stage, a, phi)
        # A multiplies once at each node, and each time adds an outer product to the gradient.
        gradients[index] = np.array(adjoints).T @ np.array([products[node] for node in nodes])
    return np.array([phi[tree][-1] - 1 / density(tree) for tree in forest]), gradients


def _sweep_down(
    tree: Tree, seed: np.ndarray, a: np.ndarray, phi: dict[Tree, np.ndarray]
) -> tuple[list[Tree], list[np.ndarray]]:
    """Return the subtree at each node, and the gradient of seed · Φ(tree) in that subtree's Φ."""
    nodes = [tree]
    adjoints = [seed]
    for index, node in enumerate(nodes):  # The list grows as children are found.
        if not node:
            continue
        below = adjoints[index] @ a
        for j, child in enumerate(node):
            siblings = node[:j] + node[j + 1 :]
            nodes.append(child)
            adjoints.append(_product([phi[sibling] for sibling in siblings], below))
    return nodes, adjoints


def _product(factors: list[np.ndarray], start: np.ndarray) -> np.ndarray:
    for factor in factors:
        start = start * factor
    return start


def error_weights(order: int) -> np.ndarray:
    """Return the factors that pick the leading error's coefficients, miss/σ, from the misses through `order` + 1."""
    met = [0.0] * len(trees_through(order))
    return np.array(met + [1 / symmetry(tree) for tree in trees(order + 1)])


def whitening(jacobian: np.ndarray, floor: float) -> np.ndarray:
    """Return a matrix that mixes the nearly dependent order conditions into ones with orthonormal gradients.

    Each singular value is raised by `floor` times the largest, which bounds how far a weak equation is magnified.
    """
    directions, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
    return (directions / (sizes + floor * sizes[0])).T
