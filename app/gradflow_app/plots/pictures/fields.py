"""Draw a field on a grid, as a curve or as an image. Both read the `grid` of a Field, and a drag paints on it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import cast

import numpy as np
from bokeh.palettes import Cividis256

from gradflow_core import Flow, Run, Stroke
from gradflow_core.problems import Field, Problem

from ...words.wording import figure_text
from ..axes import calm_extremes, readable, value_range
from ..colours import BLUE, FAINT, INK
from ..sketch import Size, Sketch, padded
from .base import SolutionPlot, frame_energies

_MOST_PIXELS = 256  # along each side; a finer image would take too long to send
_LARGEST_PIXEL = 1e30  # images are sent in single precision, which a blow-up would overflow
_BLANK = 0.02  # A field that varies by less than this share of its initial range looks like one colour.
_FLAT = 1e-3  # A field that varies by less than this share of its size has no other value to offer as paint.


class _FieldPlot(SolutionPlot):
    problem: Field
    paints = True
    title_term = "W"
    reports_mass = True
    brushes_across: int  # the width of the domain, in radii of the brush

    def _dabbed(self, flow: Flow, at: tuple[float, ...], value: float) -> Flow:
        domain = self.problem.grid.domain
        if not all(low <= place <= high for place, (low, high) in zip(at, domain, strict=True)):
            return flow  # A dab in the margin would wrap round to the other side.
        left, right = domain[0]
        radius = (right - left) / self.brushes_across
        stroke = Stroke(tuple(map(_rounded, at)), _rounded(radius), _rounded(value))
        return replace(flow, strokes=(*flow.strokes, stroke))


def _rounded(number: float) -> float:
    """Round to four digits. A pointer is no more exact than that, and short numbers keep a link short."""
    return float(f"{number:.4g}")


class CurvePlot(_FieldPlot):
    """This plot draws a field in one dimension as a curve, over its initial state."""

    brushes_across = 40

    def __init__(self) -> None:
        super().__init__()
        self._initial = self.line(FAINT, "start", width=2)
        self._curve = self.line(BLUE, "u", width=3)
        self._exact = self.line(INK, "true", width=1.5, dashed=True)

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        grid = self.problem.grid
        self._curve.label = problem.variable
        self.label_axes("x", problem.variable)
        self._initial.set(grid.axes[0], problem.initial)
        extremes = np.array([(frame.min(), frame.max()) for frame in run.frames])
        self.frame(x=grid.domain[0], y=readable(extremes, np.array(value_range(run))))

    def show(self, index: int) -> None:
        x = self.problem.grid.axes[0]
        self._curve.set(x, self.run.frames[index])
        self.draw_true_state(self._exact, index, lambda u: (x, u))
        self.flush()

    def touched(self, flow: Flow, x: float, y: float, ink: float) -> Flow:
        return self._dabbed(flow, (x,), y)

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        grid = cast(Field, problem).grid
        u_span = padded(value_range(run))
        for index in indices:
            sketch = Sketch(grid.domain[0], u_span, size, "x", problem.variable)
            sketch.line(grid.axes[0], problem.initial, FAINT)
            sketch.line(grid.axes[0], run.frames[index], BLUE)
            yield sketch


class ImagePlot(_FieldPlot):
    """This plot draws a field in two dimensions, in colours."""

    y_label = "y"
    square = True
    needs_ink = True
    first_frame_after = 0.02
    brushes_across = 16

    def __init__(self) -> None:
        super().__init__()
        self._image = self.image(Cividis256, bar=True)
        self.figure.axis.visible = False  # The field needs the room, and the caption gives its domain.
        self.add_class("gf-image")

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        self.colours.low, self.colours.high = value_range(run)
        domain = self.problem.grid.domain
        sides = [f"[{figure_text(low)}, {figure_text(high)}]" for low, high in domain]
        self.title = f"Solution {problem.variable} on {' × '.join(sides)}"
        self.fit_card_to(*domain)

    def show(self, index: int) -> None:
        grid = self.problem.grid
        x_stride, y_stride = (math.ceil(count / _MOST_PIXELS) for count in grid.shape)
        pixels = np.clip(self.run.frames[index][::x_stride, ::y_stride].T, -_LARGEST_PIXEL, _LARGEST_PIXEL)
        self._image.set_image(pixels.astype(np.float32), *grid.domain)
        self.flush()

    @classmethod
    def opening_frame(cls, run: Run) -> int:
        """Return the usual frame, unless the field ends in one plain colour. Then go halfway down the energy's fall."""
        if np.ptp(run.frames[-1]) >= _BLANK * np.ptp(run.frames[0]):
            return super().opening_frame(run)
        energies = frame_energies(run)
        return int(np.argmax(energies <= (energies[0] + energies[-1]) / 2))

    def contrast_at(self, x: float, y: float) -> float:
        """Return the run's least or greatest value, whichever is further from the initial state at `x` and `y`."""
        x_axis, y_axis = self.problem.grid.axes
        under = float(self.problem.initial[np.abs(x_axis - x).argmin(), np.abs(y_axis - y).argmin()])
        low, high = calm_extremes(self.run)
        if high - low <= _FLAT * abs(high):
            return under / 2 if under else 1.0
        return low if under - low > high - under else high

    def touched(self, flow: Flow, x: float, y: float, ink: float) -> Flow:
        return self._dabbed(flow, (x, y), ink)

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        x_span, y_span = cast(Field, problem).grid.domain
        low, high = value_range(run)
        for index in indices:
            title = f"{problem.variable}, from {low:.3g} (blue) to {high:.3g} (yellow)"
            sketch = Sketch(x_span, y_span, size, "x", "y", title)
            sketch.shade((run.frames[index].T - low) / (high - low), Cividis256)
            yield sketch
