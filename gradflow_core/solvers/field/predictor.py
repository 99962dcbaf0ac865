"""Predict a stage's nonlinear term from those of the stages before it, across steps of any sizes.

Any smooth function of a stage has a B-series with coefficients Π_children Φ(c). The weights match these
between the new stage and the last few, low orders first, with a ridge against the noise of inexact stages.
"""

import math
from functools import lru_cache

import numpy as np

from ...schemes.scheme import Scheme
from ...schemes.trees import Tree, size, symmetry, trees_through

DEPTH = 9  # stages remembered
TURN = 0.4  # the assumed size of each order against the one below
_TREES = trees_through(5)[1:]


class Predictor:
    """Remembers the forces of the latest stages: the modes of W′(u) − shift · u."""

    def __init__(self, scheme: Scheme, state: np.ndarray, force: np.ndarray) -> None:
        self._scheme, self._stages = scheme, scheme.stages
        self._forces = np.zeros((DEPTH + scheme.stages, force.size))  # of earlier steps, and then of this one
        self._forces[DEPTH - 1] = force
        self._states = [state] * DEPTH
        self._sizes: list[float] = []  # of the steps that the memory reaches back to, and of this one
        self._weights = np.empty(0)
        self._fitted_to: object = None

    def begin_step(self, k: float, noise: float) -> None:
        """`noise` is the stages' error against the length of a step."""
        if len(self._states) > DEPTH:
            self._forces[:DEPTH], self._states = self._forces[-DEPTH:], self._states[-DEPTH:]
        self._sizes = [*self._sizes[DEPTH // -self._stages :], k]
        ridge = 10.0 ** round(math.log10(noise)) if 1e-6 < noise < 1 else 1.0 if noise >= 1 else 1e-6
        if (setting := (tuple(size / k for size in self._sizes), ridge)) != self._fitted_to:
            self._weights, self._fitted_to = _weights(self._scheme.butcher_matrix, *setting), setting

    def undo_step(self) -> None:
        del self._states[DEPTH:], self._sizes[-1]

    def move_shift(self, by: float) -> None:
        for force, state in list(zip(self._forces, self._states, strict=False))[-DEPTH:]:
            force -= by * state

    def predict(self) -> np.ndarray:
        stage = len(self._states) - DEPTH
        return self._weights[stage] @ self._forces[stage : stage + DEPTH]

    def record(self, state: np.ndarray, force: np.ndarray) -> None:
        self._forces[len(self._states)] = force
        self._states.append(state)


def _weights(butcher: np.ndarray, sizes: tuple[float, ...], ridge: float) -> np.ndarray:
    """A row for each stage of the last of these steps, which predicts it from the DEPTH before it, oldest first."""
    stages = len(butcher)
    count = 1 + stages * len(sizes)
    a = np.zeros((count, count))  # Butcher's matrix of consecutive steps, with U_0 as a stage of its own
    for first, k in zip(range(1, count, stages), sizes, strict=True):
        a[first : first + stages] = a[first - 1]
        a[first : first + stages, first : first + stages] = k * butcher
    each, new = np.arange(stages), np.arange(count - stages, count)
    earlier = new[:, None] + np.arange(-DEPTH, -1)
    series = _series(a, new - 1)
    series[~(np.abs(series).max(axis=(1, 2)) < 1e6)] = 0  # these stages lie too far apart to extrapolate
    known = series[each[:, None], np.maximum(earlier, 0)] * (earlier >= 0)[..., None]
    # Least squares with a ridge, by QR, with the target as the last column.
    system = np.zeros((stages, len(_TREES) + DEPTH - 1, DEPTH))
    system[:, : len(_TREES), :-1], system[:, : len(_TREES), -1] = known.transpose(0, 2, 1), series[each, new]
    system[:, len(_TREES) :, :-1] = ridge * np.eye(DEPTH - 1)
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:, :-1]
    weights = np.linalg.solve(triangle[..., :-1], triangle[..., -1:])[..., 0]
    return np.column_stack([weights, 1 - weights.sum(axis=1)])


def _series(a: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Entry (i, j, t) is tree t's term of stage j, expanded about the stage origins[i]."""
    terms: dict[Tree, np.ndarray] = {(): np.ones((len(origins), len(a)))}
    integrals: dict[Tree, np.ndarray] = {}
    for tree in _TREES:
        if (child := tree[0]) not in integrals:
            integral = terms[child] @ a.T
            integrals[child] = integral - integral[np.arange(len(origins)), origins, None]
        terms[tree] = integrals[child] * terms[tree[1:]]
    return np.stack([terms[tree] for tree in _TREES], axis=-1) * _importance()


@lru_cache(maxsize=1)
def _importance() -> np.ndarray:
    return np.array([TURN ** (size(tree) - 2) / symmetry(tree) for tree in _TREES])
