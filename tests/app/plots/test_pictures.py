"""A new kind of problem needs one class in the core, one plot, and one line in PICTURES."""

import io

import numpy as np
import pytest
from PIL import Image, ImageColor

from figures import plots as plots_shown
from figures import words
from gradflow_app import converge, explore, rivals
from gradflow_app.plots import animation
from gradflow_app.plots.colours import BLUE, GREEN
from gradflow_app.plots.pictures.array import ArrayPlot
from gradflow_app.plots.sketch import Sketch
from gradflow_app.plots.solution import PICTURES, SolutionPlot, opening_frame, plot_kind
from gradflow_core import Experiment, Flow, Stroke
from gradflow_core.problems.base import Problem, Stage, StageSolver
from gradflow_core.solvers.base import never, proximal_change


class HandsSolver(StageSolver):
    def energy(self, state):
        return float(state @ state) / 2

    def minimise(self, v, tau, previous):
        u = v / (1 + tau)
        return Stage(u, self.energy(u), proximal_change(u, previous, v, tau))


class Hands(Problem):
    """The angles of three hands of a clock, which springs pull to zero."""

    picture = "dial"
    initial = np.array([1.0, -2.0, 3.0])
    steps = 4

    def energy(self, u):
        return float(np.sum(np.square(u))) / 2

    def gradient(self, u):
        return np.array(u)

    def norm(self, u):
        return float(np.linalg.norm(u))

    def solver(self, tol=None, cancelled=never):
        return HandsSolver(cancelled)


class DialPlot(SolutionPlot):
    def show(self, index):
        angles = self.run.frames[index]
        self.points(BLUE, "hands").set(np.sin(angles), np.cos(angles))
        self.frame(x=[-1, 1], y=[-1, 1])
        self.flush()


@pytest.fixture
def dial(monkeypatch, caplog):
    monkeypatch.setitem(PICTURES, "dial", DialPlot)
    yield
    assert not caplog.get_records("call")


def plots_in(figure):
    return {widget.title: widget for widget in plots_shown(figure)}


def plotted(plot, label):
    (renderer,) = [renderer for renderer in plot.figure.renderers if renderer.name == label]
    return renderer.data_source.data


def shown(experiment):
    plot = plot_kind(experiment.problem)()
    plot.load(experiment.problem, experiment.run())
    plot.show(0)
    return plot


def test_a_new_plot_follows_edits_in_explore(dial):
    figure = explore("order2", Hands())
    plot = plots_in(figure)["Solution"]
    assert isinstance(plot, DialPlot)
    for t_end in (1, 2):
        figure.view.session.edit(figure.experiment.but(t_end=t_end))
        assert plotted(plot, "hands")["y"] == pytest.approx(np.cos(Hands.initial * np.exp(-t_end)), abs=0.01)


def test_a_new_problem_converges(dial):
    errors = plotted(plots_in(converge("order2", Hands()))["Error against step size"], "Your scheme")["y"]
    assert np.log2(errors[-2] / errors[-1]) == pytest.approx(2, abs=0.05)


def test_a_new_problem_races_the_rivals(dial):
    figure = rivals("forward-euler")
    assert "Where the steps land" in plots_in(figure)
    figure.view.session.edit(Experiment.of("order2", Hands()))
    plots = plots_in(figure)
    assert list(plots) == ["Energy"]
    assert plotted(plots["Energy"], "Forward Euler")["y"] == pytest.approx(7 * 0.75 ** (2 * np.arange(5)))


