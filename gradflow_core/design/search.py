"""Meet the order conditions inside the certified cone: with Q = RᵀR + εI, every triangular R is certified."""

import math
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from ..schemes.trees import density, trees_through
from .conditions import gamma_of, lower, misses, triangle
from .goal import Goal

SOLVED = 1e-11


class _Solved(Exception):
    """Leaves the optimiser early."""


def random_root(stages: int, rng: np.random.Generator) -> np.ndarray:
    """A perturbed R of the scheme that takes `stages` equal backward Euler steps."""
    return math.sqrt(stages) * np.eye(stages) + np.tril(rng.normal(size=(stages, stages)))


def root_near(t: np.ndarray) -> np.ndarray:
    """R for the positive definite matrix nearest to Q."""
    values, vectors = np.linalg.eigh(t, UPLO="L")
    q = vectors * np.maximum(values, 1e-3 * max(1.0, values[-1])) @ vectors.T
    return np.linalg.cholesky(q[::-1, ::-1])[::-1, ::-1].T


def search(goal: Goal, root: np.ndarray, start: int) -> tuple[np.ndarray, float]:
    """The γ reached from one starting R, and its residual."""
    stages, entries = goal.stages, triangle(goal.stages)
    floor = 1.2 * goal.margin * np.eye(stages)  # with room for the rounding to come
    selectors = np.zeros((len(goal.held), stages, stages))  # γ_mi = T_m,i+1 − T_m,i
    for selector, (m, i) in zip(selectors, goal.held, strict=True):
        selector[m - 1, i] = 1
        if i:
            selector[m - 1, i - 1] = -1
    held = np.array([float(value) for value in goal.held.values()])

    def t_at(x: np.ndarray) -> np.ndarray:
        r = lower(x, stages)
        return np.tril(r.T @ r) + floor

    def equations(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return cached_equations(x.tobytes())

    @lru_cache(maxsize=1)
    def cached_equations(point: bytes) -> tuple[np.ndarray, np.ndarray]:
        x = np.frombuffer(point)
        t = t_at(x)
        values, gradients = misses(t, goal.order)
        values = np.concatenate([values, np.tensordot(selectors, t) - held])
        gradients = np.concatenate([gradients, selectors])
        jacobian = lower(x, stages) @ (gradients + gradients.transpose(0, 2, 1))
        return values, jacobian[:, entries[0], entries[1]]

    # Relative misses first; then conditions orthogonalised at the point reached, as they are nearly dependent.
    scale = np.diag([float(density(tree)) for tree in trees_through(goal.order)] + [0.1] * len(held))
    best_x, best = root[entries], math.inf
    x, mixing, jacobian = best_x, scale, np.empty(0)

    def record(x: np.ndarray) -> np.ndarray:
        nonlocal best_x, best, jacobian
        values, jacobian = equations(x)
        if (residual := float(np.linalg.norm(values))) < best:
            best_x, best = x, residual
        goal.check_in("search", start, best)
        return values

    def mixed_residual(x: np.ndarray) -> np.ndarray:
        values = near = record(x.copy())
        # With more unknowns than equations the trust region creeps up on a solution; Newton arrives.
        while np.linalg.norm(near) < 1e-2 and np.linalg.norm(move := np.linalg.lstsq(jacobian, near)[0]) < 0.05:
            x, before = x - move, np.linalg.norm(near)
            near = record(x)
            if best < SOLVED:
                raise _Solved
            if not np.linalg.norm(near) < before / 2:
                break
        return mixing @ values

    def mixed_jacobian(x: np.ndarray) -> np.ndarray:
        return mixing @ equations(x)[1]

    with suppress(_Solved):
        for _round in range(2):
            x = least_squares(mixed_residual, x, mixed_jacobian, max_nfev=100 * goal.order, gtol=None).x
            directions, sizes, _ = np.linalg.svd(scale @ equations(x)[1], full_matrices=False)
            mixing = (directions / (sizes + 1e-3 * sizes[0])).T @ scale
    return goal.holding(gamma_of(t_at(best_x))), best
