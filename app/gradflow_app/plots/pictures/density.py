"""Draw a density on a line, above the equal masses that it is made of."""

import math
from collections.abc import Iterable, Iterator
from typing import cast

import numpy as np

from gradflow_core import Run
from gradflow_core.problems import Density, Problem

from ..axes import Span, frames_to_first_rise
from ..colours import BLUE, FAINT, INK, SKY
from ..sketch import Size, Sketch, padded
from .base import SolutionPlot

_MOST_DOTS = 40  # More would merge into a line, so then every second or third mass is drawn, and so on.
_BENEATH = 0.06  # The masses lie below ρ = 0 by this share of the axis's height.
_MARGIN = 0.08  # This share of the masses' spread is added on each side, where the tails reach beyond them.
_TALLEST_START = 5  # times the later peaks; a taller spike is cut off, or it would flatten all that follows
_EXACT_POINTS = 400


class DensityPlot(SolutionPlot):
    """The density is drawn level across each gap between two masses, so that every such box has the same area."""

    problem: Density
    y_label = "density ρ"

    def __init__(self) -> None:
        super().__init__()
        self._initial = self.line(FAINT, "start", width=2)
        self._curve = self.line(BLUE, "ρ", width=3)
        self._masses = self.points(SKY, "equal masses", size=5)
        self._exact = self.line(INK, "true", width=1.5, dashed=True)

    def load(self, problem: Problem, run: Run) -> None:
        super().load(problem, run)
        self._initial.set(*_outline(self.problem, problem.initial))
        self.set_window(*_window(self.problem, run))

    def set_window(self, x: Span, rho: Span) -> None:
        """Set the axes to the spans `x` and `rho`. The masses are drawn at the lower end of `rho`."""
        self._x = np.linspace(*x, _EXACT_POINTS)
        self._floor = rho[0]
        self.frame(x=x, y=rho)

    def show(self, index: int) -> None:
        places = self.run.frames[index]
        self._curve.set(*_outline(self.problem, places))
        stride = _stride(places)
        label = "equal masses" if stride == 1 else f"1 in {stride} of the masses"
        self._masses.set(*_dots(places, self._floor), label=label)
        if self.problem.exact_density:
            self._exact.set(self._x, self.problem.exact_density(self._x, self.run.frame_times[index]))
        else:
            self._exact.hide()
        self.flush()

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        density = cast(Density, problem)
        x_span, rho_span = _window(density, run)
        x = np.linspace(*x_span, _EXACT_POINTS)
        for index in indices:
            sketch = Sketch(x_span, padded(rho_span), size, cls.x_label, cls.y_label)
            sketch.line(*_outline(density, problem.initial), FAINT)
            sketch.line(*_outline(density, run.frames[index]), BLUE)
            sketch.dot(*_dots(run.frames[index], rho_span[0]), SKY, radius=3)
            if density.exact_density:
                sketch.line(x, density.exact_density(x, run.frame_times[index]), INK, width=1)
            yield sketch


def _outline(problem: Density, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the x and ρ of a line that rises at the first mass, is level across each gap, and falls at the last."""
    _, rho = problem.density(places)
    return np.repeat(places, 2), np.pad(np.repeat(rho, 2), 1)


def _stride(places: np.ndarray) -> int:
    return math.ceil(places.size / _MOST_DOTS)


def _dots(places: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    stride = _stride(places)
    shown = places[stride // 2 :: stride]
    return shown, np.full(shown.size, floor)


def _window(problem: Density, run: Run) -> tuple[Span, Span]:
    """Return the spans of x and ρ for a whole run. If its energy rose, they cover only the frames up to that rise."""
    frames = run.frames[: frames_to_first_rise(run)]
    left = min(float(places[0]) for places in frames)
    right = max(float(places[-1]) for places in frames)
    margin = _MARGIN * (right - left)
    peaks = [float(problem.density(places)[1].max()) for places in frames]
    top = min(max(peaks), _TALLEST_START * max(peaks[len(peaks) // 4 + 1 :], default=math.inf))
    return (left - margin, right + margin), (-_BENEATH * top, top)
