"""What Gradflow adds to the time of a backward Euler solver of 1 ms, with its checks and the calls of the energy."""

import time

from common import header, row

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from gradflow_core import problems, solve

SOLVE_SECONDS = 1e-3
TARGET = 0.1


def overhead(points: int, has_mass_matrix: bool, **steps: float) -> float:
    """Of the heat equation on a line, whose solver is padded to 1 ms. It is the least of five runs."""
    h = 1 / points
    beside = h / 6 if has_mass_matrix else 0.0
    mass = sparse.diags_array([beside, h - 2 * beside, beside], offsets=[-1, 0, 1], shape=(points, points)).tocsr()
    in_solver = 0.0

    def backward_euler(v: np.ndarray, tau: float) -> np.ndarray:
        nonlocal in_solver
        start = time.perf_counter()
        bands = np.repeat([[beside - tau / h], [h - 2 * beside + 2 * tau / h]], points, axis=1)
        u = solveh_banded(bands, mass @ v)
        while time.perf_counter() < start + SOLVE_SECONDS:
            pass
        in_solver += time.perf_counter() - start
        return u

    def energy(u: np.ndarray) -> float:
        jumps = u[1:] - u[:-1]
        return (u[0] ** 2 + jumps @ jumps + u[-1] ** 2) / (2 * h)

    initial = np.sin(np.pi * np.linspace(h, 1 - h, points)) ** 3
    flow = problems.from_solver(backward_euler, energy, initial, mass if has_mass_matrix else h, t_end=0.1)
    shares = []
    for _ in range(5):
        in_solver = 0.0
        start = time.perf_counter()
        run = solve(flow, "order3", **steps)
        shares.append((time.perf_counter() - start) / in_solver - 1)
        assert run.failure is None and not run.warnings
    return min(shares)


if __name__ == "__main__":
    header("unknowns", "metric", "32 fixed steps", "rtol 1e-6", "target")
    for points in (100, 1000, 10_000):
        for has_mass_matrix in (False, True):
            shares = [overhead(points, has_mass_matrix, **steps) for steps in ({"steps": 32}, {"rtol": 1e-6})]
            row(points, "matrix" if has_mass_matrix else "number", *(f"{s:.1%}" for s in shares), f"{TARGET:.0%}")
