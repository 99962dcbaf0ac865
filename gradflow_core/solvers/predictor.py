"""Predict a smooth function of the next stage from its values at the stages before, across steps of any sizes.

If the stages lay on one smooth curve, a polynomial through the last few would do. They do not: each is off the true
solution by an error of its own. But each has a Taylor series in k about any other, with one term for each rooted tree,
as under "Order" in docs/mathematics.md. In a function f of a stage, the term of tree t has the weight Π Φ(c) over the
children c of t.

So we look for weights on the last DEPTH values of f that reproduce the next stage's term for each small tree. For the
first tree alone that is linear extrapolation in the stages' times. There are more trees than weights, so they are
matched by least squares, low orders first. A penalty on large weights, the ridge, keeps the noise of inexact stages
from being magnified.
"""

import math
from functools import lru_cache

import numpy as np

from ..schemes.scheme import Scheme
from ..schemes.trees import Tree, size, symmetry, trees_through

DEPTH = 9  # This many stages are remembered.
TURN = 0.4  # A term of one order is taken to weigh this much against a term of the order below.
_LEAST_RIDGE = 1e-6
_FARTHEST = 1e6  # If a term of the series exceeds this, the stages lie too far apart to be extrapolated.
_TREES = trees_through(5)[1:]
_PLACES = {tree: place for place, tree in enumerate(_TREES)}
_IMPORTANCE = np.array([TURN ** (size(tree) - 2) / symmetry(tree) for tree in _TREES])
_IDENTITY = np.eye(DEPTH - 1)


class Predictor:
    """A predictor follows one function through a run, from its `value` at the initial `state`. Values are flat."""

    def __init__(self, scheme: Scheme, state: np.ndarray, value: np.ndarray) -> None:
        self._scheme = scheme
        # The values of earlier steps come first, and then those of this step.
        self._values = np.empty((DEPTH + scheme.stages, value.size))
        self._values[:DEPTH] = value
        self._states = [state] * DEPTH
        # These are the sizes of the steps that the memory reaches back to, and of this step.
        self._sizes: list[float] = []
        self._weights = np.empty(0)
        self._fitted_to: object = None

    def begin_step(self, k: float, noise: float) -> None:
        """Fit the weights for a step of size `k`. `noise` is the stages' error over the length of a step."""
        steps_remembered = math.ceil(DEPTH / self._scheme.stages)
        self._sizes = [*self._sizes[-steps_remembered:], k]
        # The ridge is rounded to a power of ten, so that equal steps can keep their weights.
        ridge = 10.0 ** round(math.log10(min(1.0, max(_LEAST_RIDGE, noise))))
        ratios = tuple(size / k for size in self._sizes)
        if (ratios, ridge) != self._fitted_to:
            self._weights = _weights(self._scheme.butcher_matrix, ratios, ridge)
            self._fitted_to = ratios, ridge

    def accept_step(self) -> None:
        self._values[:DEPTH] = self._values[-DEPTH:]
        self._states = self._states[-DEPTH:]

    def reject_step(self) -> None:
        del self._states[DEPTH:]
        del self._sizes[-1]

    def subtract_states(self, factor: float) -> None:
        """Between steps, change the function from f(u) to f(u) − factor · u."""
        for value, state in zip(self._values, self._states, strict=False):
            value -= factor * state

    def predict(self) -> np.ndarray:
        stage = len(self._states) - DEPTH
        return self._weights[stage].dot(self._values[stage : stage + DEPTH])

    def record(self, state: np.ndarray, value: np.ndarray) -> None:
        self._values[len(self._states)] = value
        self._states.append(state)


def _weights(butcher: np.ndarray, sizes: tuple[float, ...], ridge: float) -> np.ndarray:
    """Return a row of weights for each stage of the last step, given the `sizes` of consecutive steps.

    A row predicts its stage from the DEPTH stages before it, oldest first.
    """
    stages = len(butcher)
    series = _series(_joined(butcher, sizes), stages)
    series[~(np.abs(series).max(axis=(1, 2)) < _FARTHEST)] = 0
    # The series is taken about the latest stage, whose own terms are therefore 0. It gets whatever weight is left.
    known, wanted = series[:, :-2], series[:, -1:]
    normal = known @ known.transpose(0, 2, 1)
    # The second term keeps the normal equations solvable in floats.
    normal += (ridge**2 + 1e-14 * normal.max(axis=(1, 2), keepdims=True)) * _IDENTITY
    weights = np.empty((stages, DEPTH))
    weights[:, :-1] = np.linalg.solve(normal, known @ wanted.transpose(0, 2, 1))[..., 0]
    weights[:, -1] = 1 - weights[:, :-1].sum(axis=1)
    return weights


def _joined(butcher: np.ndarray, sizes: tuple[float, ...]) -> np.ndarray:
    """Return Butcher's matrix for consecutive steps of these sizes, after DEPTH stages that stand at the start."""
    stages = len(butcher)
    count = DEPTH + stages * len(sizes)
    joined = np.zeros((count, count))
    for first, k in zip(range(DEPTH, count, stages), sizes, strict=True):
        step = slice(first, first + stages)
        joined[step] = joined[first - 1]
        joined[step, step] = k * butcher
    return joined


def _series(butcher: np.ndarray, stages: int) -> np.ndarray:
    """Expand each of the last `stages` stages, and its DEPTH forerunners, about the stage just before it.

    Entry (i, j, t) belongs to the i-th new stage, the j-th stage of its window, and tree t. A tree is its first child
    and the rest, so its term is Φ of that child times the term of the rest. Φ is Butcher's matrix times the child's
    term, less its value at the stage that the series is about.
    """
    count = len(butcher)
    rows, origins, windows = _indices(count, stages)
    terms = np.empty((len(_TREES), stages, count))
    ones = np.ones((stages, count))  # This is the term of the tree with one node.
    integrals: dict[Tree, np.ndarray] = {}
    for place, tree in enumerate(_TREES):
        child, rest = tree[0], tree[1:]
        if child not in integrals:
            integral = (terms[_PLACES[child]] if child else ones).dot(butcher.T)
            integrals[child] = integral - integral[rows, origins]
        terms[place] = integrals[child] * terms[_PLACES[rest]] if rest else integrals[child]
    return np.asarray(terms.transpose(1, 2, 0)[rows, windows] * _IMPORTANCE)


@lru_cache(maxsize=8)
def _indices(count: int, stages: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the indices of the new stages and of the stage before each, as columns, and then their windows.

    The window of a stage holds the DEPTH stages before it, and the stage itself.
    """
    rows = np.arange(stages)[:, None]
    new = count - stages + rows
    return rows, new - 1, new + np.arange(-DEPTH, 1)
