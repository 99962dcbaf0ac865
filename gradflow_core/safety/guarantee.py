"""Decide which energies a scheme is safe for. Each "safe" is proved in rationals, and each "can rise" is replayed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, Context
from typing import Literal

import numpy as np

from ..errors import InputError
from ..notation import to_float
from ..problems.base import Problem
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..threads import one_blas_thread
from .counterexample import Witness, dual_witness, quadratic_witness
from .inequalities import Inequalities
from .programme import Programme
from .quadratic import growing_mode

Energies = Literal["all", "convex", "quadratic", "none"]

_ROOT_RTOL = 1e-6  # A limit is given to six digits, so its root is found to as many.
_ROOT_ATOL = 1e-12  # This share of the largest row sum ends the search for a root that is all but zero.
_FURTHEST_LOCAL_LIMIT = 1e6  # The search stops at this many times the largest row sum, which is as good as no limit.
# The margin vanishes at its root, so the exact check needs a z below it. These shares are taken off, in turn.
_STEPS_BACK = (2e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.5)


@dataclass(frozen=True)
class Guarantee:
    """A guarantee says which energies a scheme is safe for. `guarantee` finds it.

    Beyond convex energies, `holds_for` and `limit` need stages that are global minimisers. `safe_step` allows for that.

    Attributes
    ----------
    scheme : Scheme
        The scheme that the guarantee is for.
    holds_for : {"all", "convex", "quadratic", "none"} or None
        The widest class of energies that never rise, at any step size. None if that is undecided, or if the scheme
        cannot run.
    limit : float or None
        An energy of concavity λ is safe while k·λ ≤ limit. It is inf for "all", and None below "convex".
    witness : Witness or None
        An energy of the next wider class that does rise.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> found = guarantee(Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]]))
    >>> round(found.safe_step(problems.get("double-well")), 3)
    0.123
    """

    scheme: Scheme = field(repr=False)
    holds_for: Energies | None
    limit: float | None = None
    witness: Witness | None = field(default=None, repr=False, compare=False)
    _local_limit: float | None = field(default=None, init=False, repr=False, compare=False)  # once it is known

    def local_limit(self, cancelled: Callable[[], bool] = never) -> float | None:
        """Return the `limit` for stages that are only stationary points, and no worse than the stage before.

        The first call may take a while, and raises StageError once `cancelled()` is true.
        """
        # Up to the least row sum every stage is convex, so that a local minimiser is a global one.
        least_sum = min(self.scheme.row_sums)
        if self.limit is None or self.limit <= least_sum or self.scheme.stability.semidefinite:
            return self.limit
        if self._local_limit is None:
            with one_blas_thread(), np.errstate(all="ignore"):
                found = _limit(Programme(Inequalities(self.scheme), cancelled), local=True)
            found = max(found, rounded_down(to_float(least_sum)))
            object.__setattr__(self, "_local_limit", min(self.limit, found))
        return self._local_limit

    def safe_step(
        self, problem: Problem, concavity: float | None = None, cancelled: Callable[[], bool] = never
    ) -> float | None:
        """Return the largest step size at which the energy of a flow, with its own solver, is proved never to rise.

        Parameters
        ----------
        problem
            The flow.
        concavity
            A λ to stand in for the flow's own. If it is an estimate, so is the result.
        cancelled
            Returns True once the work should stop, which raises StageError.

        Returns
        -------
        float or None
            The step size, which may be inf. None if nothing is proved.
        """
        if concavity is None:
            concavity = problem.concavity
        if self.holds_for == "quadratic" and problem.quadratic:
            return math.inf
        if self.limit is not None and concavity == 0:
            return math.inf
        limit = self.limit if problem.global_stages else self.local_limit(cancelled)
        if limit == math.inf:
            return limit
        if not limit or not concavity:
            return None
        return limit / concavity

    def max_step(self, problem: Problem, concavity: float | None = None) -> float:
        """Return the `safe_step` for `problem` and `concavity`, to pass to `solve`. Raise InputError if it is None."""
        step = self.safe_step(problem, concavity)
        if step is not None:
            return step
        if not self.limit:
            raise InputError("No step size is proved safe for this scheme on this flow. Choose a certified scheme.")
        raise InputError(
            f"This scheme is safe while k·λ ≤ {self.limit:g}, but no bound λ on this flow's concavity is known. Give "
            "one as `concavity`; `problem.estimate_concavity()` makes an estimate."
        )


def guarantee(scheme: Scheme | str, cancelled: Callable[[], bool] = never) -> Guarantee:
    """Decide which energies a scheme is safe for, and up to which step size it is safe for the others.

    Parameters
    ----------
    scheme
        A scheme, or the name of a preset.
    cancelled
        Returns True once the work should stop, which raises StageError.

    Returns
    -------
    Guarantee
        It is undecided unless the class is proved and a rise in the next class has been replayed.

    Examples
    --------
    >>> found = guarantee(Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]]))
    >>> found.holds_for, round(found.limit, 2)
    ('convex', 4.02)
    """
    scheme = as_scheme(scheme)
    undecided = Guarantee(scheme, None)
    if scheme.obstacle:
        return undecided
    if scheme.stability.semidefinite:
        return Guarantee(scheme, "all", math.inf)
    with one_blas_thread(), np.errstate(all="ignore"):
        mode = growing_mode(scheme)
        if mode is not None:
            witness = quadratic_witness(scheme, to_float(mode))
            return Guarantee(scheme, "none", None, witness) if witness else undecided
        programme = Programme(Inequalities(scheme), cancelled)
        if not _proved(programme, 0.0):
            witness = dual_witness(programme, convex=True)
            return Guarantee(scheme, "quadratic", None, witness) if witness else undecided
        if _proved(programme, math.inf):
            return Guarantee(scheme, "all", math.inf)
        witness = dual_witness(programme, convex=False)
        return Guarantee(scheme, "convex", _limit(programme), witness) if witness else undecided


def _proved(programme: Programme, z: float, local: bool = False) -> bool:
    solution = programme.solve(z, local)
    return solution.margin > 0 and programme.pairs.proves(solution.weights, z, local)


def _limit(programme: Programme, local: bool = False) -> float:
    """Return the largest z = kλ that is proved, just below the root of the margin. z = 0 must be proved already."""
    from scipy.optimize import brentq

    def margin(z: float) -> float:
        return float(np.nan_to_num(programme.solve(z, local).margin, nan=-1))

    largest_sum = to_float(max(programme.pairs.scheme.row_sums))
    low, high = 0.0, largest_sum
    # For global minimisers nothing changes past the largest row sum, so only a local limit can lie beyond it.
    while local and margin(high) > 0 and high < _FURTHEST_LOCAL_LIMIT * largest_sum:
        low, high = high, 4 * high
    if margin(high) > 0:
        root = high
    else:
        root = brentq(margin, low, high, xtol=_ROOT_ATOL * largest_sum, rtol=_ROOT_RTOL, disp=False)
    for share in _STEPS_BACK:
        z = rounded_down(root * (1 - share))
        if _proved(programme, z, local):
            return z
    return 0.0


def rounded_down(number: float, digits: int = 6) -> float:
    """Round `number` down to so many significant digits, so that a lower bound is still one when it is printed."""
    if number == math.inf:
        return number
    return float(Context(prec=digits, rounding=ROUND_FLOOR).create_decimal(repr(float(number))))
