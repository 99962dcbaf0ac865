"""A scheme on u′ = λu, where a step multiplies u by R(z) with z = kλ. Quadratic energies have z ≤ 0."""

import numpy as np
from numpy.typing import ArrayLike

from ..schemes.scheme import Scheme
from ..stepping.stepper import step


def amplification(scheme: Scheme, z: ArrayLike) -> np.ndarray:
    """R(z), real or complex.

    >>> from gradflow_core import schemes
    >>> float(amplification(schemes.get("backward-euler"), -3))
    0.25
    """
    z = np.asarray(z)
    with np.errstate(all="ignore"):
        return np.asarray(step(scheme, lambda v, tau: v / (1 - tau * z), np.ones(z.shape), 1.0))


def worst_mode(scheme: Scheme) -> tuple[float, float]:
    """The z < 0 with the largest |R(z)| on a fine sample, and that |R|."""
    sums = [float(total) for total in scheme.row_sums]
    z = -np.geomspace(max(1e-5 * min(sums), 1e-99), min(1e4 * max(sums), 1e99), 3000)
    growth = np.nan_to_num(np.abs(amplification(scheme, z)))
    return float(z[growth.argmax()]), float(growth.max())
