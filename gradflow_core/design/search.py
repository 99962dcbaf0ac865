"""Meet the order conditions inside the certified cone: with Q = RᵀR + εI, every triangular R is certified.

So the search over R has no constraints. It is the trust-region method of `scipy.optimize.least_squares`, finished by
Gauss–Newton steps.
"""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from ..schemes.trees import density, trees_through
from .conditions import gamma_of, lower, misses, triangle, whitening
from .goal import Goal

SOLVED = 1e-11  # With a smaller residual the conditions count as met, and tuning takes them on to rounding.
_FLOOR = 1.2  # ε is this many times the least margin, which leaves room for the rounding to come.
_LEAST_EIGENVALUE = 1e-3  # A start is kept inside the cone by this share of its largest eigenvalue.
_HELD_WEIGHT = 0.1  # Entries of γ are of size 10, so this makes a held entry's miss roughly a relative one.
_EVALUATIONS_PER_ORDER = 100  # A pass that needs more is stuck, and a new start is the better use of the time.
_PASSES = 2  # The second has its equations orthogonalised where the first ended, which order 5 needs.
_WHITENING_FLOOR = 1e-3  # Far from a solution, no equation is magnified more than a thousand times.
# Gauss–Newton has no safeguard, so it is tried only from a residual this small and with moves this short.
_NEWTON_RESIDUAL = 1e-2
_NEWTON_MOVE = 0.05


class _Solved(Exception):
    """This is raised to leave the optimiser as soon as the conditions are met."""


def random_root(stages: int, rng: np.random.Generator) -> np.ndarray:
    """Return a random perturbation of the R of the scheme that takes `stages` equal backward Euler steps."""
    return math.sqrt(stages) * np.eye(stages) + np.tril(rng.normal(size=(stages, stages)))


def root_near(t: np.ndarray) -> np.ndarray:
    """Return the R of the positive definite matrix nearest to Q."""
    values, vectors = np.linalg.eigh(t, UPLO="L")
    q = vectors * np.maximum(values, _LEAST_EIGENVALUE * max(1.0, values[-1])) @ vectors.T
    # Cholesky gives Q = LLᵀ. With rows and columns reversed, that is Q = RᵀR for a lower-triangular R.
    return np.linalg.cholesky(q[::-1, ::-1])[::-1, ::-1].T


def search(goal: Goal, root: np.ndarray, start: int) -> tuple[np.ndarray, float]:
    """Return the γ that is reached from one starting R, and its residual."""
    x = root[triangle(goal.stages)]
    equations = _Equations(goal)
    descent = _Descent(goal, equations, x, start)
    with suppress(_Solved):
        for _ in range(_PASSES):
            most_evaluations = _EVALUATIONS_PER_ORDER * goal.order
            x = least_squares(descent.residuals, x, descent.jacobian, max_nfev=most_evaluations, gtol=None).x
            descent.orthogonalise_at(x)
    return goal.holding(gamma_of(equations.t_at(descent.best_x))), descent.least_residual


class _Equations:
    """These are the order conditions and the held entries, as functions of the entries x of R."""

    def __init__(self, goal: Goal) -> None:
        self._order = goal.order
        self._stages = goal.stages
        self._floor = _FLOOR * goal.margin * np.eye(goal.stages)
        self._held_values = np.array([float(value) for value in goal.held.values()])
        # Each selector picks one held entry of γ out of T, as the difference of two neighbours in a row.
        self._selectors = np.zeros((len(goal.held), goal.stages, goal.stages))
        for selector, (m, i) in zip(self._selectors, goal.held, strict=True):
            selector[m - 1, i] = 1
            if i > 0:
                selector[m - 1, i - 1] = -1
        # SciPy asks for the values and the Jacobian separately, at the same point.
        self._remembered = lru_cache(maxsize=1)(self._evaluate)

    def t_at(self, x: np.ndarray) -> np.ndarray:
        r = lower(x, self._stages)
        return np.tril(r.T @ r) + self._floor

    def at(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the misses of the equations at `x`, and their Jacobian."""
        return self._remembered(x.tobytes())

    def _evaluate(self, point: bytes) -> tuple[np.ndarray, np.ndarray]:
        x = np.frombuffer(point)
        t = self.t_at(x)
        values, in_t = misses(t, self._order)
        values = np.concatenate([values, np.tensordot(self._selectors, t) - self._held_values])
        in_t = np.concatenate([in_t, self._selectors])
        in_r = lower(x, self._stages) @ (in_t + in_t.transpose(0, 2, 1))
        rows, columns = triangle(self._stages)
        return values, in_r[:, rows, columns]


class _Descent:
    """This gives the optimiser a weighted mixture of the equations, and keeps the best point that it has met."""

    def __init__(self, goal: Goal, equations: _Equations, x: np.ndarray, start: int) -> None:
        self._goal = goal
        self._equations = equations
        self._start = start
        # A condition's target is 1/t!, so the factor t! makes its miss a relative one.
        weights = [float(density(tree)) for tree in trees_through(goal.order)] + [_HELD_WEIGHT] * len(goal.held)
        self._relative = np.diag(weights)
        self._mixing = self._relative
        self.best_x = x
        self.least_residual = math.inf

    def residuals(self, x: np.ndarray) -> np.ndarray:
        values, jacobian = self._visit(x.copy())
        self._try_newton(x, values, jacobian)
        return self._mixing @ values

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        _, jacobian = self._equations.at(x)
        return self._mixing @ jacobian

    def orthogonalise_at(self, x: np.ndarray) -> None:
        _, jacobian = self._equations.at(x)
        self._mixing = whitening(self._relative @ jacobian, _WHITENING_FLOOR) @ self._relative

    def _visit(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Evaluate the equations at `x`, keep it if it is the best so far, and report."""
        values, jacobian = self._equations.at(x)
        residual = float(np.linalg.norm(values))
        if residual < self.least_residual:
            self.best_x = x
            self.least_residual = residual
        self._goal.report_or_stop("search", self._start, self.least_residual)
        return values, jacobian

    def _try_newton(self, x: np.ndarray, values: np.ndarray, jacobian: np.ndarray) -> None:
        """Raise _Solved if Gauss–Newton reaches a solution from here.

        With more unknowns than equations, the trust region only creeps up on one.
        """
        while np.linalg.norm(values) < _NEWTON_RESIDUAL:
            move, *_ = np.linalg.lstsq(jacobian, values)
            if not np.linalg.norm(move) < _NEWTON_MOVE:
                return
            residual_before = np.linalg.norm(values)
            x = x - move
            values, jacobian = self._visit(x)
            if self.least_residual < SOLVED:
                raise _Solved
            if not np.linalg.norm(values) < residual_before / 2:
                return
