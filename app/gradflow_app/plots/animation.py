"""A run as a GIF, or as one HTML file that needs nothing else: the solution beside its energy, frame by frame."""

import base64
import io
import json
from html import escape
from string import Template

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gradflow_core import Experiment, Run

from ..kit.widgets import beside
from ..wording import counted
from .plot import BLUE, FAINT, INK, RED, readable
from .sketch import Sketch, padded, sketch_solution
from .solution import value_range

_SIDE, _MARGIN, _MOST_FRAMES = 400, 70, 60
_SIZE = (2 * _SIDE + 3 * _MARGIN, _SIDE + 2 * _MARGIN)


def _paste(sketch: Sketch, frame: Image.Image, left: int, title: str) -> None:
    frame.paste(sketch.image, (left, _MARGIN))
    draw, font = ImageDraw.Draw(frame), ImageFont.load_default(17)
    right, bottom = left + _SIDE, _MARGIN + _SIDE
    draw.rectangle((left - 1, _MARGIN - 1, right, bottom), outline=FAINT)
    for text, at, anchor in (
        (title, (left, _MARGIN - 12), "ls"),
        (f"{sketch.x[0]:.3g}", (left, bottom + 8), "lt"),
        (sketch.labels[0], (left + _SIDE / 2, bottom + 8), "mt"),
        (f"{sketch.x[1]:.3g}", (right, bottom + 8), "rt"),
        (f"{sketch.y[0]:.3g}", (left - 6, bottom), "rs"),
        (sketch.labels[1], (left - 6, _MARGIN + _SIDE / 2), "rm"),
        (f"{sketch.y[1]:.3g}", (left - 6, _MARGIN), "rt"),
    ):
        draw.text(at, text, fill=INK, font=font, anchor=anchor)


def _frames(experiment: Experiment, run: Run) -> list[Image.Image]:
    energy_span = padded(readable(run.energies, np.minimum.accumulate(run.energies)))
    values, frames = value_range(run), []
    for index in np.unique(np.linspace(0, len(run.frames) - 1, _MOST_FRAMES).round().astype(int)):
        frame, step = Image.new("RGB", _SIZE, "white"), run.frame_steps[index]
        with np.errstate(all="ignore"):
            solution, title = sketch_solution(experiment, run, index, values, (_SIDE, _SIDE))
        _paste(solution, frame, _MARGIN, title)
        energy = Sketch((0, experiment.t_end), energy_span, "time t", "E", (_SIDE, _SIDE))
        energy.line(run.times, run.energies, FAINT)
        energy.line(run.times[: step + 1], run.energies[: step + 1], BLUE)
        risen = run.rises[run.rises <= step]
        energy.dot(run.times[risen], run.energies[risen], RED, 5)
        energy.dot(run.times[step], run.energies[step], BLUE)
        _paste(energy, frame, 2 * _MARGIN + _SIDE + 20, f"E = {run.energies[step]:.5g} at t = {run.times[step]:.4g}")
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
    steps = f"tolerance {experiment.tolerance:g}" if experiment.adaptive else f"k = {experiment.k:g}"
    summary = f"{experiment.problem.title}; {counted(experiment.scheme.stages, 'stage')}, {steps}. {run.failure or ''}"
    return Template(beside(__file__, "animation.html")).substitute(
        title=escape(experiment.title or "Gradflow"), summary=escape(summary), frames=json.dumps(images)
    )
