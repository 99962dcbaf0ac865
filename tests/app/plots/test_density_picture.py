"""A density in the views that take any flow."""

import numpy as np
import pytest
from PIL import ImageColor
from pytest import approx

from figures import drawn, having, press, words
from gradflow_app import break_it, converge, explore, rivals
from gradflow_app.plots.colours import BLUE, INK, SKY
from gradflow_app.plots.pictures.density import DensityPlot
from gradflow_core import Experiment, Flow, Scheme, schemes


def test_the_run_keeps_the_lead_when_the_certificate_fails():
    figure = explore(schemes.get("order2").with_entries({(1, 0): 3}), "fokker-planck")
    assert figure.view.session.exhibit and having(figure, "gf-run")
    assert drawn(figure, "gf-solution", "true")[1].max() == approx(0.4, abs=0.01)
    press(figure, "Details")
    assert "Order conditions" in words(figure)


def test_a_density_of_ones_own_has_no_true_curve():
    figure = explore("order2", Flow("density", {"points": 30}))
    assert drawn(figure, "gf-solution", "equal masses")[0] == approx(figure.view.session.run.final)
    with pytest.raises(LookupError):
        drawn(figure, "gf-solution", "true")


@pytest.mark.parametrize("view", [break_it, converge, lambda _, flow: rivals("forward-euler", flow)])
def test_the_other_views_take_a_density(view):
    figure = view("order2", "porous-medium")
    assert not having(figure, "gf-error") and "nan" not in words(figure).split()


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        ("order2", {"initial": "exp(-1e8x^2)"}),
        (Scheme([[1], [9, -8]]), {"t_end": 50}),
        ("order2", {"potential": "-x^4"}),
    ],
    ids=["spike", "blow-up", "no step"],
)
def test_the_frame_stays_readable(scheme, options):
    experiment = Experiment.of(scheme, Flow("density", options))
    plot = DensityPlot()
    plot.load(experiment.problem, experiment.run())
    plot.show(len(plot.run.frames) - 1)
    assert 0.3 < plot.figure.y_range.end < 5 and plot.figure.x_range.end - plot.figure.x_range.start < 100


def test_an_animation_shows_the_density_its_masses_and_the_true_solution():
    experiment = Experiment.of("order2", "porous-medium")
    first, last = DensityPlot.sketches(experiment.problem, experiment.run(), [0, 16], (300, 200))
    heights = []
    for sketch in (first, last):
        rows = {
            c: np.argwhere((np.array(sketch.image) == ImageColor.getrgb(c)).all(axis=2))[:, 0] for c in (BLUE, INK, SKY)
        }
        assert rows[INK].min() == approx(rows[BLUE].min(), abs=3) and rows[SKY].min() > rows[BLUE].max()
        heights.append(np.ptp(rows[BLUE]))
    assert heights[0] / heights[1] == approx(np.cbrt(10), rel=0.05)
