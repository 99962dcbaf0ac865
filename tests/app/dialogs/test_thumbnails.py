"""Each of the Gallery's pictures is read pixel by pixel, and held against the numbers of its own run."""

import base64
import io
from dataclasses import replace

import numpy as np
import pytest
from bokeh.palettes import Cividis256
from PIL import Image, ImageColor
from scipy.ndimage import distance_transform_edt

from gradflow_app.dialogs.gallery.entries import DEMOS, picture_of, sketch_of
from gradflow_app.plots.landscape.terrain import TERRAIN
from gradflow_app.plots.plot import BLUE, FAINT, GREY, ORANGE, RED, SKY
from gradflow_app.plots.safety_colours import SAFETY_KEYS
from gradflow_core import Flow, guarantee, solve
from gradflow_core.safety.chart import Safety
from gradflow_core.safety.worst_case import worst_case
from gradflow_core.studies.rivals import run_rival

DOT = 11  # pixels from a dot's centre, within which all of it lies


def pixels_of(sketch, x, y):
    """The rows and the columns at which these values belong."""
    left, right = sketch.x
    bottom, top = sketch.y
    rows = (top - np.ravel(y)) / (top - bottom) * sketch.image.height
    columns = (np.ravel(x) - left) / (right - left) * sketch.image.width
    return rows.astype(int), columns.astype(int)


def inked(sketch, *colours):
    pixels = np.array(sketch.image)
    return np.any([(pixels == ImageColor.getrgb(colour)).all(axis=-1) for colour in colours], axis=0)


def assert_passes_through(sketch, x, y, *colours):
    """Every point is in the picture, and within a pixel of one of the colours."""
    rows, columns = pixels_of(sketch, x, y)
    assert min(rows.min(), columns.min()) >= 0
    assert distance_transform_edt(~inked(sketch, *colours))[rows, columns].max() <= 1.5


def assert_dots(sketch, x, y, colour):
    """There is a dot on every point, and the colour is nowhere else."""
    assert_passes_through(sketch, x, y, colour)
    elsewhere = np.ones((sketch.image.height, sketch.image.width), dtype=bool)
    elsewhere[pixels_of(sketch, x, y)] = False
    assert distance_transform_edt(elsewhere)[inked(sketch, colour)].max() <= DOT


def palette_indices(sketch, x, y, palette):
    colours = np.array([ImageColor.getrgb(colour) for colour in palette])
    seen = np.array(sketch.image)[pixels_of(sketch, x, y)]
    return np.linalg.norm(seen[:, None] - colours, axis=-1).argmin(axis=1)


def frame_on_show(demo, run):
    last = len(run.frames) - 1
    return last if demo.moment is None else round(demo.moment * last)


def check_ball(demo, sketch):
    run = demo.experiment.run()
    x, y = np.transpose(run.frames)
    assert_dots(sketch, x[-1], y[-1], BLUE)
    assert_passes_through(sketch, x, y, SKY, BLUE)

    x, y = (np.ravel(side) for side in np.meshgrid(*(np.linspace(*span, 14)[1:-1] for span in (sketch.x, sketch.y))))
    bare = ~inked(sketch, SKY, BLUE)[pixels_of(sketch, x, y)]
    bands = palette_indices(sketch, x[bare], y[bare], TERRAIN)
    from_low_to_high = bands[np.argsort(demo.experiment.problem.height(x[bare], y[bare]))]
    assert np.diff(from_low_to_high).min() >= -1  # a point on the edge of a band may fall to either side
    assert np.ptp(bands) > len(TERRAIN) / 2


def check_image(demo, sketch):
    run = demo.experiment.run(max_frames=100)
    u = run.frames[frame_on_show(demo, run)]
    grid = demo.experiment.problem.grid
    # The domain is cut into one patch for each value, and every third patch is read at its middle.
    middles = [
        low + (np.arange(n) + 0.5) * (high - low) / n for (low, high), n in zip(grid.domain, u.shape, strict=True)
    ]
    x, y = np.meshgrid(middles[0][::3], middles[1][::3], indexing="ij")
    shades = palette_indices(sketch, x, y, Cividis256)
    assert np.corrcoef(shades, u[::3, ::3].ravel())[0, 1] > 0.999
    assert np.ptp(shades) > len(Cividis256) / 2
    assert sketch.image.width == sketch.image.height


def check_wave(demo, sketch):
    problem = demo.experiment.problem
    run = demo.experiment.run(max_frames=100)
    assert_passes_through(sketch, problem.grid.axes[0][1:-1], run.frames[frame_on_show(demo, run)][1:-1], BLUE)
    assert_passes_through(sketch, problem.grid.axes[0][1:-1], problem.initial[1:-1], FAINT, BLUE)
    assert sketch.image.width > sketch.image.height


