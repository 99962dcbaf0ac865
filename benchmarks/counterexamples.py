"""How often a counterexample is found, and whether the edits left over are stable after all.

An edit is stable for every energy, with global stage minimisers, if some unit flow λ from stage M to stage 0 makes
Σ λ_mj (q_m(x_j) − q_m(x_m)) negative semidefinite: the stage inequalities then add up to E(U_M) ≤ E(U_0). The
paper's proof is the flow along the chain. The best flow is a semidefinite programme, dual to the search.
"""

import statistics
import time
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from common import header, row

import cvxpy
import numpy as np
import sympy

from gradflow_core import Scheme, find_counterexample, schemes

EDITS = 1000


def failing_edits(base: Scheme) -> Iterator[Scheme]:
    """One entry is moved by a uniform amount in ±6."""
    rng = np.random.default_rng(0)
    cells = [(m, i) for m in range(1, base.stages + 1) for i in range(m)]
    while True:
        m, i = cells[rng.integers(len(cells))]
        edited = base.with_entries({(m, i): base.gamma[m - 1][i] + Fraction(int(rng.integers(-6000, 6001)), 1000)})
        if not edited.obstacle and not edited.stability.certified:
            yield edited


def best_flow(scheme: Scheme) -> tuple[float, bool]:
    """The margin of the best flow, and whether a rounded copy of it is a proof in exact arithmetic."""
    stages = scheme.stages
    x = sympy.eye(stages + 1)[:, 1:]

    def limiter(m: int, j: int) -> sympy.Matrix:
        moves = [x[j, :] - x[i, :] for i in range(m)]
        return sum(
            (entry * move.T * move for entry, move in zip(scheme.gamma[m - 1], moves, strict=True)), sympy.zeros(stages)
        )

    pairs = [(m, j) for m in range(1, stages + 1) for j in range(stages + 1) if j != m]
    gains = [limiter(m, m) - limiter(m, j) for m, j in pairs]
    incidence = np.array([[(m == node) - (j == node) for m, j in pairs] for node in range(1, stages + 1)])
    flow, margin = cvxpy.Variable(len(pairs), nonneg=True), cvxpy.Variable()
    total = sum(flow[n] * np.array(gain, dtype=float) for n, gain in enumerate(gains))
    constraints = [incidence @ flow == np.eye(stages)[-1], total >> margin * np.eye(stages), flow <= 1000]
    cvxpy.Problem(cvxpy.Maximize(margin), constraints).solve(cvxpy.CLARABEL)

    exact = {
        pair: sympy.Rational(round(1e8 * value) + 100, 10**8) for pair, value in zip(pairs, flow.value, strict=True)
    }
    for m in range(stages, 0, -1):  # mend the conservation that rounding broke, along the chain
        exact[m, m - 1] += int(m == stages) - sum(value * ((a == m) - (b == m)) for (a, b), value in exact.items())
    form = sum((exact[pair] * gain for pair, gain in zip(pairs, gains, strict=True)), sympy.zeros(stages))
    return float(margin.value), bool(min(exact.values()) >= 0 and form.is_positive_definite)


def main() -> None:
    header(
        "scheme",
        "found",
        "quadratic",
        "line",
        "plane",
        "more",
        "median s",
        "worst s",
        "left over: proved stable",
        "a rise exists",
        "undecided",
    )
    for name in ("order2", "order3"):
        kinds, times, left = Counter(), [], Counter()
        for _, scheme in zip(range(EDITS), failing_edits(schemes.get(name)), strict=False):
            start = time.perf_counter()
            witness = find_counterexample(scheme)
            times.append(time.perf_counter() - start)
            if witness:
                kinds[0 if witness.quadratic else min(witness.dimension, 3)] += 1
            else:
                margin, proved = best_flow(scheme)
                left["stable" if proved else "rises" if margin < -1e-6 else "undecided"] += 1
        found = f"{kinds.total() / EDITS:.1%}"
        row(
            name,
            found,
            *(kinds[kind] for kind in range(4)),
            f"{statistics.median(times):.3f}",
            f"{max(times):.2f}",
            left["stable"],
            left["rises"],
            left["undecided"],
        )


if __name__ == "__main__":
    main()
