"""Plots drawn as plain images, for animations and the Gallery."""

import numpy as np
from bokeh.palettes import Cividis256
from PIL import Image, ImageColor, ImageDraw

from gradflow_core import Experiment, Run
from gradflow_core.problems import Field, Landscape

from .plot import BLUE, FAINT, GREY, INK, RED, Span
from .solution import TERRAIN, array_points, holds_pairs, terrain_bands


class Sketch:
    """A plot on its own image, which clips whatever leaves it."""

    def __init__(self, x: Span, y: Span, x_label: str, y_label: str, size: tuple[int, int]) -> None:
        self.x, self.y, self.labels = x, y, (x_label, y_label)
        self.image = Image.new("RGB", size, "white")
        self._draw = ImageDraw.Draw(self.image)

    def _pixels(self, x: np.ndarray, y: np.ndarray) -> list[tuple[float, float]]:
        shares = np.array([(np.ravel(at) - low) / (high - low) for at, (low, high) in ((x, self.x), (y, self.y))])
        across, up = np.clip(shares[:, np.isfinite(shares).all(axis=0)], -9, 9) * np.array(self.image.size)[:, None]
        return list(zip(across.tolist(), (self.image.height - up).tolist(), strict=True))

    def line(self, x: np.ndarray, y: np.ndarray, colour: str, width: int = 3) -> None:
        self._draw.line(self._pixels(x, y), fill=colour, width=width, joint="curve")

    def dot(self, x: np.ndarray, y: np.ndarray, colour: str, radius: int = 7) -> None:
        for across, up in self._pixels(x, y):
            self._draw.ellipse((across - radius, up - radius, across + radius, up + radius), fill=colour)

    def shade(self, shares: np.ndarray, palette: tuple[str, ...]) -> None:
        """`shares[j, i]`, from 0 to 1, lies at the i-th x and the j-th y."""
        colours = np.array([ImageColor.getrgb(colour) for colour in palette], dtype=np.uint8)
        index = np.clip(np.nan_to_num(shares, nan=1) * len(colours), 0, len(colours) - 1).astype(int)
        self.image.paste(Image.fromarray(colours[index[::-1]]).resize(self.image.size, Image.Resampling.BILINEAR))


def padded(values: np.ndarray) -> Span:
    values = values[np.isfinite(values)]
    room = 0.06 * float(np.ptp(values)) or 0.1 * max(1.0, abs(values[0]))
    return float(values.min() - room), float(values.max() + room)


def sketch_solution(
    experiment: Experiment, run: Run, index: int, values: Span, size: tuple[int, int]
) -> tuple[Sketch, str]:
    problem, u = experiment.problem, run.frames[index]
    if isinstance(problem, Field) and u.ndim == 2:
        axes = Sketch(problem.grid.domain[0], problem.grid.domain[1], "x", "y", size)
        axes.shade((u.T - values[0]) / (values[1] - values[0]), Cividis256)
        return axes, f"u, from {values[0]:.3g} (blue) to {values[1]:.3g} (yellow)"
    if isinstance(problem, Field):
        axes = Sketch(problem.grid.domain[0], padded(np.array(values)), "x", "u", size)
        axes.line(problem.grid.axes[0], problem.initial, FAINT)
        axes.line(problem.grid.axes[0], u, BLUE)
        return axes, "Solution"
    if not isinstance(problem, Landscape):
        x, y = np.hstack([array_points(frame) for frame in run.frames])
        labels = ("x", "y") if holds_pairs(u) else ("entry", "u")
        axes = Sketch(padded(x), padded(y), *labels, size)
        axes.dot(array_points(u)[0], array_points(u)[1], BLUE, 5)
    elif u.size == 2:
        axes = Sketch(problem.window[0], problem.window[1], "x", "y", size)
        axes.shade(terrain_bands(problem.height, list(problem.window)), TERRAIN)
        path = np.array(run.frames[: index + 1])
        axes.line(path[:, 0], path[:, 1], INK, 2)
        axes.dot(u[:1], u[1:], RED)
    else:
        x = np.linspace(*padded(np.array([*problem.window[0], *problem.initial])), 900)
        heights = problem.height(x)
        axes = Sketch((x[0], x[-1]), padded(heights), "u", "E", size)
        axes.line(x, heights, GREY)
        axes.dot(u, np.array(problem.energy(u)), BLUE, 9)
    return axes, "Solution"
