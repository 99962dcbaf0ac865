"""A run as a GIF, or as one HTML file that needs nothing else: the solution beside its energy, frame by frame."""

import base64
import io
import json
from html import escape
from string import Template

import numpy as np
from bokeh.palettes import Cividis256
from PIL import Image, ImageColor, ImageDraw, ImageFont

from gradflow_core import Experiment, Run
from gradflow_core.problems import Field, Landscape

from ..kit.widgets import beside
from ..wording import counted
from .plot import BLUE, FAINT, GREY, INK, RED, Span, readable
from .solution import TERRAIN, terrain_bands, value_range

_SIDE, _MARGIN, _MOST_FRAMES = 400, 70, 60
_SIZE = (2 * _SIDE + 3 * _MARGIN, _SIDE + 2 * _MARGIN)


class _Axes:
    """A square plot on its own image, which clips whatever leaves it."""

    def __init__(self, x: Span, y: Span, x_label: str, y_label: str) -> None:
        self.x, self.y, self.labels = x, y, (x_label, y_label)
        self.image = Image.new("RGB", (_SIDE, _SIDE), "white")
        self._draw = ImageDraw.Draw(self.image)

    def _pixels(self, x: np.ndarray, y: np.ndarray) -> list[tuple[float, float]]:
        shares = np.array([(np.ravel(at) - low) / (high - low) for at, (low, high) in ((x, self.x), (y, self.y))])
        across, up = np.clip(shares[:, np.isfinite(shares).all(axis=0)], -9, 9) * _SIDE
        return list(zip(across.tolist(), (_SIDE - up).tolist(), strict=True))

    def line(self, x: np.ndarray, y: np.ndarray, colour: str, width: int = 3) -> None:
        self._draw.line(self._pixels(x, y), fill=colour, width=width, joint="curve")

    def dot(self, x: np.ndarray, y: np.ndarray, colour: str, radius: int = 7) -> None:
        for across, up in self._pixels(x, y):
            self._draw.ellipse((across - radius, up - radius, across + radius, up + radius), fill=colour)

    def shade(self, shares: np.ndarray, palette: tuple[str, ...]) -> None:
        """`shares[j, i]`, from 0 to 1, lies at the i-th x and the j-th y."""
        colours = np.array([ImageColor.getrgb(colour) for colour in palette], dtype=np.uint8)
        index = np.clip(np.nan_to_num(shares, nan=1) * len(colours), 0, len(colours) - 1).astype(int)
        self.image.paste(Image.fromarray(colours[index[::-1]]).resize((_SIDE, _SIDE), Image.Resampling.BILINEAR))

    def paste_on(self, frame: Image.Image, left: int, title: str) -> None:
        frame.paste(self.image, (left, _MARGIN))
        draw, font = ImageDraw.Draw(frame), ImageFont.load_default(17)
        right, bottom = left + _SIDE, _MARGIN + _SIDE
        draw.rectangle((left - 1, _MARGIN - 1, right, bottom), outline=FAINT)
        for text, at, anchor in (
            (title, (left, _MARGIN - 12), "ls"),
            (f"{self.x[0]:.3g}", (left, bottom + 8), "lt"),
            (self.labels[0], (left + _SIDE / 2, bottom + 8), "mt"),
            (f"{self.x[1]:.3g}", (right, bottom + 8), "rt"),
            (f"{self.y[0]:.3g}", (left - 6, bottom), "rs"),
            (self.labels[1], (left - 6, _MARGIN + _SIDE / 2), "rm"),
            (f"{self.y[1]:.3g}", (left - 6, _MARGIN), "rt"),
        ):
            draw.text(at, text, fill=INK, font=font, anchor=anchor)


def _padded(values: np.ndarray) -> Span:
    values = values[np.isfinite(values)]
    room = 0.06 * float(np.ptp(values)) or 0.1 * max(1.0, abs(values[0]))
    return float(values.min() - room), float(values.max() + room)


def _solution(experiment: Experiment, run: Run, index: int, values: Span) -> tuple[_Axes, str]:
    problem, u = experiment.problem, run.frames[index]
    if isinstance(problem, Field) and u.ndim == 2:
        axes = _Axes(problem.grid.domain[0], problem.grid.domain[1], "x", "y")
        axes.shade((u.T - values[0]) / (values[1] - values[0]), Cividis256)
        return axes, f"u, from {values[0]:.3g} (blue) to {values[1]:.3g} (yellow)"
    if isinstance(problem, Field):
        axes = _Axes(problem.grid.domain[0], _padded(np.array(values)), "x", "u")
        axes.line(problem.grid.axes[0], problem.initial, FAINT)
        axes.line(problem.grid.axes[0], u, BLUE)
        return axes, "Solution"
    assert isinstance(problem, Landscape)
    if u.size == 2:
        axes = _Axes(problem.window[0], problem.window[1], "x", "y")
        axes.shade(terrain_bands(problem.height, list(problem.window)), TERRAIN)
        path = np.array(run.frames[: index + 1])
        axes.line(path[:, 0], path[:, 1], INK, 2)
        axes.dot(u[:1], u[1:], RED)
    else:
        x = np.linspace(*_padded(np.array([*problem.window[0], *problem.initial])), _SIDE)
        heights = problem.height(x)
        axes = _Axes((x[0], x[-1]), _padded(heights), "u", "E")
        axes.line(x, heights, GREY)
        axes.dot(u, np.array(problem.energy(u)), BLUE, 9)
    return axes, "Solution"


def _frames(experiment: Experiment, run: Run) -> list[Image.Image]:
    energy_span = _padded(readable(run.energies, np.minimum.accumulate(run.energies)))
    values, frames = value_range(run), []
    for index in np.unique(np.linspace(0, len(run.frames) - 1, _MOST_FRAMES).round().astype(int)):
        frame, step = Image.new("RGB", _SIZE, "white"), run.frame_steps[index]
        with np.errstate(all="ignore"):
            solution, title = _solution(experiment, run, index, values)
        solution.paste_on(frame, _MARGIN, title)
        energy = _Axes((0, experiment.t_end), energy_span, "time t", "E")
        energy.line(run.times, run.energies, FAINT)
        energy.line(run.times[: step + 1], run.energies[: step + 1], BLUE)
        risen = run.rises[run.rises <= step]
        energy.dot(run.times[risen], run.energies[risen], RED, 5)
        energy.dot(run.times[step], run.energies[step], BLUE)
        energy.paste_on(frame, 2 * _MARGIN + _SIDE + 20, f"E = {run.energies[step]:.5g} at t = {run.times[step]:.4g}")
        frames.append(frame.quantize(128, Image.Quantize.FASTOCTREE))
    return frames


def gif(experiment: Experiment, run: Run) -> bytes:
    first, *rest = _frames(experiment, run)
    file = io.BytesIO()
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=[120] * len(rest) + [1200] if rest else 0, loop=0
    )
    return file.getvalue()


def page(experiment: Experiment, run: Run) -> str:
    images = []
    for frame in _frames(experiment, run):
        file = io.BytesIO()
        frame.save(file, "PNG")
        images.append("data:image/png;base64," + base64.b64encode(file.getvalue()).decode())
    summary = (
        f"{experiment.problem.title}; {counted(experiment.scheme.stages, 'stage')}, k = {experiment.k:g}. "
        f"{run.failure or ''}"
    )
    return Template(beside(__file__, "animation.html")).substitute(
        title=escape(experiment.title or "Gradflow"), summary=escape(summary), frames=json.dumps(images)
    )
