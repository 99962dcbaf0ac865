"""A Run holds a few numbers for every step, and a bounded number of whole states, which we call frames."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Failure
from ..solvers.base import Work

ROUNDING = 1e-12  # A change of energy below this share of the range covered so far is not called a rise.


def rounding_levels(energies: np.ndarray, rounding: ArrayLike | None = None) -> np.ndarray:
    """Return for each step the change of energy that rounding can explain. The result scales with the energy's unit.

    `rounding` is the problem's own measure of that, where it is known. Otherwise it is guessed from the energies' size.
    """
    before = energies[:-1]
    if rounding is None:
        rounding = ROUNDING * np.maximum(np.abs(before), abs(energies[0]))
    covered = np.maximum.accumulate(before) - np.minimum.accumulate(before)
    return np.asarray(ROUNDING * covered + 2 * np.spacing(np.abs(before)) + rounding)


def rises(energies: np.ndarray, rounding: ArrayLike | None = None) -> np.ndarray:
    """Return the steps n, counted from 1, at which energies[n] exceeds energies[n − 1] by more than rounding."""
    return 1 + np.flatnonzero(np.diff(energies) > rounding_levels(energies, rounding))


@dataclass(frozen=True)
class Run:
    """A Run is what `solve` computed, in N steps of M stages, up to the end time or to `failure`.

    Attributes
    ----------
    times, energies : ndarray
        The times t_0 … t_N, and the energies E(u_0) … E(u_N).
    stage_energies : ndarray
        An N × M array, with E(U_1) … E(U_M) for each step.
    promised_drops : ndarray
        For each step, the least drop of energy that the theorem promises. Negative if it promises none.
    frames : tuple of ndarray
        The states at `t_eval`, or else at evenly spaced steps with the first and the last.
    frame_steps : tuple of int
        The number of each frame's step.
    planned_steps : int
        How many steps reach the end time. With a tolerance, this is the number that were taken.
    work : Work
        What the run cost.
    failure : Failure or None
        What stopped the run early.
    warnings : tuple of str
        Sentences on what the run should not be trusted for, such as that the grid is too coarse.
    rounding : ndarray or None
        For each step whose energy went up at all, how much of that rounding can explain. Otherwise 0.
    last_state : ndarray or None
        The last state, if the frames may not reach it. Read `final` instead.

    Examples
    --------
    >>> from gradflow_core import problems, solve
    >>> run = solve(problems.get("double-well"), "order2")
    >>> run.steps, run.failure, run.rises.size
    (16, None, 0)
    """

    times: np.ndarray
    energies: np.ndarray
    stage_energies: np.ndarray
    promised_drops: np.ndarray
    frames: tuple[np.ndarray, ...]
    frame_steps: tuple[int, ...]
    planned_steps: int
    work: Work
    failure: Failure | None = None
    warnings: tuple[str, ...] = ()
    rounding: np.ndarray | None = None
    last_state: np.ndarray | None = None

    @property
    def final(self) -> np.ndarray:
        """Return the last state that was reached."""
        return self.frames[-1] if self.last_state is None else self.last_state

    @property
    def step_sizes(self) -> np.ndarray:
        """Return the size k of each step."""
        return np.diff(self.times)

    @property
    def steps(self) -> int:
        """Return the number of steps that were taken."""
        return len(self.times) - 1

    @property
    def frame_times(self) -> np.ndarray:
        """Return the time of each frame."""
        return self.times[list(self.frame_steps)]

    @property
    def drops(self) -> np.ndarray:
        """Return the amount by which the energy fell in each step."""
        return -np.diff(self.energies)

    @property
    def rises(self) -> np.ndarray:
        """Return the steps, counted from 1, in which the energy rose by more than rounding."""
        return rises(self.energies, self.rounding)
