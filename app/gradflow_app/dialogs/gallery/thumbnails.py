"""These functions draw the Gallery's thumbnails, each from its entry's experiment and the `moment` that it opens at."""

import numpy as np

from gradflow_core import Experiment, guarantee
from gradflow_core.safety.chart import Safety, refined_maps
from gradflow_core.safety.worst_case import worst_case
from gradflow_core.studies.convergence import converge
from gradflow_core.studies.rivals import run_rival
from gradflow_core.studies.stability_map import stability_map

from ...plots.landscape.hops import ground_under, landings
from ...plots.plot import BLUE, FAINT, GREY, ORANGE, RED
from ...plots.safety_colours import SAFETY_PALETTE
from ...plots.sketch import Sketch, padded
from ...plots.solution import opening_frame, plot_kind
from ...state.session import MOST_FRAMES

_WIDE = (440, 220)
_SQUARE = (220, 220)
_DOT_RADIUS = 9
_LEAST_DECADES = 2  # An axis of errors spans at least this many, so that an error that stops falling looks flat.
_MAP_REACH = 8  # The map reaches this far to each side of the scheme's own entries, as the Map does when it opens.


def solution(experiment: Experiment, moment: float | None) -> Sketch:
    """Draw the frame on which Explore opens."""
    problem = experiment.problem
    run = experiment.run(max_frames=MOST_FRAMES)
    kind = plot_kind(problem)
    (sketch,) = kind.sketches(problem, run, [opening_frame(problem, run, moment)], _SQUARE if kind.square else _WIDE)
    return sketch


def climb(experiment: Experiment, moment: float | None) -> Sketch:
    """Draw the steps of the scheme's worst case, on the landscape built against it."""
    case = worst_case(guarantee(experiment.scheme))
    assert case
    u = np.linspace(*case.problem.window[0], 900)
    sketch = _ground(u, case.problem.height(u))
    sketch.dot(case.climb.step_points[:, 0], case.climb.step_energies, RED, _DOT_RADIUS)
    return sketch


def leap(experiment: Experiment, moment: float | None) -> Sketch:
    """Draw where Richardson's steps land, under those of the scheme."""
    problem = experiment.problem
    profile = plot_kind(problem).profile(problem)
    assert profile
    runs = {ORANGE: run_rival("richardson", problem, k=experiment.k, t_end=experiment.t_end), BLUE: experiment.run()}
    sketch = _ground(*ground_under(profile, runs.values()))
    for colour, run in runs.items():
        u, energies = landings(run)
        sketch.line(u, energies, colour)
        sketch.dot(u, energies, colour, _DOT_RADIUS)
    return sketch


def errors(experiment: Experiment, moment: float | None) -> Sketch:
    """Draw the error against the step size, on logarithmic axes."""
    counts = [experiment.steps * 2**level for level in range(5)]
    by_colour = {FAINT: experiment.pinned} if experiment.pinned else {}
    by_colour[BLUE] = experiment.scheme
    *_, study = converge(experiment.problem, by_colour, counts, along_path=True)
    log_k = np.log10([point.k for point in study.points[BLUE]])
    log_errors = np.log10([[point.error for point in study.points[colour]] for colour in by_colour])
    sketch = Sketch(padded(log_k), padded(np.append(log_errors, log_errors.max() - _LEAST_DECADES)), _WIDE)
    for colour, log_error in zip(by_colour, log_errors, strict=True):
        sketch.line(log_k, log_error, colour, width=4)
        sketch.dot(log_k, log_error, colour, _DOT_RADIUS)
    return sketch


def safety_map(experiment: Experiment, moment: float | None) -> Sketch:
    """Draw the stability map over the two entries of the second row of γ."""
    scheme = experiment.scheme
    cells = ((2, 0), (2, 1))
    x_span, y_span = ((float(entry) - _MAP_REACH, float(entry) + _MAP_REACH) for entry in scheme.gamma[1])
    picture = stability_map(scheme, *cells, x_span, y_span, size=65)
    *_, classes = refined_maps(scheme, cells, picture, finest=2)
    sketch = Sketch(x_span, y_span, _WIDE)
    sketch.shade((classes + 0.5) / len(Safety), SAFETY_PALETTE)
    return sketch


def _ground(u: np.ndarray, heights: np.ndarray) -> Sketch:
    sketch = Sketch(padded(u), padded(heights), _WIDE)
    sketch.line(u, heights, GREY)
    return sketch
