"""These inequalities hold for the stages of a step on any energy of concavity λ.

Let z = kλ. For each stage m and each other point j,

    k (E(U_m) − E(U_j)) ≤ −G_mj,    G_mj = ⟨p_m, d⟩ − c ‖d‖²/2,    d = U_m − U_j,

where p_m = Σ_i γ_mi (U_m − U_i) = −k∇E(U_m). Concavity gives c = z at any stationary point. A stage that beats
U_j at its own objective has c = S_m: a global minimiser beats every point, a local one only U_{m−1}.
"""

import math
from fractions import Fraction

import numpy as np

from ..schemes.elimination import is_positive_definite
from ..schemes.scheme import Scheme

_BITS = 60  # The exact check rounds the weights to this many binary places, which is finer than a float near 1.


class Inequalities:
    """This holds one inequality for each pair (m, j) of a stage and another point.

    Each is a row of linear forms in the points x_1 … x_M and their energies e_1 … e_M, with x_0 = e_0 = 0.

    With `copies`, the step repeats that many times each way, each copy x_M further on and e_M higher.
    Floats are in units in which k = 1 and the mean row sum of γ is 1.

    Attributes
    ----------
    scale
        The true mean row sum.
    sums, forces
        S_m and p_m, for each stage.
    stage, other, pair_forces
        m, j and p_m, for each pair.
    moves
        d = x_m − x_j for each pair. The same coefficients give e_m − e_j.
    spread
        The quadratic form Σ ‖x_j − mean‖², which measures the size of a step.
    """

    def __init__(self, scheme: Scheme, copies: int = 0) -> None:
        stages = scheme.stages
        self.scheme = scheme
        self.stages = stages
        self.scale = float(sum(scheme.row_sums) / stages)
        self.sums = np.array([float(total) / self.scale for total in scheme.row_sums])

        x = np.eye(stages + 1)[:, 1:]  # Row j holds x_j as a linear form.
        centres = np.array([np.array(weights) @ x[: len(weights)] for weights, _ in scheme.stage_rules])
        self.forces = self.sums[:, None] * (x[1:] - centres)
        self.spread = x.T @ (np.eye(stages + 1) - 1 / (stages + 1)) @ x

        others = x
        if copies:
            others = np.vstack([x[1:] + n * x[-1] for n in range(-copies, copies + 1)])
        is_another_point = (x[1:, None] != others).any(axis=2)
        stage_index, self.other = np.nonzero(is_another_point)
        self.stage = stage_index + 1
        self.pair_forces = self.forces[stage_index]
        self.moves = x[self.stage] - others[self.other]

    def bends(self, z: float, local: bool = False) -> np.ndarray:
        """Return c for each pair: the smaller of S_m and z where the stage beats the other point, and else z."""
        by_concavity = z / self.scale
        if_beaten = np.minimum(self.sums[self.stage - 1], by_concavity)
        if local:
            return np.where(self.other == self.stage - 1, if_beaten, by_concavity)
        return if_beaten

    def slacks(self, points: np.ndarray, energies: np.ndarray, z: float) -> np.ndarray:
        """Return e_j − e_m − G_mj for each pair. An energy with these stages exists if none is negative."""
        d = self.moves @ points
        p = (self.forces @ points)[self.stage - 1]
        c = self.bends(z)[:, None]
        return ((c / 2 * d - p) * d).sum(axis=1) - self.moves @ energies

    def proves(self, weights: np.ndarray, z: float, local: bool = False) -> bool:
        """Tell whether these weights, made into an exact flow from stage M to 0, make Σ w_mj G_mj positive definite.

        This is a flow as in a network: every stage in between sends as much weight as it receives. Their energies then
        cancel, and leave E(U_M) ≤ E(U_0). The answer is decided in rationals.
        """
        flow = self._exact_flow(weights)
        if not any(sent[0] for sent in flow):
            return False
        form = self._exact_form(flow, z, local)
        # Whole numbers keep the elimination short. Rounding down moves an eigenvalue by less than the number of
        # points, so that much is taken off the diagonal. Row and column 0 are left out, as x_0 = 0.
        points = self.stages + 1
        unit = Fraction(self.scale)
        lower = []
        for m in range(1, points):
            row = [math.floor((form[m][j] + form[j][m]) / unit) for j in range(1, m + 1)]
            row[-1] -= points
            lower.append(row)
        return is_positive_definite(lower)

    def _exact_flow(self, weights: np.ndarray) -> list[list[int]]:
        """Return whole weights w[m][j] that carry as much past each stage as arrives at stage 0."""
        points = self.stages + 1
        flow = [[0] * points for _ in range(points)]
        for m, j, weight in zip(self.stage, self.other, weights, strict=True):
            flow[m][j] = max(0, round(float(weight) * 2**_BITS))
        arriving = sum(sent[0] for sent in flow)
        for cut in range(2, points):
            crossing = sum(flow[m][j] - flow[j][m] for m in range(cut, points) for j in range(cut))
            if crossing < arriving:
                flow[cut][cut - 1] += arriving - crossing
            else:
                flow[cut - 1][cut] += crossing - arriving
        return flow

    def _exact_form(self, flow: list[list[int]], z: float, local: bool) -> list[list[Fraction]]:
        """Return Σ w_mj G_mj as the coefficients of ⟨x_i, x_j⟩ for i and j from 0 to M. They are not symmetric."""
        points = self.stages + 1
        form = [[Fraction(0)] * points for _ in range(points)]
        for m, (row, total) in enumerate(zip(self.scheme.gamma, self.scheme.row_sums, strict=True), 1):
            # Add ⟨p_m, Σ_j w_mj d⟩.
            force = [*(-entry for entry in row), total]
            move = [-weight for weight in flow[m]]
            move[m] = sum(flow[m])
            for i, factor in enumerate(force):
                form[i] = [entry + factor * part for entry, part in zip(form[i], move, strict=True)]
            # Subtract w_mj c ‖d‖²/2 for each j.
            for j, weight in enumerate(flow[m]):
                if not weight:
                    continue
                is_beaten = not local or j == m - 1
                bend = total if is_beaten and total <= z else Fraction(z)
                half = bend * weight / 2
                form[m][m] -= half
                form[j][j] -= half
                form[m][j] += 2 * half
        return form
