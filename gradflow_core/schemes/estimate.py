"""An error estimate from the stages alone: U_M less a combination of the others that is one order less exact."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..notation import to_float
from .scheme import Scheme
from .trees import trees_through

_DECAYS = np.geomspace(1e-2, 1e4, 49)


class Estimate(NamedTuple):
    weights: np.ndarray  # of U_0 … U_M
    power: int  # the estimate shrinks like this power of k
    responses: np.ndarray  # to each of _DECAYS

    def response(self, decay: np.ndarray) -> np.ndarray:
        """Roughly its size for u′ = −λu from u = 1, at kλ = `decay`, once the longest stage has damped it."""
        below = np.minimum(decay / _DECAYS[0], 1) ** self.power
        return np.asarray(np.interp(decay, _DECAYS, self.responses) * below)


@lru_cache(maxsize=16)
def error_estimate(scheme: Scheme) -> Estimate:
    """The combination is the least in norm that matches U_M on all trees of fewer nodes than the order.

    Where the stages are too few or too alike for that, it matches on as many orders as they allow.

    >>> error_estimate(Scheme([[5], [-2, 6], [-2, "3/14", "44/7"]])).weights.round(2).tolist()
    [0.88, -0.09, -1.78, 1.0]
    """
    accuracy = scheme.accuracy
    if (order := accuracy.approximate_order) < 2:
        raise InputError(
            f"Steps can be chosen for a tolerance only from order 2 on, and this scheme has order {order}: its stages "
            "hold no second opinion to estimate the error from. Give a step size, or a scheme of higher order."
        )
    for power in range(order, 0, -1):
        series = np.array(
            [np.ones(scheme.stages + 1), *(list(map(to_float, accuracy.weights(t))) for t in trees_through(power - 1))]
        )
        mix = np.linalg.lstsq(series[:, :-1], series[:, -1])[0]
        if np.abs(series[:, :-1] @ mix - series[:, -1]).max() < 1e-9 and np.abs(mix).sum() < 1e3:
            break
    weights, a = np.append(-mix, 1.0), scheme.butcher_matrix
    stages = np.linalg.solve(np.eye(len(a)) + _DECAYS[:, None, None] * a, np.ones((1, len(a), 1)))[..., 0]
    return Estimate(weights, power, np.abs(weights[0] + stages @ weights[1:]) / (1 + scheme.longest_share * _DECAYS))
