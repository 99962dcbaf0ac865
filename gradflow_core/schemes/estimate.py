"""Estimate a step's error from its stages alone, as U_M minus a combination of the others that has a lower order."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..notation import to_float
from .scheme import Scheme
from .trees import trees_through

_DECAYS = np.geomspace(1e-2, 1e4, 49)  # The response is tabulated at these kλ. Below them it is a plain power.
_MATCHED = 1e-9  # A combination matches U_M on a tree if it misses by less, which is then only rounding.
_LARGEST_WEIGHTS = 1e3  # Weights with a larger sum would magnify the stages' own errors past the estimate.


class Estimate(NamedTuple):
    weights: np.ndarray  # The estimate is the sum of U_0 … U_M with these weights.
    power: int  # The estimate shrinks like this power of k.
    responses: np.ndarray  # These are the values of `response` at _DECAYS.

    def response(self, decay: np.ndarray) -> np.ndarray:
        """Return the estimate's rough size for u′ = −λu from u = 1 at kλ = `decay`, damped by the longest stage."""
        below = np.minimum(decay / _DECAYS[0], 1) ** self.power
        return np.asarray(np.interp(decay, _DECAYS, self.responses) * below)


@lru_cache(maxsize=16)
def error_estimate(scheme: Scheme) -> Estimate:
    """Find the weights of the stages that estimate a step's error. Raise InputError for a scheme below order 2.

    The earlier stages are combined so that their Taylor series matches that of U_M on all trees with fewer nodes than
    the scheme's order. Of all such combinations, this is the least in norm. Where the stages are too few or too alike
    for that, it matches on as many orders as they allow.

    >>> error_estimate(Scheme([[5], [-2, 6], [-2, "3/14", "44/7"]])).weights.round(2).tolist()
    [0.88, -0.09, -1.78, 1.0]
    """
    accuracy = scheme.accuracy
    order = accuracy.approximate_order
    if order < 2:
        raise InputError(
            f"Steps can be chosen for a tolerance only from order 2 on, and this scheme has order {order}: its stages "
            "hold no second opinion to estimate the error from. Give a step size, or a scheme of higher order."
        )
    for power in range(order, 0, -1):
        # Each column holds the first coefficients of one stage's Taylor series.
        rows = [[1.0] * (scheme.stages + 1)]
        for tree in trees_through(power - 1):
            rows.append([to_float(weight) for weight in accuracy.weights(tree)])
        series = np.array(rows)
        earlier, last = series[:, :-1], series[:, -1]
        mix, *_ = np.linalg.lstsq(earlier, last)
        if np.abs(earlier @ mix - last).max() < _MATCHED and np.abs(mix).sum() < _LARGEST_WEIGHTS:
            break
    weights = np.append(-mix, 1.0)
    return Estimate(weights, power, _responses(scheme, weights))


def _responses(scheme: Scheme, weights: np.ndarray) -> np.ndarray:
    """Return the damped estimate for u′ = −λu from u = 1 at each of _DECAYS. The stages solve (I + kλA) U = 1."""
    systems = np.eye(scheme.stages) + _DECAYS[:, None, None] * scheme.butcher_matrix
    stages = np.linalg.solve(systems, np.ones((1, scheme.stages, 1)))[..., 0]
    return np.abs(weights[0] + stages @ weights[1:]) / (1 + scheme.longest_share * _DECAYS)
