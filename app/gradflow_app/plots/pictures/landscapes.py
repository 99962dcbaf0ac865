"""Draw a point as a ball on its landscape, which is the graph of its energy, on a line or in the plane.

Both plots read the `height` and `window` of a Landscape, and a click on either sets the start.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from gradflow_core import Flow, InputError, Run, Scheme, StageError, stream
from gradflow_core.problems import Landscape, Problem
from gradflow_core.stepping.stepper import Step

from ...words.wording import figure_text
from ..axes import readable
from ..colours import BLUE, GREY, INK, PURPLE, SKY
from ..landscape.parabola import Making
from ..landscape.terrain import TERRAIN, Profile, terrain_bands
from ..sketch import Size, Sketch, padded
from .base import SolutionPlot, frame_energies, has_blown_up

_PALE_PURPLE = "#e8c4d8"
_MOST_PARABOLAS = 6  # more would hide the landscape, so then only the chosen stage's is drawn
_SAMPLES = 400  # the points that draw a smooth landscape
_REFINEMENT = 3  # a landscape with fine detail, such as a staircase, gets this many times the samples
_VISIBLE_DETAIL = 1e-3  # This share of the landscape's depth is about half a pixel.
_SKETCH_SAMPLES = 900
_TIE_DECIMALS = 9  # moves that agree to so many decimals count as equal, and the first of them is shown


class _LandscapePlot(SolutionPlot):
    problem: Landscape
    moves_start = True
    hint = "Click the landscape to set the start."


def _started_at(flow: Flow, *point: float) -> Flow:
    """Return `flow` started at `point`, in three digits. A click is no more exact, and they read well under Start."""
    return replace(flow, start=tuple(float(f"{coordinate:.3g}") for coordinate in point))


class LinePlot(_LandscapePlot):
    """This plot draws the ball on the graph of the energy, with the parabolas of its next step."""

    def __init__(self) -> None:
        super().__init__()
        self._landscape = self.line(GREY, width=2)
        self.read_out(self._landscape, "E")
        self._trail = self.points(BLUE, size=6)
        self._all_parabolas = self.line(_PALE_PURPLE, width=1.5)
        self._chosen_parabola = self.line(PURPLE, "parabola", width=3)
        self._centre = self.points(PURPLE, "centre v", size=13, marker="diamond")
        self._exact = self.points(INK, "true", size=23, hollow=True)
        self._ball = self.points(BLUE, "u", size=15)
        self._stages = self.points(SKY, size=8)
        self.read_out(self._stages, "next stages")

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        profile = self.profile(problem)
        self._path = np.concatenate(run.frames)
        reached = readable(self._path, np.append(profile.window, problem.initial))
        u, heights = _sampled(profile, reached.min(), reached.max())
        self._landscape.set(u, heights)
        self._depth = _depth(heights)
        self.label_axes(problem.variable, f"E({problem.variable})")
        self.frame(x=u, y=heights)

    def show(self, index: int) -> None:
        energies = frame_energies(self.run)
        self._trail.set(self._path, energies)
        self._show_next_step(index)
        place = f"{self.problem.variable} = {figure_text(self._path[index], 4)}"
        self._ball.set(self._path[index], energies[index], label=place)
        self.draw_true_state(self._exact, index, lambda u: (u, self.problem.energy(u)))
        self.flush()

    def _show_next_step(self, index: int) -> None:
        scheme = self.scheme
        step = self._step_after(index, scheme) if scheme else None
        if scheme is None or step is None:
            for series in (self._stages, self._chosen_parabola, self._all_parabolas, self._centre):
                series.hide()
            return
        makings = [Making(scheme, step.k, step.stages, step.stage_energies, m) for m in range(1, scheme.stages + 1)]
        chosen = makings[min(self.chosen_stage, scheme.stages) - 1]
        self._stages.set(step.stages[1:, 0], step.stage_energies[1:])
        self._chosen_parabola.set(*chosen.parabola_on_line(self._depth), label=f"parabola of stage {chosen.m}")
        self._centre.set(chosen.centre, chosen.parabola_at(chosen.centre))
        if scheme.stages <= _MOST_PARABOLAS:
            self._all_parabolas.set(*np.hstack([making.parabola_on_line(self._depth) for making in makings]))
        else:
            self._all_parabolas.hide()

    def _step_after(self, index: int, scheme: Scheme) -> Step | None:
        """Take the step that follows this frame again, since a run keeps no stages. Return None if there is none."""
        n = self.run.frame_steps[index]
        if n >= self.run.steps:
            return None
        k = self.run.times[n + 1] - self.run.times[n]
        try:
            return next(stream(self.problem.starting_from(self.run.frames[index]), scheme, steps=1, t_end=k))
        except (InputError, StageError):
            return None

    def touched(self, flow: Flow, x: float, y: float, ink: float) -> Flow:
        return _started_at(flow, x)

    @classmethod
    def opening_frame(cls, run: Run) -> int:
        """Return the index of the frame before the longest move, whose stages lie furthest apart."""
        if has_blown_up(run) or len(run.frames) == 1:
            return super().opening_frame(run)
        moves = np.abs(np.diff(np.concatenate(run.frames)))
        return int(np.argmax(moves.round(_TIE_DECIMALS)))

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        profile = cls.profile(problem)
        u_span = padded(np.append(profile.window, problem.initial))
        u = np.linspace(*u_span, _SKETCH_SAMPLES)
        heights = profile.height(u)
        for index in indices:
            sketch = Sketch(u_span, padded(heights), size, problem.variable, "E")
            sketch.line(u, heights, GREY)
            sketch.dot(run.frames[index], problem.energy(run.frames[index]), BLUE, radius=9)
            yield sketch

    @classmethod
    def profile(cls, problem: Problem) -> Profile:
        landscape = cast(Landscape, problem)
        return Profile(landscape.height, landscape.window[0])


def _sampled(profile: Profile, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Return points and their heights. They are few, since every edit may send them, unless detail would be lost."""
    u = np.linspace(low, high, (_SAMPLES - 1) * _REFINEMENT + 1)
    heights = profile.drawable_heights(u)
    coarse_u, coarse_heights = u[::_REFINEMENT], heights[::_REFINEMENT]
    lost = np.abs(np.interp(u, coarse_u, coarse_heights) - heights)
    if (lost > _VISIBLE_DETAIL * _depth(heights)).any():
        return u, heights
    return coarse_u, coarse_heights


