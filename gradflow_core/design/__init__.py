"""Find certified schemes of a given order, and repair schemes that have lost either.

Each start goes through three phases: `search` meets the order conditions in floats, `tune` moves along their
solutions toward what is favoured, and `exact` rounds to short fractions and checks everything again in rationals.

Q is the symmetric matrix whose lower triangle holds the running sums of the rows of γ. A scheme is certified if Q is
positive definite, and its margin is the least eigenvalue of Q.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from ..errors import InputError, quoted
from ..limits import MAX_STAGES, positive_number, whole_number
from ..notation import cell_name
from ..parsing.numbers import to_fraction
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..schemes.trees import trees_through
from ..solvers.base import never
from ..threads import one_blas_thread
from .conditions import t_of
from .exact import MARGIN_ROOM, floats_of, make_exact, round_changes
from .goal import Goal, Held, NotFound, Progress
from .held import check_held_rows
from .search import SOLVED, random_root, root_near, search
from .tune import tune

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
_LARGEST_ENTRY = 1e6  # The search works in floats, and starts from entries of size 1.
_MOST_STARTS = 10_000
_LARGEST_SEED = 2**32 - 1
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
    held = _read_fixed(fixed or {}, stages)
    goal = Goal(order, stages, margin, favour, held, progress=progress, cancelled=cancelled)
    roots = _random_roots(stages, seed, starts)
    check_held_rows(held, margin)
    return _find(goal, roots, lambda gamma, start: make_exact(goal, gamma, start))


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
    if np.abs(near).max() > _LARGEST_ENTRY:
        raise InputError("γ has an entry beyond 1e6, too far from any useful scheme. Rescale it first.")
    margin = positive_number(min_margin, "The least margin")
    goal = Goal(order, scheme.stages, margin, "nearness", near=near, progress=progress, cancelled=cancelled)
    roots = chain([root_near(t_of(near))], _random_roots(scheme.stages, seed=0, count=_SPARE_STARTS))
    return _find(goal, roots, lambda gamma, _: round_changes(goal, scheme, gamma))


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


def sparse_pattern(stages: int) -> dict[tuple[int, int], int]:
    """Give the paper's pattern of zeros, in which each stage uses only uₙ and the stage before it.

    Parameters
    ----------
    stages
        The number of stages.

    Returns
    -------
    dict
        A 0 for each place (m, i) that is not used, as `design_scheme` takes it for `fixed`.

    Examples
    --------
    >>> sparse_pattern(4)
    {(3, 1): 0, (4, 1): 0, (4, 2): 0}
    """
    return {(m, i): 0 for m in range(3, stages + 1) for i in range(1, m - 1)}


def parse_fixed(text: str) -> dict[tuple[int, int], str]:
    """Read a list of entries to hold.

    Parameters
    ----------
    text
        Entries in the form m,i=value, with semicolons between them.

    Returns
    -------
    dict
        The text of the value at each place (m, i), as `design_scheme` takes it for `fixed`.

    Examples
    --------
    >>> parse_fixed("1,0=5; 3,1 = 3/14")
    {(1, 0): '5', (3, 1): '3/14'}
    """
    fixed = {}
    for part in filter(str.strip, text.split(";")):
        match = re.fullmatch(r"\s*(\d{1,2})\s*,\s*(\d{1,2})\s*=([^=]*)", part)
        if not match:
            raise InputError(f"{quoted(part.strip())} is no entry to hold. Write them like 1,0=5; 3,1=0.")
        m, i, value = match.groups()
        fixed[int(m), int(i)] = value.strip()
    return fixed


@one_blas_thread()
def _find(goal: Goal, roots: Iterator[np.ndarray], exact: Callable[[np.ndarray, int], Scheme | None]) -> Scheme:
    """Search, tune and make exact, from one start after another, until a scheme is found."""
    roomy = replace(goal, margin=MARGIN_ROOM * goal.margin)
    least_residual = math.inf
    start = 0
    with np.errstate(all="ignore"):
        for start, root in enumerate(roots, 1):
            gamma, residual = search(goal, root, start)
            least_residual = min(least_residual, residual)
            if not residual < SOLVED:
                continue
            tuned = tune(roomy, gamma, "tune", start)
            if tuned is not None and goal.favour in ("margin", "stiff"):
                # Tuning smooths the margin on the scale that it starts from, so it is repeated on the scale reached.
                tuned = tune(roomy, tuned, "tune", start)
            if tuned is None:
                continue
            scheme = exact(tuned, start)
            if scheme:
                return scheme
    raise NotFound(_why_not(goal, least_residual, start), least_residual)


def _why_not(goal: Goal, least: float, starts: int) -> str:
    noun = "stage" if goal.stages == 1 else "stages"
    wanted = f"order {goal.order} with {goal.stages} {noun}"
    if goal.order >= 2 and goal.stages <= 2:
        return f"A certified scheme of {wanted} is impossible: order 2 provably needs three. Add stages."
    if least < SOLVED:
        return (
            f"An exact scheme of {wanted} was not found, though the conditions hold to {least:.0e} in floats. "
            f"Making it exact needs {len(trees_through(goal.order))} free entries in the last row: hold fewer "
            "there, or try another seed."
        )
    fewer = " fewer fixed entries," if goal.held else ""
    return (
        f"A certified scheme of {wanted} was not found: the least residual in {starts} starts was "
        f"{least:.1e}. Try more stages,{fewer} a smaller margin or another seed."
    )


def _random_roots(stages: int, seed: int, count: int) -> Iterator[np.ndarray]:
    rng = np.random.default_rng(whole_number(seed, "The seed", 0, _LARGEST_SEED))
    count = whole_number(count, "The number of starts", 1, _MOST_STARTS)
    return (random_root(stages, rng) for _ in range(count))


def _read_fixed(fixed: Mapping[tuple[int, int], object], stages: int) -> Held:
    held = {}
    for (m, i), value in fixed.items():
        if not 0 <= i < m <= stages:
            raise InputError(f"There is no entry ({m}, {i}) to hold. Choose 0 ≤ i < m ≤ {stages}.")
        held[m, i] = to_fraction(value, cell_name(m, i))
        if abs(held[m, i]) > _LARGEST_ENTRY:
            raise InputError(f"{cell_name(m, i)} is held beyond 1e6, out of the search's reach. Hold it smaller.")
    return held
