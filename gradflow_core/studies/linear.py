"""Study a scheme on u′ = λu, where a step multiplies u by R(z) with z = kλ. Quadratic energies have z ≤ 0."""

import numpy as np
from numpy.typing import ArrayLike

from ..schemes.scheme import Scheme
from ..stepping.stepper import step

# R changes where −z is near a row sum. The sample runs from well below the least of them to well above the largest.
_BELOW_THE_SUMS = 1e-5
_ABOVE_THE_SUMS = 1e4
_SAMPLES = 3000
# Its ends stay within the step sizes that a run accepts.
_LEAST_Z = 1e-99
_LARGEST_Z = 1e99


def amplification(scheme: Scheme, z: ArrayLike) -> np.ndarray:
    """Evaluate the stability function.

    Parameters
    ----------
    scheme
        A scheme whose row sums are all positive.
    z
        A real or complex number, or an array of them.

    Returns
    -------
    ndarray
        R(z), in the shape of `z`.

    Examples
    --------
    >>> from gradflow_core import schemes
    >>> float(amplification(schemes.get("backward-euler"), -3))
    0.25
    """
    z = np.asarray(z)
    with np.errstate(all="ignore"):
        return np.asarray(step(scheme, lambda v, tau: v / (1 - tau * z), np.ones(z.shape), 1.0))


def worst_mode(scheme: Scheme) -> tuple[float, float]:
    """Find the decaying mode that a step damps least, in a fine sample.

    Parameters
    ----------
    scheme
        A scheme whose row sums are all positive.

    Returns
    -------
    z : float
        The z < 0 with the largest |R(z)|.
    growth : float
        That |R(z)|. Above 1, a quadratic energy rises.

    Examples
    --------
    >>> from gradflow_core import schemes
    >>> z, growth = worst_mode(schemes.get("blow-up"))
    >>> z < 0, growth > 1
    (True, True)
    """
    sums = [float(total) for total in scheme.row_sums]
    nearest = max(_BELOW_THE_SUMS * min(sums), _LEAST_Z)
    furthest = min(_ABOVE_THE_SUMS * max(sums), _LARGEST_Z)
    z = -np.geomspace(nearest, furthest, _SAMPLES)
    growth = np.nan_to_num(np.abs(amplification(scheme, z)))
    return float(z[growth.argmax()]), float(growth.max())
