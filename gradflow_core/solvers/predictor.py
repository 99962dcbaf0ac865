"""Predict a stage's nonlinear term from those of the stages before it.

Any smooth function of a stage has a B-series with coefficients Π_children Φ(c). The weights match these
between the new stage and the last few, low orders first, with a ridge against the noise of inexact stages.
"""

from functools import lru_cache

import numpy as np

from ..schemes.scheme import Scheme
from ..schemes.trees import Tree, size, symmetry, trees_through

DEPTH = 8  # stages remembered
TURN = 0.2  # the assumed size of each order against the one below
RIDGE = 3e-5
_RING = np.arange(DEPTH)


class Predictor:
    def __init__(self, scheme: Scheme, first: np.ndarray) -> None:
        self._weights = _weights(scheme)
        self._stages = scheme.stages
        self._history = np.zeros((DEPTH, first.size))  # a ring
        self._history[0] = first
        self._count = 1

    def predict(self) -> np.ndarray:
        known = self._count
        if known > DEPTH:  # from here on the weights repeat with every step
            known = DEPTH + (known - DEPTH) % self._stages
        weights = self._weights[known - 1]
        if len(weights) < DEPTH:
            return weights @ self._history[: len(weights)]
        return weights[(_RING - self._count) % DEPTH] @ self._history

    def record(self, value: np.ndarray) -> None:
        self._history[self._count % DEPTH] = value
        self._count += 1


@lru_cache(maxsize=8)
def _weights(scheme: Scheme) -> list[np.ndarray]:
    """Entry j − 1 predicts the run's stage j from the up to DEPTH before it, oldest first."""
    count = DEPTH + scheme.stages
    a = np.zeros((count, count))  # Butcher's matrix of consecutive steps, with U_0 as a stage of its own
    rules = scheme.stage_rules
    for j in range(1, count):
        centre, share = rules[(j - 1) % scheme.stages]
        a[j] = np.array(centre) @ a[j - len(centre) : j]
        a[j, j] = share

    result = []
    with np.errstate(all="ignore"):
        for j in range(1, count):
            series = _series(a - a[j - 1])  # expanded about the latest stage
            known = series[:, max(0, j - DEPTH) : j - 1]
            weights = np.zeros(known.shape[1])
            if np.abs(series).max() < 1e6:  # else the stages lie too far apart to extrapolate
                system = np.vstack([known, RIDGE * np.eye(len(weights))])
                weights = np.linalg.lstsq(system, np.concatenate([series[:, j], weights]))[0]
            result.append(np.append(weights, 1 - weights.sum()))
    return result


def _series(a: np.ndarray) -> np.ndarray:
    terms: dict[Tree, np.ndarray] = {}
    for tree in trees_through(5):
        terms[tree] = np.prod([np.ones(len(a))] + [a @ terms[child] for child in tree], axis=0)
    return np.array([term * TURN ** (size(tree) - 2) / symmetry(tree) for tree, term in terms.items() if tree])
