"""What a scheme's error is made of on a stiff flow, where the leading error coefficients alone predict little.

A front moves slowly while the modes that shape it relax at rates z/k. Stages lag behind that motion by
δ_j = A cʲ⁻¹/(j−1)! − cʲ/j!, of which (I + zA)⁻¹δ_j remains (Prothero and Robinson), and some of it moves the front.
"""

import numpy as np

from ..schemes.trees import Tree, density, size, symmetry, trees_through
from .conditions import triangle

_RATES = np.array([0.5, 1.5, 4, 10, 30, 100, 300])[:, None]  # z
_TURN = 0.3  # the assumed size of each order against the one below
# Errors that the next step damps away count for less than those that add up.
_DECAY, _LAG, _CLASSICAL = 0.03, 0.2, 3.0
_NUDGE = 1e-6


def stiff_errors(t: np.ndarray, order: int) -> np.ndarray:
    """A column of weighted error terms for each T in a stack."""
    a = np.cumsum(np.linalg.inv(t), axis=1)
    b, c = a[:, -1], a.sum(axis=2)

    def integral(values: np.ndarray) -> np.ndarray:
        return (a @ values[..., None])[..., 0]

    sources = np.stack([np.ones_like(c), integral(c) - c**2 / 2, integral(c**2 / 2) - c**3 / 6], axis=-1)
    decay, lag, next_lag = np.moveaxis(
        np.linalg.solve(np.eye(a.shape[1]) + _RATES[..., None, None] * a, sources[None]), -1, 0
    )
    terms = [
        _DECAY * (decay[..., -1] - np.exp(-_RATES)) / (1 + _RATES),
        _LAG * lag[..., -1],
        _LAG * _TURN * next_lag[..., -1],
        _TURN * (b * lag).sum(axis=-1),
        _TURN * _RATES * (b * (c - 0.5) * lag).sum(axis=-1),
    ]
    phi: dict[Tree, np.ndarray] = {}
    for tree in trees_through(order + 2):
        phi[tree] = integral(np.prod([np.ones_like(c), *(phi[child] for child in tree)], axis=0))
        if size(tree) > order:
            miss = (phi[tree][None, :, -1] - 1 / density(tree)) / symmetry(tree)
            terms.append(_CLASSICAL * _TURN ** (size(tree) - 2) * miss)
    return np.concatenate(terms)


def stiff_cost(t: np.ndarray, order: int) -> tuple[float, np.ndarray]:
    """The logarithm of their length, and its gradient in T by differences."""
    rows, columns = triangle(len(t))
    stack = np.repeat(t[None], len(rows) + 1, axis=0)
    stack[np.arange(1, len(stack)), rows, columns] += _NUDGE
    errors = stiff_errors(stack, order)
    here, gradient = errors[:, 0], np.zeros_like(t)
    gradient[rows, columns] = here @ (errors[:, 1:] - here[:, None]) / (_NUDGE * (here @ here))
    return float(np.log(here @ here)) / 2, gradient
