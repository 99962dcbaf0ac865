"""The Gallery's pictures. Each is drawn from the run that its entry opens."""

import numpy as np

from gradflow_core import Experiment, Run, guarantee
from gradflow_core.problems import Landscape
from gradflow_core.safety.chart import Safety, refined_maps
from gradflow_core.safety.worst_case import worst_case
from gradflow_core.studies.convergence import converge
from gradflow_core.studies.rivals import run_rival
from gradflow_core.studies.stability_map import stability_map

from ..plots.hops import hops
from ..plots.legend import SAFETY_KEYS
from ..plots.plot import BLUE, GREY, PURPLE, RED
from ..plots.sketch import Sketch, padded, sketch_solution
from ..plots.solution import opening_frame, value_range

SIZE = (440, 220)


def solution(experiment: Experiment, moment: float | None) -> Sketch:
    run = experiment.run(max_frames=100)
    size = (SIZE[1],) * 2 if experiment.problem.initial.shape[-1] == 2 or experiment.problem.initial.ndim == 2 else SIZE
    return sketch_solution(experiment, run, opening_frame(experiment.problem, run, moment), value_range(run), size)[0]


def climb(experiment: Experiment, _: float | None) -> Sketch:
    case = worst_case(guarantee(experiment.scheme))
    assert case
    x = np.linspace(*case.problem.window[0], 900)
    sketch = _curve(x, case.problem.height(x))
    sketch.dot(case.climb.step_points[:, 0], case.climb.step_energies, RED, 9)
    return sketch


def leap(experiment: Experiment, _: float | None) -> Sketch:
    problem = experiment.problem
    assert isinstance(problem, Landscape)
    theirs: Run = run_rival("richardson", problem, k=experiment.k, t_end=experiment.t_end)
    x, heights, paths = hops(problem, {PURPLE: theirs, BLUE: experiment.run()})
    sketch = _curve(x, heights)
    for colour, (u, energies) in paths.items():
        sketch.line(u, energies, colour)
        sketch.dot(u, energies, colour, 9)
    return sketch


def errors(experiment: Experiment, _: float | None) -> Sketch:
    counts = [experiment.steps << level for level in range(5)]
    *_earlier, study = converge(experiment.problem, {"": experiment.scheme}, counts, along_path=True)
    k, error = np.log10([(point.k, point.error) for point in study.points[""]]).T
    sketch = Sketch(padded(k), padded(np.append(error, error.max() - 2)), "", "", SIZE)
    sketch.line(k, error, BLUE, 4)
    sketch.dot(k, error, BLUE, 9)
    return sketch


def safety_map(experiment: Experiment, _: float | None) -> Sketch:
    cells, sides = ((2, 0), (2, 1)), [(float(entry) - 8, float(entry) + 8) for entry in experiment.scheme.gamma[1]]
    picture = stability_map(experiment.scheme, *cells, sides[0], sides[1], size=65)
    *_earlier, classes = refined_maps(experiment.scheme, cells, picture, finest=2)
    sketch = Sketch(sides[0], sides[1], "", "", SIZE)
    sketch.shade((classes + 0.5) / len(Safety), tuple(SAFETY_KEYS[kind][1] for kind in Safety))
    return sketch


def _curve(x: np.ndarray, heights: np.ndarray) -> Sketch:
    sketch = Sketch(padded(x), padded(heights), "", "", SIZE)
    sketch.line(x, heights, GREY)
    return sketch
