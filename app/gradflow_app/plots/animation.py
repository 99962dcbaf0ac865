"""Export a run as a GIF, or as one self-contained HTML file. Each frame shows the solution beside its energy."""

import base64
import io
import json
from html import escape
from string import Template

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gradflow_core import Experiment, Run

from ..kit.widgets import beside
from ..words.wording import counted
from .axes import readable, thinned
from .colours import BLUE, FAINT, INK, RED
from .sketch import Sketch, padded
from .solution import plot_kind

_MOST_FRAMES = 60
_COLOURS = 128  # the colours in one frame; more would make the file larger, and look no better
_FRAME_MILLISECONDS = 120
_LAST_FRAME_MILLISECONDS = 1200

# The layout of a frame, in pixels.
_SIDE = 400
_MARGIN = 70
_ENERGY_LEFT = 2 * _MARGIN + _SIDE + 20
_FRAME_SIZE = (2 * _SIDE + 3 * _MARGIN, _SIDE + 2 * _MARGIN)


def gif(experiment: Experiment, run: Run) -> bytes:
    """Return the `run` of `experiment` as a GIF that rests on its last frame, and then starts again."""
    first, *rest = _frames(experiment, run)
    durations = [_FRAME_MILLISECONDS] * len(rest) + [_LAST_FRAME_MILLISECONDS]
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations if rest else 0, loop=0)
    return file.getvalue()


def page(experiment: Experiment, run: Run) -> str:
    """Return the `run` of `experiment` as a web page with a Play button and a slider."""
    images = [png_address(frame) for frame in _frames(experiment, run)]
    steps = f"tolerance {experiment.tolerance:g}" if experiment.adaptive else f"k = {experiment.k:g}"
    summary = f"{experiment.problem.title}; {counted(experiment.scheme.stages, 'stage')}, {steps}. {run.failure or ''}"
    return Template(beside(__file__, "animation.html")).substitute(
        title=escape(experiment.title or "Gradflow"), summary=escape(summary), frames=json.dumps(images)
    )


def png_address(image: Image.Image) -> str:
    """Return a data URL that holds `image` as a PNG, for the `src` of an <img>."""
    file = io.BytesIO()
    image.save(file, "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _frames(experiment: Experiment, run: Run) -> list[Image.Image]:
    problem = experiment.problem
    indices = thinned(len(run.frames), _MOST_FRAMES).tolist()
    frames = []
    with np.errstate(all="ignore"):
        solutions = plot_kind(problem).sketches(problem, run, indices, (_SIDE, _SIDE))
        for index, solution in zip(indices, solutions, strict=True):
            frame = Image.new("RGB", _FRAME_SIZE, "white")
            _paste(solution, frame, _MARGIN)
            _paste(_energy_sketch(run, run.frame_steps[index], experiment.t_end), frame, _ENERGY_LEFT)
            frames.append(frame.quantize(_COLOURS, Image.Quantize.FASTOCTREE))
    return frames


def _energy_sketch(run: Run, step: int, t_end: float) -> Sketch:
    times, energies = run.times, run.energies
    span = padded(readable(energies, np.minimum.accumulate(energies)))
    title = f"E = {energies[step]:.5g} at t = {times[step]:.4g}"
    sketch = Sketch((0, t_end), span, (_SIDE, _SIDE), "time t", "E", title)
    sketch.line(times, energies, FAINT)
    sketch.line(times[: step + 1], energies[: step + 1], BLUE)
    risen = run.rises[run.rises <= step]
    sketch.dot(times[risen], energies[risen], RED, radius=5)
    sketch.dot(times[step], energies[step], BLUE)
    return sketch


def _paste(sketch: Sketch, frame: Image.Image, left: int) -> None:
    """Put a sketch on the frame, in a box with its title, its labels and the ends of its axes."""
    top = _MARGIN
    right = left + _SIDE
    bottom = top + _SIDE
    frame.paste(sketch.image, (left, top))
    draw = ImageDraw.Draw(frame)
    draw.rectangle((left - 1, top - 1, right, bottom), outline=FAINT)
    x_low, x_high = sketch.x
    y_low, y_high = sketch.y
    font = ImageFont.load_default(17)
    # An anchor names the point of the text that is placed: left, middle or right, and then top, middle or baseline.
    for text, at, anchor in (
        (sketch.title, (left, top - 12), "ls"),
        (f"{x_low:.3g}", (left, bottom + 8), "lt"),
        (sketch.x_label, (left + _SIDE / 2, bottom + 8), "mt"),
        (f"{x_high:.3g}", (right, bottom + 8), "rt"),
        (f"{y_low:.3g}", (left - 6, bottom), "rs"),
        (sketch.y_label, (left - 6, top + _SIDE / 2), "rm"),
        (f"{y_high:.3g}", (left - 6, top), "rt"),
    ):
        draw.text(at, text, fill=INK, font=font, anchor=anchor)