def _depth(heights: np.ndarray) -> float:
    """Return the range of the finite heights, or 1 if there are none or they are all equal."""
    defined = heights[np.isfinite(heights)]
    if not defined.size:
        return 1.0
    return float(np.ptp(defined)) or 1.0


class PlanePlot(_LandscapePlot):
    """This plot draws the ball's path from above, over bands of equal energy."""

    heading = "Solution (darker is lower)"
    y_label = "y"
    square = True

    def __init__(self) -> None:
        super().__init__()
        self._terrain = self.image(TERRAIN)
        self._path = self.line(BLUE, width=1.5)
        self._trail = self.points(BLUE, "steps", size=6)
        self._exact = self.points(INK, "true", size=23, hollow=True)
        self._ball = self.points(BLUE, "u", size=15)
        self._drawn_height: object = None

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        height, window = self.problem.height, self.problem.window
        if height is not self._drawn_height:
            self._drawn_height = height
            self._terrain.set_image(terrain_bands(height, window), *window)
            self.fit_card_to(*window)

    def show(self, index: int) -> None:
        x, y = np.transpose(self.run.frames[: index + 1])
        self._path.set(x, y)
        self._trail.set(x[:-1], y[:-1])
        self._ball.set(x[-1], y[-1], label=f"u = ({figure_text(x[-1])}, {figure_text(y[-1])})")
        self.draw_true_state(self._exact, index, lambda u: (u[0], u[1]))
        self.flush()

    def touched(self, flow: Flow, x: float, y: float, ink: float) -> Flow:
        return _started_at(flow, x, y)

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        landscape = cast(Landscape, problem)
        x_span, y_span = landscape.window
        bands = terrain_bands(landscape.height, landscape.window)
        for index in indices:
            x, y = np.transpose(run.frames[: index + 1])
            sketch = Sketch(x_span, y_span, size, "x", "y")
            sketch.shade(bands, TERRAIN)
            sketch.line(x, y, SKY)
            sketch.dot(x[-1], y[-1], BLUE)
            yield sketch
