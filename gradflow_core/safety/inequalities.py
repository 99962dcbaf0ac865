"""What is known of the stages on any energy of concavity λ, with z = kλ. For each stage m and each other point j,

    k (E(U_m) − E(U_j)) ≤ −G_mj,    G_mj = ⟨p_m, d⟩ − c ‖d‖²/2,    d = U_m − U_j,

where p_m = Σ_i γ_mi (U_m − U_i) = −k∇E(U_m). Concavity gives c = z at any stationary point. A stage that beats
U_j at its own objective has c = S_m: a global minimiser beats every point, a local one only U_{m−1}.
"""

import math
from fractions import Fraction

import numpy as np

from ..schemes.elimination import is_positive_definite
from ..schemes.scheme import Scheme

_BITS = 60  # to which weights and the form are rounded for the exact check


class Inequalities:
    """One row for each pair (m, j), as linear forms in x_1 … x_M and their energies e_1 … e_M, with x_0 = e_0 = 0.

    With `copies`, the step repeats that many times each way, each copy x_M further on and e_M higher.
    Floats are in units in which k = 1 and the mean row sum of γ is 1; `scale` is the true mean.
    """

    def __init__(self, scheme: Scheme, copies: int = 0) -> None:
        self.scheme, self.stages = scheme, (stages := scheme.stages)
        self.scale = float(sum(scheme.row_sums) / stages)
        self.sums = np.array([float(total) / self.scale for total in scheme.row_sums])
        x = np.eye(stages + 1)[:, 1:]
        centres = np.array([np.array(weights) @ x[: len(weights)] for weights, _ in scheme.stage_rules])
        self.forces = self.sums[:, None] * (x[1:] - centres)  # p_1 … p_M
        others = np.vstack([x[1:] + n * x[-1] for n in range(-copies, copies + 1)]) if copies else x
        winner, self.other = np.nonzero((x[1:, None] != others).any(axis=2))
        self.stage = winner + 1
        self.moves = x[self.stage] - others[self.other]  # d, and as well e_m − e_j
        self.spread = x.T @ (np.eye(stages + 1) - 1 / (stages + 1)) @ x  # Σ |x_j − mean|²

    def bends(self, z: float, local: bool = False) -> np.ndarray:
        """c for each pair."""
        beaten = (self.other == self.stage - 1) | (not local)
        return np.where(beaten, np.minimum(self.sums[self.stage - 1], z / self.scale), z / self.scale)

    def slacks(self, points: np.ndarray, energies: np.ndarray, z: float) -> np.ndarray:
        """e_j − e_m − G_mj for each pair. An energy with these stages exists if none is negative."""
        moves, forces = self.moves @ points, (self.forces @ points)[self.stage - 1]
        return ((self.bends(z)[:, None] / 2 * moves - forces) * moves).sum(axis=1) - self.moves @ energies

    def proves(self, weights: np.ndarray, z: float, local: bool = False) -> bool:
        """Whether these weights, made into an exact flow from stage M to 0, make Σ w_mj G_mj positive definite.

        The energies between then cancel, and leave E(U_M) ≤ E(U_0). This is decided in rationals.
        """
        flow = self._exact_flow(weights)
        size = self.stages + 1
        form = [[Fraction(0)] * size for _ in range(size)]  # in x_0 … x_M, and not yet symmetric
        for m, (row, total) in enumerate(zip(self.scheme.gamma, self.scheme.row_sums, strict=True), 1):
            move = [-weight for weight in flow[m]]  # Σ_j w_mj d
            move[m] = sum(flow[m])
            for i, force in enumerate([*(-entry for entry in row), total]):
                form[i] = [entry + force * part for entry, part in zip(form[i], move, strict=True)]
            for j, weight in ((j, weight) for j, weight in enumerate(flow[m]) if weight):
                half = (Fraction(z) if z < total or (local and j != m - 1) else total) * weight / 2
                form[m][m] -= half
                form[j][j] -= half
                form[m][j] += 2 * half
        # Whole numbers keep the elimination short. Rounding moves an eigenvalue by less than `size`.
        unit = Fraction(self.scale)
        rounded = [[math.floor((form[m][j] + form[j][m]) / unit) for j in range(1, m + 1)] for m in range(1, size)]
        for lower in rounded:
            lower[-1] -= size
        return any(sent[0] for sent in flow) and is_positive_definite(rounded)

    def _exact_flow(self, weights: np.ndarray) -> list[list[int]]:
        """Whole weights w[m][j] that carry as much past each stage as arrives at stage 0."""
        size = self.stages + 1
        flow = [[0] * size for _ in range(size)]
        for m, j, weight in zip(self.stage, self.other, weights, strict=True):
            flow[m][j] = max(0, round(float(weight) * 2**_BITS))
        arriving = sum(row[0] for row in flow)
        for cut in range(2, size):
            short = arriving - sum(flow[m][j] - flow[j][m] for m in range(cut, size) for j in range(cut))
            flow[cut][cut - 1] += max(short, 0)
            flow[cut - 1][cut] += max(-short, 0)
        return flow
