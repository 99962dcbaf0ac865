"""Take one start after another through the three phases, and say why if none gives a scheme."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..limits import whole_number
from ..schemes.scheme import Scheme
from ..schemes.trees import trees_through
from ..threads import one_blas_thread
from .exact import MARGIN_ROOM
from .goal import Goal, NotFound
from .search import SOLVED, random_root, search
from .tune import tune

_MOST_STARTS = 10_000
_LARGEST_SEED = 2**32 - 1


@one_blas_thread()
def find(goal: Goal, roots: Iterator[np.ndarray], exact: Callable[[np.ndarray, int], Scheme | None]) -> Scheme:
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


def random_roots(stages: int, seed: int, count: int) -> Iterator[np.ndarray]:
    """Return `count` random starts, each a triangular root R of Q as `search` takes it."""
    rng = np.random.default_rng(whole_number(seed, "The seed", 0, _LARGEST_SEED))
    count = whole_number(count, "The number of starts", 1, _MOST_STARTS)
    return (random_root(stages, rng) for _ in range(count))
