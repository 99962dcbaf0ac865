"""Find certified schemes of a given order, and repair schemes that have lost either.

starts.py takes each start through three phases. search.py meets the order conditions in floats, tune.py moves along
their solutions toward what is favoured, and exact.py rounds to short fractions and checks everything in rationals.

Q is the symmetric matrix whose lower triangle holds the running sums of the rows of γ. A scheme is certified if Q is
positive definite, and its margin is the least eigenvalue of Q.
"""

from collections.abc import Callable, Mapping
from itertools import chain

import numpy as np

from ..errors import InputError, quoted
from ..limits import MAX_STAGES, positive_number, whole_number
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import never
from .conditions import t_of
from .exact import floats_of, make_exact, round_changes
from .goal import Goal, NotFound, Progress
from .held import LARGEST_ENTRY, check_held_rows, parse_fixed, read_fixed, sparse_pattern
from .search import root_near
from .starts import find, random_roots

__all__ = [
    "USUAL_STAGES",
    "NotFound",
    "Progress",
    "changed_cells",
    "design_scheme",
    "parse_fixed",
    "repair",
    "sparse_pattern",
]

USUAL_STAGES = {1: 1, 2: 3, 3: 6, 4: 10, 5: 24}  # For each order, the search succeeds with this many stages.

_LARGEST_MARGIN = 1000  # Useful margins are near 1, and one this wide needs entries that magnify rounding.
_SPARE_STARTS = 7  # A repair tries this many random starts if the one beside the given scheme fails.


def design_scheme(
    order: int,
    stages: int | None = None,
    seed: int = 0,
    *,
    min_margin: float = 1e-3,
    fixed: Mapping[tuple[int, int], object] | None = None,
    favour: str = "margin",
    starts: int = 12,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] = never,
) -> Scheme:
    """Find a certified scheme of a given order.

    Parameters
    ----------
    order
        The order, from 1 to 5.
    stages
        The number of stages, by default `USUAL_STAGES[order]`.
    seed
        The seed of the random starts. With the same floating-point libraries, the same seed gives the same fractions.
    min_margin
        The least eigenvalue that Q must have.
    fixed
        Maps (m, i) to a value that γ_mi must keep. The last row needs a free entry for each order condition.
    favour
        "margin" for a wide margin, "error" for a small leading error, or "stiff" for a small error on flows with
        moving fronts.
    starts
        How many random starts to try.
    progress
        Called often, with a `Progress`.
    cancelled
        Returns True once the search should stop, which raises StageError.

    Returns
    -------
    Scheme
        Its certificate and its order have been checked in rationals.

    Raises
    ------
    NotFound
        If no start leads to one, or if the rows that are wholly fixed rule one out.

    Examples
    --------
    >>> scheme = design_scheme(order=2, stages=3, fixed=sparse_pattern(3))
    >>> scheme.stability.certified, scheme.accuracy.order, scheme.gamma[2][1]
    (True, 2, Fraction(0, 1))
    """
    order = whole_number(order, "The order", 1, max(USUAL_STAGES))
    if stages is None:
        stages = USUAL_STAGES[order]
    stages = whole_number(stages, "The number of stages", 1, MAX_STAGES)
    if favour not in ("margin", "error", "stiff"):
        raise InputError(f"favour is {quoted(favour)}. Choose margin, error or stiff.")
    margin = positive_number(min_margin, "The least margin")
    if margin > _LARGEST_MARGIN:
        raise InputError(f"The least margin is {margin:g}. Give at most {_LARGEST_MARGIN}; useful margins are near 1.")
    held = read_fixed(fixed or {}, stages)
    goal = Goal(order, stages, margin, favour, held, progress=progress, cancelled=cancelled)
    roots = random_roots(stages, seed, starts)
    check_held_rows(held, margin)
    return find(goal, roots, lambda gamma, start: make_exact(goal, gamma, start))


def repair(
    scheme: Scheme | str,
    order: int,
    *,
    min_margin: float = 1e-2,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] = never,
) -> Scheme:
    """Change a scheme as little as possible, so that it is certified and has a given order.

    Parameters
    ----------
    scheme
        A scheme, or the name of a preset.
    order
        The order that it must have exactly, or exceed, from 1 to 5.
    min_margin
        The least eigenvalue that Q must have, if anything is changed.
    progress
        Called often, with a `Progress`.
    cancelled
        Returns True once the search should stop, which raises StageError.

    Returns
    -------
    Scheme
        A locally nearest one in Σ (change of γ_mi)², with as many stages. A good scheme is returned as it is.

    Raises
    ------
    NotFound
        If none is found.

    Examples
    --------
    >>> mended = repair("order2-rounded", order=2)
    >>> mended.stability.certified, mended.accuracy.order
    (True, 2)
    """
    scheme = as_scheme(scheme)
    order = whole_number(order, "The order", 1, max(USUAL_STAGES))
    if scheme.stability.certified and scheme.accuracy.order >= order:
        return scheme
    near = floats_of(scheme)
    if np.abs(near).max() > LARGEST_ENTRY:
        raise InputError("γ has an entry beyond 1e6, too far from any useful scheme. Rescale it first.")
    margin = positive_number(min_margin, "The least margin")
    goal = Goal(order, scheme.stages, margin, "nearness", near=near, progress=progress, cancelled=cancelled)
    roots = chain([root_near(t_of(near))], random_roots(scheme.stages, seed=0, count=_SPARE_STARTS))
    return find(goal, roots, lambda gamma, _: round_changes(goal, scheme, gamma))


def changed_cells(before: Scheme, after: Scheme) -> list[tuple[int, int]]:
    """List the entries in which two schemes differ.

    Parameters
    ----------
    before, after
        Schemes with the same number of stages.

    Returns
    -------
    list of (int, int)
        The places (m, i), row by row.

    Examples
    --------
    >>> changed_cells(Scheme([[3], [-1, 3]]), Scheme([[3], [-1, 4]]))
    [(2, 1)]
    """
    changed = []
    for m, (old_row, new_row) in enumerate(zip(before.gamma, after.gamma, strict=True), 1):
        changed += [(m, i) for i in range(m) if old_row[i] != new_row[i]]
    return changed
