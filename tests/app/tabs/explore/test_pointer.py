import pytest

from gradflow_app.kit.widgets import Notice
from gradflow_app.plots.solution import plot_kind
from gradflow_app.state.session import Session
from gradflow_app.tabs.explore.pointer import PointerTools
from gradflow_core import Experiment, Flow

CURVE = Flow("heat-1d", {"points": 8})
IMAGE = Flow("cahn-hilliard-2d", {"points": 6})


def plot_of(flow):
    experiment = Experiment.of(flow=flow)
    plot = plot_kind(experiment.problem)()
    plot.load(experiment.problem, experiment.but(t_end=experiment.k).run())
    return plot


def touched(flow, plot, paint=False, ink="1"):
    session = Session(Experiment.of(flow=flow))
    tools = PointerTools(session, Notice(), lambda: None)
    ink_field, _ = tools.palette.children
    tools.paint.value = paint
    ink_field.value = ink
    tools.touch(plot, 0.5, 0.25, gesture=1)
    return session.experiment.flow


def test_a_click_moves_a_point_but_not_from_the_plot_of_another_flow():
    well = Flow("double-well")
    assert touched(well, plot_of(well)).start == (0.5,)
    assert touched(well, plot_of(Flow("plane"))) == well


@pytest.mark.parametrize(
    ("flow", "paint", "ink", "values"),
    [(IMAGE, False, "1", []), (IMAGE, True, "1/2", [0.5]), (IMAGE, True, "?", []), (CURVE, True, "?", [0.25])],
)
def test_a_field_takes_paint_and_only_an_image_reads_the_ink(flow, paint, ink, values):
    assert [stroke.value for stroke in touched(flow, plot_of(flow), paint, ink).strokes] == values


@pytest.mark.parametrize(("x", "opposite"), [(0, 0), (9, 1)])
def test_untyped_paint_contrasts_with_where_the_drag_began(x, opposite):
    disc = Flow("allen-cahn-2d", {"points": 32})
    session = Session(Experiment.of(flow=disc))
    tools = PointerTools(session, Notice(), lambda: None)
    tools.paint.value = True
    plot = plot_of(disc)
    for at in (x, 9 - x):
        tools.touch(plot, at, 0, gesture=1)
    assert [stroke.value for stroke in session.experiment.flow.strokes] == pytest.approx([opposite] * 2, abs=0.02)
