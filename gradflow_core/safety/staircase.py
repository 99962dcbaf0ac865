"""Find a staircase: a landscape on which a scheme walks uphill, step after step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError, StageError, check_cancelled
from ..problems.points.envelope import Envelope, envelope
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.solving import stream
from ..threads import one_blas_thread
from .counterexample import FEW_STAGES, Witness, follows_plan
from .flatten import Effort, flattened
from .inequalities import Inequalities
from .layout import Layout
from .programme import Programme

STEPS = 12
_ALL_COPIES = STEPS + 4  # A layout is checked against this many copies each way, which is more than the climb spans.
# Only near copies compete for a stage, unless the step is short against the spread of its stages. So the search looks
# at a few, and then at more. Schemes with many stages get a smaller search, as each try is slow.
_NEAR_COPIES_FOR_FEW = (2, 6)
_NEAR_COPIES_FOR_MANY = (1, 2)
_EFFORTS_FOR_FEW = (Effort(dimension=1, tries=8), Effort(dimension=2, tries=4))
_EFFORTS_FOR_MANY = (Effort(dimension=1, tries=2), Effort(dimension=2, tries=1))


@dataclass(frozen=True)
class Staircase:
    """A staircase is a landscape on which the ordinary stepper has raised the energy in each of several steps.

    Attributes
    ----------
    problem : Envelope
        The landscape, which `solve` takes like any other problem.
    k : float
        The size of each step.
    steps : int
        The number of steps taken.
    taken : tuple of Witness
        The steps themselves.

    Examples
    --------
    >>> stairs = find_staircase("sdirk2")
    >>> stairs.steps, all(step.rose for step in stairs.taken)
    (12, True)
    """

    problem: Envelope
    k: float
    steps: int
    taken: tuple[Witness, ...] = field(repr=False, compare=False)


def find_staircase(scheme: Scheme | str, cancelled: Callable[[], bool] = never) -> Staircase | None:
    """Find a landscape that a scheme climbs at every step: on a line if possible, and else in the plane.

    Parameters
    ----------
    scheme
        A scheme, or the name of a preset.
    cancelled
        Returns True once the search should stop, which raises StageError.

    Returns
    -------
    Staircase or None
        None if none is found. Close to the certified region there is none, though a single step may rise.

    Examples
    --------
    >>> from gradflow_core import solve
    >>> scheme = Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]])
    >>> stairs = find_staircase(scheme)
    >>> solve(stairs.problem, scheme, stairs.steps, stairs.steps * stairs.k).rises.size
    12
    """
    scheme = as_scheme(scheme)
    if scheme.obstacle or scheme.stability.semidefinite:
        return None
    if scheme.stages <= FEW_STAGES:
        near_copies = _NEAR_COPIES_FOR_FEW
        efforts = _EFFORTS_FOR_FEW
    else:
        near_copies = _NEAR_COPIES_FOR_MANY
        efforts = _EFFORTS_FOR_MANY
    with one_blas_thread(), np.errstate(all="ignore"):
        everywhere = Inequalities(scheme, _ALL_COPIES)
        for copies in near_copies:
            pairs = Inequalities(scheme, copies)
            solution = Programme(pairs, cancelled).solve(math.inf)
            if not solution.margin < 0:
                return None
            needs_more_copies = False
            for effort in efforts:
                near = flattened(pairs, math.inf, solution, effort, cancelled)
                if near is None:
                    continue
                layout = Layout(everywhere, math.inf, near.points, near.energies)
                if not layout.rises:
                    needs_more_copies = True
                    break
                stairs = _climbed(layout, cancelled)
                if stairs:
                    return stairs
            if not needs_more_copies:
                break
    return None


def _climbed(layout: Layout, cancelled: Callable[[], bool]) -> Staircase | None:
    """Return the staircase on the softest of the layout's landscapes on which every step rises as planned."""
    for options in layout.landscapes(STEPS):
        try:
            problem = envelope(**options)
            taken = _rising_steps(problem, layout, cancelled)
        except (InputError, StageError):  # The entries of γ are so extreme that the numbers are out of range.
            check_cancelled(cancelled)
            continue
        if len(taken) == STEPS:
            return Staircase(problem, layout.k, STEPS, tuple(taken))
    return None


def _rising_steps(problem: Envelope, layout: Layout, cancelled: Callable[[], bool]) -> list[Witness]:
    """Return the steps before the first that leaves the plan or fails to rise."""
    taken = []
    for step in stream(problem, layout.pairs.scheme, steps=STEPS, t_end=STEPS * layout.k, cancelled=cancelled):
        witness = Witness(problem, layout.k, step.stages, step.stage_energies)
        if not (follows_plan(witness.stages, problem) and witness.rose):
            break
        taken.append(witness)
    return taken
