"""A stage is the point where a parabola, pushed up from below, first touches the landscape.

Completing the square turns stage m into the minimiser of E(u) + ‖u − centre‖²/2τ, where the centre is the mean of the
earlier stages weighted by row m of γ, and τ is k over the sum of that row. The paper (Zaitzeff, Esedoḡlu and
Garikipati, "Variational Extrapolation of Implicit Schemes for General Gradient Flows") does this in its section 2.
"""

from typing import NamedTuple

import numpy as np

from gradflow_core import Scheme

_ARM_DEPTH = 0.2  # how far a parabola is drawn below the point where it touches, as a share of the landscape's depth
_PARABOLA_SAMPLES = 31


def stage_centre(scheme: Scheme, stages: np.ndarray, m: int) -> np.ndarray:
    """Return the centre v of stage `m`, over which its parabola has its top."""
    weights, _ = scheme.stage_rules[m - 1]
    return np.array(weights) @ stages[:m]


class Making(NamedTuple):
    """This describes how stage `m` of a step of size `k` is made, from all that step's `stages` and `energies`."""

    scheme: Scheme
    k: float
    stages: np.ndarray
    energies: np.ndarray
    m: int

    @property
    def centre(self) -> np.ndarray:
        """Return the point v, over which the parabola has its top."""
        return stage_centre(self.scheme, self.stages, self.m)

    @property
    def tau(self) -> float:
        _, share = self.scheme.stage_rules[self.m - 1]
        return self.k * share

    def parabola_at(self, points: np.ndarray) -> np.ndarray:
        """Return the heights over `points` of the parabola that touches the landscape at the stage."""
        centre = self.centre
        further_out = np.square(points - centre).sum(axis=-1) - np.square(self.stages[self.m] - centre).sum()
        return self.energies[self.m] - further_out / (2 * self.tau)

    def parabola_on_line(self, depth: float) -> np.ndarray:
        """Return the parabola as a row of u and a row of E, for a landscape whose heights span `depth`.

        The rows end in nan, so that several parabolas can be joined.
        """
        drop = self.parabola_at(self.centre) - self.energies[self.m] + _ARM_DEPTH * depth
        u = self.centre[0] + np.sqrt(2 * self.tau * drop) * np.append(np.linspace(-1, 1, _PARABOLA_SAMPLES), np.nan)
        return np.array([u, self.parabola_at(u[:, None])])
