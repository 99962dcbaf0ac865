"""Draw a scheme and a rival on one landscape: where their first steps land, or how Richardson's leap comes about.

A hop is the move from one frame of a run to the next. The leap is the move by which Richardson extrapolates.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gradflow_core import Run

from ..axes import frames_to_first_rise
from ..colours import BLUE, GREY, INK, ORANGE, RED
from ..pictures.base import frame_energies
from ..plot import Plot
from .terrain import Profile

_MOST_HOPS = 12
_SAMPLES = 500


def landings(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Return u and E at the start and after each of the first hops of `run`."""
    return np.concatenate(run.frames)[: _MOST_HOPS + 1], frame_energies(run)[: _MOST_HOPS + 1]


def ground_under(profile: Profile, runs: Iterable[Run], also: Iterable[float] = ()) -> tuple[np.ndarray, np.ndarray]:
    """Return u and E along `profile`, covering its window, `also`, and each of the `runs` up to its first rise."""
    reached = np.array([*profile.window, *also])
    for run in runs:
        u, _ = landings(run)
        reached = np.append(reached, u[: frames_to_first_rise(run)])
    room = 0.02 * np.ptp(reached)
    u = np.linspace(reached.min() - room, reached.max() + room, _SAMPLES)
    return u, profile.drawable_heights(u)


class Leap(NamedTuple):
    """These are the values of u that the solves in one of Richardson's steps give."""

    step: int
    start: float
    whole: float  # after one whole step
    half: float  # after one half step
    halves: float  # after two half steps

    @property
    def end(self) -> float:
        return 2 * self.halves - self.whole


class HopsPlot(Plot):
    def __init__(self, our_name: str) -> None:
        super().__init__("", "u", "E(u)", classes="gf-hops")
        self._landscape = self.line(GREY, width=2)
        self._their_hops = self.line(ORANGE, width=1.5, dashed=True)
        self._theirs = self.points(ORANGE, size=11)
        self._our_hops = self.line(BLUE, width=1.5, dashed=True)
        self._ours = self.points(BLUE, size=8)
        self._start = self.points(INK, size=15, marker="x")
        self._whole = self.points(ORANGE, "whole step", size=13, marker="square")
        self._halves = self.points(ORANGE, "half steps", size=15, marker="diamond")
        self._leap = self.line(ORANGE, "leap", width=3)
        self._climb = self.line(RED, dashed=True)
        self._rise = self.points(RED, size=13, marker="triangle")
        # These have no key, so that the legend keeps to one line on a projector.
        names = {"rival": self._theirs, our_name: self._ours, "start": self._start, "rise": self._rise}
        for name, series in names.items():
            self.read_out(series, name)

    def show(self, profile: Profile, ours: Run, theirs: Run, leap: Leap | None) -> None:
        """Draw both runs on `profile`. A `leap` takes the place of the rival's hops."""
        self.clear()
        u, heights = ground_under(profile, [ours, theirs], [leap.whole, leap.end] if leap else [])
        self._landscape.set(u, heights)
        self._our_hops.set(*landings(ours))
        self._ours.set(*landings(ours))
        if leap:
            self.title = f"Step {leap.step}"
            self._show_leap(profile, leap)
        else:
            self.title = "Where the steps land"
            self._their_hops.set(*landings(theirs))
            self._theirs.set(*landings(theirs))
            self._start.set(ours.frames[0], ours.energies[0])
        self.frame(x=u, y=heights)
        self.flush()

    def _show_leap(self, profile: Profile, leap: Leap) -> None:
        u = np.array([leap.start, leap.whole, leap.half, leap.halves, leap.end])
        start, whole, half, halves, end = np.column_stack([u, profile.height(u)])
        beyond = 2 * halves - whole  # where the leap would end if the landscape were a straight line
        self._start.set_pairs([start])
        self._whole.set_pairs([whole])
        self._halves.set_pairs([half, halves])
        self._their_hops.set_pairs([whole, start, half, halves])
        self._leap.set_pairs([whole, halves, beyond])
        self._climb.set_pairs([beyond, end])
        self._rise.set_pairs([end])
