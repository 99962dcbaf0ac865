"""The paper in code: the scheme, its certificate of stability, and its order conditions.

The paper is Zaitzeff, Esedoḡlu and Garikipati, "Variational extrapolation of implicit schemes for general gradient
flows" (arXiv 1908.10246). The letters and the equation numbers here are the paper's.

A gradient flow u′ = −∇E(u) runs downhill in an energy E. One backward Euler step of size τ from a state v is

    backward_euler(v, τ) = argmin_u  E(u) + ‖u − v‖² / 2τ.                                                   (1.4)

That step never raises the energy, however large τ is, but it is only first-order accurate. The paper's schemes reach
a higher order by M such minimisations, the stages, in each step of size k. From U_0 = uₙ, for m = 1 … M,

    U_m = argmin_u  E(u) + Σ_{i<m} γ_mi ‖u − U_i‖² / 2k,                                                     (2.1)

and uₙ₊₁ = U_M. So a scheme is a triangle of numbers γ, and this file answers three questions about it:

1. How does it take a step? See `stages`.
2. Is it sure never to raise the energy? See `certified`.
3. How accurate is it? See `order`.

The examples use the paper's second-order scheme (4.1), which is `ORDER2` below.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

Gamma = Sequence[Sequence[Fraction]]  # Row m = 1 … M holds γ_m0 … γ_m,m−1, so γ_mi is gamma[m - 1][i].
Table = dict[tuple[int, int], Fraction]  # A table has the paper's two subscripts as its key: β_1M is beta[1, M].
Rule = tuple[Any, Any]  # A rule is a stage's weights and its share of the step, in Fractions or in floats.

ORDER2 = (
    (Fraction(5),),
    (Fraction(-2), Fraction(6)),
    (Fraction(-2), Fraction(3, 14), Fraction(44, 7)),
)  # fmt: skip


# 1. The step


def stage_rules(gamma: Gamma) -> list[tuple[list[Fraction], Fraction]]:
    """Write each stage as one backward Euler step, and return its weights γ_mi / S_m and its share 1 / S_m of k.

    Let S_m = Σ_i γ_mi be the sum of row m, which must be positive. Completing the square in (2.1) gives

        Σ_i γ_mi ‖u − U_i‖² = S_m ‖u − v‖² + terms without u,    where v = Σ_i (γ_mi / S_m) U_i.

    So stage m is a backward Euler step of size k / S_m from v, which we call the stage's centre.

    >>> for weights, share in stage_rules(ORDER2):
    ...     print("weights", *weights, "and share", share)
    weights 1 and share 1/5
    weights -1/2 3/2 and share 1/4
    weights -4/9 1/21 88/63 and share 2/9
    """
    rules = []
    for row in gamma:
        S = sum(row, Fraction(0))
        rules.append(([entry / S for entry in row], 1 / S))
    return rules


def stages(
    rules: Sequence[Rule], backward_euler: Callable[[np.ndarray, float], np.ndarray], u: np.ndarray, k: float
) -> np.ndarray:
    """Take one step (2.1) of size k from the vector u, and return U_0 … U_M as rows. The last row is the new state.

    Every run of a scheme in Gradflow, on the page or in Python, goes through this loop. It knows nothing of the energy:
    that is inside `backward_euler`. For E = u²/2, backward Euler is v / (1 + τ), and the flow from 1 is exp(−t).

    >>> U = stages(stage_rules(ORDER2), lambda v, tau: v / (1 + tau), np.array([1.0]), k=0.1)
    >>> print(*(f"{value:.4f}" for value in U[:, 0]))  # exp(−0.1) is 0.9048
    1.0000 0.9804 0.9469 0.9048
    """
    U = np.empty((len(rules) + 1, len(u)), np.promote_types(u.dtype, float))
    U[0] = u
    for m, (weights, share) in enumerate(rules, 1):
        v = np.dot(weights, U[:m])
        U[m] = backward_euler(v, k * share)
    return U


# 2. The certificate


def auxiliary_quantities(gamma: Gamma) -> tuple[Table, Table]:
    """Return the tables γ̃ and S̃ of Theorem 2.1. They are found from the last row up, for m = M … 1:

        γ̃_mi = γ_mi − Σ_{j>m} γ̃_ji S̃_jm / S̃_jj,                                                              (2.6)
        S̃_jm = Σ_{i<m} γ̃_ji.                                                                                 (2.7)

    We call S̃_mm the pivot of row m. The rows above divide by it, and the proof needs it to be positive. So the
    recursion stops at the first pivot that is not, and the tables then lack the rows above.

    >>> gamma_tilde, S_tilde = auxiliary_quantities(ORDER2)
    >>> print(S_tilde[1, 1], S_tilde[2, 2], S_tilde[3, 3])
    5051/2903 2903/882 9/2
    """
    M = len(gamma)
    gamma_tilde: Table = {}
    S_tilde: Table = {}
    for m in range(M, 0, -1):
        for i in range(m):
            later = sum(gamma_tilde[j, i] * S_tilde[j, m] / S_tilde[j, j] for j in range(m + 1, M + 1))
            gamma_tilde[m, i] = gamma[m - 1][i] - later  # (2.6)
        for n in range(1, m + 1):  # Row m of γ̃ is now known, so (2.7) gives row m of S̃, with (m, n) for its (j, m).
            S_tilde[m, n] = sum((gamma_tilde[m, i] for i in range(n)), Fraction(0))  # (2.7)
        if S_tilde[m, m] <= 0:
            break
    return gamma_tilde, S_tilde


def certified(gamma: Gamma) -> bool:
    """Tell whether every pivot S̃_mm is positive. If so, Theorem 2.1 says that E(uₙ₊₁) ≤ E(uₙ) for every E and k.

    The proof uses only that U_m, as a minimiser, does at least as well in (2.1) as U_{m−1} would. Adding up these M
    inequalities shows that E falls by at least a sum of M squares, and the pivots are the factors of those squares.
    A scheme that fails this test has no such promise, though its energy may still fall on a given flow.

    `Scheme.stability` finds the same pivots by quicker arithmetic, in schemes/elimination.py.

    >>> certified(ORDER2)
    True
    >>> certified([[Fraction(3)], *ORDER2[1:]])  # With 3 in place of 5, the first pivot is negative.
    False
    """
    _, S_tilde = auxiliary_quantities(gamma)
    # Go from the last row up, since the table ends at the first pivot that fails.
    return all(S_tilde[m, m] > 0 for m in range(len(gamma), 0, -1))


# 3. The order

# The exact flow (3.2) has these values of β₁ … β₄.
EXACT_BETAS = {1: Fraction(1), 2: Fraction(1, 2), 3: Fraction(1, 6), 4: Fraction(1, 6)}


def betas(gamma: Gamma) -> Table:
    """Return the table β of Proposition 3.1, by the recursion (3.4). No row of γ may sum to zero.

    The β are the coefficients of each stage's Taylor series in k. For one unknown, with derivatives taken at U_0,

        U_m = U_0 − β_1m k E′ + β_2m k² E″E′ − k³ (β_3m E″E″E′ + β_4m E‴E′E′) + O(k⁴).                       (3.3)

    At the minimum in (2.1), S_m U_m = Σ_i γ_mi U_i − k E′(U_m). Put the series (3.3) in on both sides, and expand E′
    about U_0. Each of the four kinds of term then gives one line of the recursion.

    >>> beta = betas(ORDER2)
    >>> print(beta[1, 3], beta[2, 3], beta[3, 3], beta[4, 3])
    1 1/2 71/360 69/400
    """
    beta = {(n, 0): Fraction(0) for n in (1, 2, 3, 4)}
    for m, row in enumerate(gamma, 1):
        S = sum(row, Fraction(0))
        beta[1, m] = (1 + sum(row[i] * beta[1, i] for i in range(m))) / S
        beta[2, m] = (beta[1, m] + sum(row[i] * beta[2, i] for i in range(m))) / S
        beta[3, m] = (beta[2, m] + sum(row[i] * beta[3, i] for i in range(m))) / S
        beta[4, m] = (beta[1, m] ** 2 / 2 + sum(row[i] * beta[4, i] for i in range(m))) / S
    return beta


def order(gamma: Gamma) -> int:
    """Return the order of accuracy by the conditions (3.5), which go as far as 3.

    A scheme has order p if its last stage has the Taylor series of the exact flow up to kᵖ. Halving k then divides
    the error at a fixed time by about 2ᵖ. `Scheme.accuracy` carries the same recursion on to order 6.

    The conditions are equations, so the entries must be exact. Write Fraction(3, 14), since the float 3 / 14 is a
    slightly different number.

    >>> order(ORDER2), order([[Fraction(1)]])  # The second is backward Euler itself.
    (2, 1)
    """
    if any(sum(row) == 0 for row in gamma):
        return 0  # Such a stage has no Taylor series.
    M = len(gamma)
    beta = betas(gamma)
    if beta[1, M] != EXACT_BETAS[1]:
        return 0
    if beta[2, M] != EXACT_BETAS[2]:
        return 1
    if beta[3, M] != EXACT_BETAS[3] or beta[4, M] != EXACT_BETAS[4]:
        return 2
    return 3
