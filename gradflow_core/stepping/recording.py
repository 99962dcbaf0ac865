"""Gather a stream of steps into a Run. A frame is a state that the Run keeps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import Cause, Failure, InputError, StageError
from ..limits import MAX_STEPS, MAX_T_EVAL_BYTES, whole_number
from ..problems.base import Problem
from ..solvers.base import Work
from ..threads import one_blas_thread
from .run import Run
from .stepper import Step

_FRAME_BYTES = 64 * 2**20  # The frames of a run with no t_eval may take this much memory.
_MOST_FRAMES = 10**6
_FIRST_ROOM = 64  # If the number of steps is not known, the table starts with room for this many.


class _SpacedFrames:
    """This store keeps the state at every `stride`-th step. When it is full, it drops every other frame."""

    def __init__(self, initial: np.ndarray, room: int, stride: int) -> None:
        self._room = room
        self._stride = stride
        self.kept = {0: initial.copy()}

    def offer(self, taken: Step) -> None:
        if taken.number > (self._room - 1) * self._stride:
            self._stride *= 2
            self.kept = {n: state for n, state in self.kept.items() if n % self._stride == 0}
        if taken.number % self._stride == 0:
            self.kept[taken.number] = taken.state


class _TimedFrames:
    """This store keeps the states at the times of `t_eval`, on which the steps land."""

    def __init__(self, initial: np.ndarray, t_eval: Sequence[float]) -> None:
        needed = len(t_eval) * initial.nbytes
        if needed > MAX_T_EVAL_BYTES:
            raise InputError(
                f"The states at the {len(t_eval):,} times of t_eval would take {needed / 1e9:,.1f} GB, and the limit "
                f"is {MAX_T_EVAL_BYTES / 1e9:g} GB. Ask for fewer times, or use `stream`, which yields the steps one "
                "by one."
            )
        self._times = set(t_eval)
        self.kept = {0: initial.copy()} if 0 in self._times else {}

    def offer(self, taken: Step) -> None:
        if taken.time in self._times:
            self.kept[taken.number] = taken.state


class _Recorder:
    def __init__(
        self, problem: Problem, planned_steps: int | None, stages: int, frames: _SpacedFrames | _TimedFrames
    ) -> None:
        self._problem = problem
        self._planned_steps = planned_steps
        self._frames = frames
        self._last: Step | None = None
        # Row n is the end of step n. A Run holds views of it, so a look at the run so far copies nothing.
        columns = [
            ("time", float),
            ("energy", float),
            ("promised_drop", float),
            ("rounding", float),
            ("stage_energies", float, (stages,)),
        ]
        self._table = np.zeros((planned_steps or _FIRST_ROOM) + 1, dtype=columns)
        self._energy = problem.energy(problem.initial)
        self._table["energy"][0] = self._energy

    @property
    def steps(self) -> int:
        return self._last.number if self._last else 0

    def add(self, taken: Step) -> None:
        n = taken.number
        if n == len(self._table):
            self._table = np.concatenate([self._table, np.zeros_like(self._table[: n // 2])])
        rounding = 0.0
        if taken.energy > self._energy:  # Rounding is costly to measure, and matters only after a rise.
            with np.errstate(all="ignore"):
                rounding = np.nan_to_num(self._problem.rounding(taken.state), posinf=0.0)
        self._table[n] = (taken.time, taken.energy, taken.promised_drop, rounding, taken.stage_energies[1:])
        self._frames.offer(taken)
        self._energy = taken.energy
        self._last = taken

    def so_far(self, failure: Failure | None = None) -> Run:
        last = self._last
        rows = self._table[: self.steps + 1]
        state = last.state if last else self._problem.initial.copy()
        frames = dict(self._frames.kept)
        ends_on_a_frame = isinstance(self._frames, _SpacedFrames)
        if ends_on_a_frame:
            frames[self.steps] = state
        return Run(
            times=rows["time"],
            energies=rows["energy"],
            stage_energies=rows["stage_energies"][1:],
            promised_drops=rows["promised_drop"][1:],
            frames=tuple(frames.values()),
            frame_steps=tuple(frames),
            planned_steps=self._planned_steps or self.steps,
            work=last.work if last else Work(),
            failure=failure,
            warnings=(*self._problem.remarks, *(last.warnings if last else ())),
            rounding=rows["rounding"][1:],
            last_state=None if ends_on_a_frame else state,
        )

    def finish(self, failure: Failure | None) -> Run:
        """Return the finished run, with any warnings that the problem has about its frames."""
        run = self.so_far(failure)
        has_run_off = failure is not None and failure.cause in (Cause.BLOW_UP, Cause.NO_MINIMUM)
        if run.rises.size or has_run_off:  # Noise from an unstable scheme says nothing about the grid.
            return run
        states = {0: self._problem.initial, **self._frames.kept, run.steps: run.final}
        return replace(run, warnings=(*run.warnings, *self._problem.warnings(list(states.values()))))


@one_blas_thread()
def record(
    problem: Problem,
    taken: Iterator[Step],
    planned_steps: int | None,
    stages: int,
    max_frames: int = 200,
    progress: Callable[[Callable[[], Run]], None] | None = None,
    stride: int | None = None,
    t_eval: Sequence[float] | None = None,
) -> Run:
    """Run through the steps `taken`, and return them as a Run. A StageError becomes the run's failure.

    `t_eval`, or else a `stride` of steps between frames, overrides `max_frames`.
    """
    max_frames = whole_number(max_frames, "max_frames", 2, _MOST_FRAMES)
    frames: _SpacedFrames | _TimedFrames
    if t_eval is not None:
        frames = _TimedFrames(problem.initial, t_eval)
    elif stride:
        frames = _SpacedFrames(problem.initial, MAX_STEPS + 1, stride)
    else:
        room = max(2, min(max_frames, _FRAME_BYTES // problem.initial.nbytes))
        frames = _SpacedFrames(problem.initial, room, math.ceil((planned_steps or 1) / (room - 1)))

    recorder = _Recorder(problem, planned_steps, stages, frames)
    try:
        for step in taken:
            recorder.add(step)
            if progress:
                progress(recorder.so_far)
    except StageError as error:
        return recorder.finish(Failure(error.cause, str(error), recorder.steps + 1))
    return recorder.finish(None)
