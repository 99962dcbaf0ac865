"""A whole run: a few numbers for every step, and a bounded number of frames."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import Failure, StageError
from ..limits import whole_number
from ..problems.base import Problem
from ..schemes.scheme import Scheme
from ..solvers.base import Work, never
from ..threads import one_blas_thread
from .stepper import Clock, Step, clock_for, stream

ROUNDING = 1e-12  # an energy change below this, relative to the range covered so far, is not called a rise
_FRAME_BYTES = 64 * 2**20


def rounding_levels(energies: np.ndarray, rounding: ArrayLike | None = None) -> np.ndarray:
    """For each step, the change of energy that rounding can explain. It scales with the energy, and has no unit.

    `rounding` is the problem's own, where that is known. Without it the energies' size has to stand in.
    """
    before = energies[:-1]
    if rounding is None:
        rounding = ROUNDING * np.maximum(np.abs(before), abs(energies[0]))
    covered = np.maximum.accumulate(before) - np.minimum.accumulate(before)
    return np.asarray(ROUNDING * covered + 2 * np.spacing(np.abs(before)) + rounding)


def rises(energies: np.ndarray, rounding: ArrayLike | None = None) -> np.ndarray:
    """The steps n (from 1) at which energies[n] exceeds energies[n − 1] by more than rounding."""
    return 1 + np.flatnonzero(np.diff(energies) > rounding_levels(energies, rounding))


@dataclass(frozen=True)
class Run:
    """What was computed, up to the end time or to `failure`."""

    times: np.ndarray  # t_0 … t_N
    energies: np.ndarray  # E(u_0) … E(u_N)
    stage_energies: np.ndarray  # N × M: E(U_1) … E(U_M) of each step
    promised_drops: np.ndarray  # N: see Step.promised_drop
    frames: tuple[np.ndarray, ...]  # evenly spaced states, with the first and the last
    frame_steps: tuple[int, ...]  # the n of each frame
    planned_steps: int
    work: Work
    failure: Failure | None = None
    warnings: tuple[str, ...] = ()  # sentences, such as that the grid is too coarse
    rounding: np.ndarray | None = None  # N: Problem.rounding at each step that went up at all, else 0

    @property
    def final(self) -> np.ndarray:
        return self.frames[-1]

    @property
    def steps(self) -> int:
        return len(self.times) - 1

    @property
    def frame_times(self) -> np.ndarray:
        return self.times[list(self.frame_steps)]

    @property
    def drops(self) -> np.ndarray:
        return -np.diff(self.energies)

    @property
    def rises(self) -> np.ndarray:
        return rises(self.energies, self.rounding)


def solve(
    problem: Problem,
    scheme: Scheme,
    steps: int | None = None,
    t_end: float | None = None,
    *,
    k: float | None = None,
    tol: float | None = None,
    max_frames: int = 200,
    cancelled: Callable[[], bool] = never,
    progress: Callable[[Callable[[], Run]], None] | None = None,
) -> Run:
    """Run `scheme` on `problem` in `steps` equal steps, or in steps of size `k`, to exactly `t_end`.

    A run that stops early keeps what it has and says why in `failure`. After each step `progress` gets a
    function that returns the run so far, so that a watcher pays only for the looks it takes.

    >>> from gradflow_core import problems, schemes
    >>> cosh = problems.get("cosh")
    >>> f"{cosh.norm(solve(cosh, schemes.get('order2'), steps=16).final - cosh.exact(2)):.1e}"
    '5.2e-04'
    """
    taken = stream(problem, scheme, steps=steps, k=k, t_end=t_end, tol=tol, cancelled=cancelled)
    return record(problem, taken, clock_for(problem, steps, k, t_end), scheme.stages, max_frames, progress)


@one_blas_thread()
def record(
    problem: Problem,
    taken: Iterator[Step],
    clock: Clock,
    stages: int,
    max_frames: int = 200,
    progress: Callable[[Callable[[], Run]], None] | None = None,
    stride: int | None = None,
) -> Run:
    """Gather a stream of steps into a Run. A `stride` between frames overrides `max_frames`."""
    max_frames = whole_number(max_frames, "max_frames", 2, 10**6)
    room = max(2, min(max_frames, _FRAME_BYTES // problem.initial.nbytes))
    stride = stride or -(-clock.steps // (room - 1))
    times, energies = np.zeros(clock.steps + 1), np.zeros(clock.steps + 1)
    stage_energies, promised = np.zeros((clock.steps, stages)), np.zeros(clock.steps)
    rounding = np.zeros(clock.steps)
    energies[0] = problem.energy(problem.initial)
    frames = {0: problem.initial.copy()}
    last: Step | None = None

    def so_far(failure: Failure | None = None) -> Run:
        n = last.number if last else 0
        shown = frames if last is None or n in frames else {**frames, n: last.state}
        return Run(
            times[: n + 1],
            energies[: n + 1],
            stage_energies[:n],
            promised[:n],
            tuple(shown.values()),
            tuple(shown),
            clock.steps,
            last.work if last else Work(),
            failure,
            tuple(last.warnings if last else ()),
            rounding[:n],
        )

    try:
        for last in taken:
            n = last.number
            times[n], energies[n] = last.time, last.energy
            stage_energies[n - 1], promised[n - 1] = last.stage_energies[1:], last.promised_drop
            if energies[n] > energies[n - 1]:
                with np.errstate(all="ignore"):
                    rounding[n - 1] = np.nan_to_num(problem.rounding(last.state), posinf=0.0)
            if n % stride == 0:
                frames[n] = last.state
            if progress:
                progress(so_far)
    except StageError as error:
        return so_far(Failure(error.cause, str(error), last.number + 1 if last else 1))
    run = so_far()
    # Noise that a scheme has raised says nothing about the grid.
    return run if run.rises.size else replace(run, warnings=(*run.warnings, *problem.warnings(run.frames)))