def solution_frames(experiment):
    """The left halves of the frames of its animation."""
    film = Image.open(io.BytesIO(animation.gif(experiment, experiment.run())))
    halves = []
    for index in range(film.n_frames):
        film.seek(index)
        halves.append(np.array(film.convert("RGB"))[:, : film.width // 2].astype(int))
    return halves


def rows_with(colour, frame):
    """A GIF keeps its colours only roughly."""
    matches = np.abs(frame - ImageColor.getrgb(colour)).max(axis=-1) < 16
    return np.flatnonzero(matches.any(axis=1))


def test_a_new_plot_is_animated_entry_by_entry_until_it_has_sketches(dial, monkeypatch):
    experiment = Experiment.of("order2", Hands())
    spreads = np.array([np.ptp(rows_with(BLUE, frame)) for frame in solution_frames(experiment)])
    assert spreads / spreads[0] == pytest.approx(np.exp(-np.linspace(0, 1, 5)), abs=0.03)

    def sketches(cls, problem, run, indices, size):
        for index in indices:
            sketch = Sketch((0, 1), (0, 1), size)
            sketch.dot(0.5, run.frame_times[index], GREEN)
            yield sketch

    monkeypatch.setattr(DialPlot, "sketches", classmethod(sketches))
    heights = [rows_with(GREEN, frame).mean() for frame in solution_frames(experiment)[1:-1]]
    assert np.diff(heights) == pytest.approx([-100, -100], abs=1)


def test_an_unknown_picture_gets_the_array_plot():
    plot = plots_in(explore("order2", Hands()))["Solution"]
    assert isinstance(plot, ArrayPlot)
    assert plotted(plot, "u")["y"] == pytest.approx(Hands.initial / np.e, abs=0.01)


def test_a_series_that_the_browser_would_never_see_is_refused(dial):
    plot = shown(Experiment.of("order2", Hands()))
    with pytest.raises(RuntimeError, match="after its first flush"):
        plot.line(BLUE, "too late")


def test_a_line_opens_before_its_longest_move_and_a_plane_at_its_end():
    line = Experiment.of()
    run = line.run()
    moves = np.abs(np.diff(np.ravel(run.frames)))
    assert moves[opening_frame(line.problem, run)] == moves.max()
    assert opening_frame(line.problem, run, moment=1) == run.steps
    plane = Experiment.of(flow="plane")
    assert opening_frame(plane.problem, plane.run()) == plane.steps


def test_only_a_landscape_with_fine_detail_is_sampled_finely():
    def samples(energy):
        flow = Flow("landscape", {"energy": energy, "start": [1], "window": [[-2, 2]]})
        return len(plotted(shown(Experiment.of("backward-euler", flow, k=0.01, t_end=0.01)), "E")["x"])

    assert samples("u^2 + 0.1 sin(90u)") > 2 * samples("u^2")


def test_a_click_sets_the_start_or_dabs_the_field():
    def clicked(name):
        return shown(Experiment.of("order2", name, k=1e-3, t_end=1e-3)).touched(Flow(name), 0.12345, 0.5, ink=2)

    assert clicked("double-well").start == (0.123,)
    assert clicked("plane").start == (0.123, 0.5)
    assert clicked("allen-cahn-1d").strokes == (Stroke((0.1235,), 0.5, 0.5),)
    assert clicked("allen-cahn-2d").strokes == (Stroke((0.1235, 0.5), 1.25, 2),)


def test_a_dab_beside_the_field_paints_nothing():
    plot = shown(Experiment.of("order2", "allen-cahn-2d", k=1e-3, t_end=1e-3))
    assert plot.touched(Flow("allen-cahn-2d"), -13, 0, ink=2).strokes == ()


def test_legends_and_axes_use_the_formulas_own_letter():
    line = shown(Experiment.of("order2", Flow("landscape", {"energy": "c^2", "start": [1]})))
    assert (line.figure.xaxis[0].axis_label, "c = 1" in words(line)) == ("c", True)
    options = {"potential": "c^2 (1-c)^2", "initial": "sin(x)", "domain": [[0, 6]], "points": 8}
    curve = shown(Experiment.of("order2", Flow("phase-field", options)))
    assert (curve.figure.yaxis[0].axis_label, "━c" in words(curve)) == ("c", True)