def check_blow_up(demo, sketch):
    """It shows the first frame that has outgrown the start, as far as that fits."""
    run = demo.experiment.run(max_frames=100)
    u = next(frame for frame in run.frames if np.abs(frame).max() > np.abs(run.frames[0]).max())[1:-1]
    x = demo.experiment.problem.grid.axes[0][1:-1]
    bottom, top = sketch.y
    fits = (bottom < u) & (u < top)
    assert fits.mean() > 0.3
    assert_passes_through(sketch, x[fits], u[fits], BLUE)


def check_climb(demo, sketch):
    scheme = demo.experiment.scheme
    case = worst_case(guarantee(scheme))
    run = solve(case.problem, scheme, k=case.k, t_end=(len(case.climb.step_energies) - 1) * case.k)
    assert run.rises.size
    assert_dots(sketch, run.frames, run.energies, RED)
    u = np.linspace(*case.problem.window[0], 30)
    assert_passes_through(sketch, u, case.problem.height(u), GREY, RED)


def check_leap(demo, sketch):
    experiment = demo.experiment
    ours = experiment.run()
    theirs = run_rival("richardson", experiment.problem, k=experiment.k, t_end=experiment.t_end)
    assert_passes_through(sketch, ours.frames, ours.energies, BLUE)
    leap = theirs.rises[0]
    assert_passes_through(sketch, theirs.frames[leap], theirs.energies[leap], ORANGE)


def largest_error(problem, run):
    return max(problem.norm(u - problem.exact(t)) for t, u in zip(run.frame_times, run.frames, strict=True))


def check_errors(demo, sketch):
    experiment = demo.experiment
    problem = experiment.problem
    counts = experiment.steps * 2 ** np.arange(5)
    for scheme, *colours in ((experiment.scheme, BLUE), (experiment.pinned, FAINT, BLUE)):
        if scheme:
            runs = [solve(problem, scheme, int(steps)) for steps in counts]
            errors = [largest_error(problem, run) for run in runs]
            assert_passes_through(sketch, np.log10(experiment.t_end / counts), np.log10(errors), *colours)
    assert np.ptp(sketch.y) >= 2  # decades; on a shorter axis an error that has stopped falling would look steep


def check_map(demo, sketch):
    """With γ₁,₀ = 3, a second row (a, b) runs if a + b > 0, and is certified if 3(a + b) > a²."""
    a, b = (np.ravel(side) for side in np.meshgrid(*(np.linspace(*span, 22)[1:-1] for span in (sketch.x, sketch.y))))
    kinds = palette_indices(sketch, a, b, [SAFETY_KEYS[kind].colour for kind in Safety])
    clear_of_the_edge = 1.5
    assert set(kinds[a + b < -clear_of_the_edge]) == {Safety.CANNOT_RUN}
    assert set(kinds[a + b - a**2 / 3 > clear_of_the_edge]) == {Safety.CERTIFIED}
    uncertified = (a + b > clear_of_the_edge) & (a + b - a**2 / 3 < -clear_of_the_edge)
    assert Safety.CONVEX in kinds[uncertified]
    assert Safety.CERTIFIED not in kinds[uncertified]


CHECKS = {
    "A ball finds its well": check_ball,
    "Giant steps": check_image,
    "The ball climbs": check_climb,
    "L-stable is not enough": check_climb,
    "The heat equation blows up": check_blow_up,
    "The two-stage map": check_map,
    "Richardson's leap": check_leap,
    "Two decimals lose the order": check_errors,
    "Order four": check_errors,
    "A travelling wave": check_wave,
    "A shrinking disc": check_image,
    "Coarsening, on Auto": check_image,
    "A crystal grows": check_image,
}
SMALL_MAZE = Flow("spinodal-2d", {"points": 32, "length": 32})  # the Gallery's own grids would take many seconds


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.title)
def test_each_picture_shows_its_own_run(demo):
    if "spinodal" in str(demo.flow):
        demo = replace(demo, flow=SMALL_MAZE, t_end=200)
    if "crystal" in str(demo.flow):  # Its own grid has under two pixels a value, too few to read them back.
        demo = replace(demo, flow=Flow("phase-field-crystal-2d", {"points": 44, "length": 34}))
    CHECKS[demo.title](demo, sketch_of(demo))


def test_the_gallery_is_given_the_picture_of_its_entry_at_its_moment():
    index = list(CHECKS).index("A travelling wave")
    demo = DEMOS[index]
    sketch = sketch_of(demo)
    encoded = picture_of(index).partition("base64,")[2].removesuffix("'>")
    sketch.image = Image.open(io.BytesIO(base64.b64decode(encoded))).convert("RGB")
    check_wave(demo, sketch)
