"""Model a scheme's error on a stiff flow, where the leading error coefficients alone predict little.

A front moves slowly while the modes that shape it relax at rates z/k. Stages lag behind that motion by
δ_j = A cʲ⁻¹/(j−1)! − cʲ/j!, of which (I + zA)⁻¹δ_j remains (Prothero and Robinson), and some of it moves the front.
"""

import numpy as np

from ..schemes.trees import Tree, density, size, symmetry, trees_through
from .conditions import triangle

# The model is sampled at these z = kλ, about three times apart. They run from modes that a step resolves to modes that
# it all but wipes out.
_RATES = np.array([0.5, 1.5, 4, 10, 30, 100, 300])[:, None]
_ORDER_RATIO = 0.3  # Each order's terms are assumed to be this share of those of the order below.
# Errors that the next step damps away count for less than those that add up.
_DECAY_WEIGHT = 0.03
_LAG_WEIGHT = 0.2
_CLASSICAL_WEIGHT = 3.0
_NUDGE = 1e-6  # A difference quotient over this step balances truncation against rounding, for entries of size 10.


def stiff_errors(t: np.ndarray, order: int) -> np.ndarray:
    """Return a column of weighted error terms for each T in a stack."""
    a = np.cumsum(np.linalg.inv(t), axis=1)
    return np.concatenate([*_stiff_terms(a), *_classical_terms(a, order)])


def _integral(a: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Multiply the values at the stages by Butcher's matrix A, for each A in a stack."""
    return (a @ values[..., None])[..., 0]


def _stiff_terms(a: np.ndarray) -> list[np.ndarray]:
    """Return the error terms of the stiff model. Each has a row for each rate, and a column for each A."""
    b = a[:, -1]
    c = a.sum(axis=2)
    delta_2 = _integral(a, c) - c**2 / 2
    delta_3 = _integral(a, c**2 / 2) - c**3 / 6
    sources = np.stack([np.ones_like(c), delta_2, delta_3], axis=-1)
    responses = np.linalg.solve(np.eye(a.shape[1]) + _RATES[..., None, None] * a, sources[None])
    decay, lag, next_lag = np.moveaxis(responses, -1, 0)
    return [
        # The last stage misses the exact decay of a mode, and lags behind the front.
        _DECAY_WEIGHT * (decay[..., -1] - np.exp(-_RATES)) / (1 + _RATES),
        _LAG_WEIGHT * lag[..., -1],
        _LAG_WEIGHT * _ORDER_RATIO * next_lag[..., -1],
        # The lag of all stages moves the front itself, by its mean and by its first moment over the step.
        _ORDER_RATIO * (b * lag).sum(axis=-1),
        _ORDER_RATIO * _RATES * (b * (c - 0.5) * lag).sum(axis=-1),
    ]


def _classical_terms(a: np.ndarray, order: int) -> list[np.ndarray]:
    """Return the error coefficients of the next two orders, as one row for each tree."""
    ones = np.ones(a.shape[:2])
    phi: dict[Tree, np.ndarray] = {}
    terms = []
    for tree in trees_through(order + 2):
        phi[tree] = _integral(a, np.prod([ones, *(phi[child] for child in tree)], axis=0))
        if size(tree) > order:
            miss = (phi[tree][None, :, -1] - 1 / density(tree)) / symmetry(tree)
            terms.append(_CLASSICAL_WEIGHT * _ORDER_RATIO ** (size(tree) - 2) * miss)
    return terms


def stiff_cost(t: np.ndarray, order: int) -> tuple[float, np.ndarray]:
    """Return the logarithm of the length of `stiff_errors`, and its gradient in T by forward differences."""
    rows, columns = triangle(len(t))
    stack = np.repeat(t[None], len(rows) + 1, axis=0)
    stack[np.arange(1, len(stack)), rows, columns] += _NUDGE
    errors = stiff_errors(stack, order)
    here = errors[:, 0]
    gradient = np.zeros_like(t)
    gradient[rows, columns] = here @ (errors[:, 1:] - here[:, None]) / (_NUDGE * (here @ here))
    return float(np.log(here @ here)) / 2, gradient
