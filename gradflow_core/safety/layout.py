"""Place the stages x_0 … x_M and their energies e_0 … e_M so that each wins its stage and e_M > e_0.

Stage m minimises E + q_m with q_m(x) = S_m|x − v_m|²/2. Through x_j goes a well of curvature L, with the slope
g_j = −∇q_j(x_j) that makes it stationary. Then x_m beats well j exactly when

    e_m + q_m(x_m) < e_j + q_m(x_j) − |g_j + ∇q_m(x_j)|² / 2(L + S_m).

Units: γ is scaled to a mean row sum of 1, and k with it. x_0 = 0 and e_0 = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from ..errors import Cause, StageError
from ..problems.wells import Wells
from ..schemes.scheme import Scheme

GAP = 0.15  # by which each stage must win, as a share of the rise


@dataclass(frozen=True)
class Layout:
    points: np.ndarray  # M × dim: x_1 … x_M
    energies: np.ndarray  # e_1 … e_M
    rise: float  # negative if the constraints cannot be met here
    curvature: float


class Planner:
    def __init__(self, scheme: Scheme, cancelled: Callable[[], bool]) -> None:
        self._cancelled = cancelled
        self.stages = stages = scheme.stages
        sums = np.array([float(total) for total in scheme.row_sums])
        self.k = float(sums.mean())
        self.sums = sums / self.k
        # Each x_j, v_m and g_j is a fixed linear form in x_1 … x_M.
        x = np.eye(stages + 1)[:, 1:]
        v = np.array([np.array(weights) @ x[: len(weights)] for weights, _ in scheme.stage_rules])
        self.slopes = np.vstack([np.zeros(stages), -self.sums[:, None] * (x[1:] - v)])
        winner, well = np.nonzero(1 - np.eye(stages + 1)[1:])
        self.pair_sums = self.sums[winner]
        self.own, self.other = x[winner + 1] - v[winner], x[well] - v[winner]
        self.tilt = self.slopes[well] + self.pair_sums[:, None] * self.other
        self.climb = x[well] - x[winner + 1]  # e_j − e_m
        self.spread = x.T @ (np.eye(stages + 1) - 1 / (stages + 1)) @ x  # Σ|x_j − mean|²

    def improve(self, points: np.ndarray, curvature: float) -> Layout:
        """The locally largest rise for points of unit spread, starting from `points`."""
        stages, size = self.stages, points.size
        terms = [
            (self.other, self.pair_sums),
            (self.own, -self.pair_sums),
            (self.tilt, -1 / (curvature + self.pair_sums)),
        ]
        linear = np.zeros((len(self.climb) + 1, stages + 1))  # in e_1 … e_M and the rise
        linear[:-1, :-1], linear[:-1, -1], linear[-1, -2:] = self.climb, -GAP, (1, -1)

        @lru_cache(maxsize=1)
        def slacks(variables: bytes) -> tuple[np.ndarray, np.ndarray]:
            if self._cancelled():
                raise StageError(Cause.CANCELLED, "The search was stopped.")
            z = np.frombuffer(variables)
            values, jacobian = linear @ z[size:], np.zeros((len(linear), *points.shape))
            for form, weight in terms:
                vectors = form @ z[:size].reshape(points.shape)
                values[:-1] += weight / 2 * np.square(vectors).sum(axis=1)
                jacobian[:-1] += form[:, :, None] * (weight[:, None] * vectors)[:, None, :]
            return values, np.hstack([jacobian.reshape(len(linear), size), linear])

        def stretch(z: np.ndarray) -> np.ndarray:
            return np.append(self.spread @ z[:size].reshape(points.shape), np.zeros(stages + 1))

        start = np.append(points / np.sqrt(np.vdot(points, self.spread @ points)), np.zeros(stages + 1))
        downhill = -np.eye(len(start))[-1]
        z = minimize(
            lambda z: (-z[-1], downhill),
            start,
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": "ineq", "fun": lambda z: slacks(z.tobytes())[0], "jac": lambda z: slacks(z.tobytes())[1]},
                {"type": "eq", "fun": lambda z: z @ stretch(z) - 1, "jac": lambda z: 2 * stretch(z)},
            ],
            options={"maxiter": 60, "ftol": 1e-9},
        ).x
        rise = z[-1] + min(0.0, slacks(z.tobytes())[0].min()) / GAP
        return Layout(z[:size].reshape(points.shape), z[size:-1], float(np.nan_to_num(rise, nan=-1)), curvature)

    def wells(self, layout: Layout, capped: bool) -> Wells:
        """With `capped`, a shallow bowl above every stage's parabola cuts off the walls between the wells."""
        slopes = self.slopes @ layout.points
        points = np.vstack([np.zeros_like(layout.points[0]), layout.points])
        floors = np.append(0, layout.energies) - np.square(slopes).sum(axis=1) / (2 * layout.curvature)
        # Soft enough to be smooth, and too hard for the blend of all wells to close a stage's gap.
        softness = GAP * layout.rise / (2 + np.log(self.stages))
        centres, curvatures = points - slopes / layout.curvature, np.full(len(points), layout.curvature)
        if capped:
            tops = layout.energies + np.square(slopes[1:]).sum(axis=1) / (2 * self.sums)
            depth = np.ptp(np.append(0, layout.energies))
            centres, floors = np.vstack([centres, points.mean(axis=0)]), np.append(floors, tops.max() + depth / 4)
            curvatures = np.append(curvatures, depth / 4)
        return Wells(centres, floors, curvatures, softness, points[0])
