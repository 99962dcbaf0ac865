"""A dashboard that is set up from another's arrangement shows the same."""

import pickle

import ipywidgets as widgets
import numpy as np
import pytest

from figures import having, plots, press, visible, words
from gradflow_app.kit.dial import STEP, parameter_key
from gradflow_app.kit.player import Player
from gradflow_app.page.dashboard import Dashboard
from gradflow_app.publish.recorder import chosen_dial
from gradflow_core import Experiment, Flow, Scheme, schemes
from gradflow_core.schemes.runge_kutta import RungeKutta

pytestmark = pytest.mark.slow


def control(page, label):
    return next(widget for widget in visible(page.tabs) if getattr(widget, "description", "") == label)


def drag(page, value, cell=(1, 0)):
    (matrix,) = having(page, "gf-editor")
    matrix.heard_edit({"m": cell[0], "i": cell[1], "text": value, "gesture": 0})


def scrub(page, index):
    next(widget for widget in visible(page) if isinstance(widget, Player)).heard_seek({"index": index})


def own_run_with_details(page):
    drag(page, "2")
    press(page, "Your run")
    press(page, "Details")
    scrub(page, 3)


def worst_case_midway(page):
    drag(page, "4", (2, 1))
    scrub(page, 2)


def edited_from_a_pasted_matrix(page):
    page.session.load_scheme(Scheme([[2], [-1, 4]]))
    drag(page, "3")


def log_time_declined(page):
    page.session.load(Experiment.of("order3", t_end=50, tolerance=1e-4))
    press(page, "Log time")


def finer_study(page):
    page.go("Converge")
    press(page, "Halve k again")
    control(page, "Order 3").value = True


def a_table(page):
    page.go("Converge", "The paper's tables")
    control(page, "Show").index = 1


def zoomed_map(page):
    page.session.load_scheme(schemes.get("two-stage"))
    page.go("Break it", "Map")
    control(page, "Up").index = 0
    press(page, "Zoom in")
    drag(page, "-0.5", (2, 0))


def ready_case_with_a_title(page):
    page.go("Break it", "Rivals")
    control(page, "Ready case").index = 1
    page.session.edit(page.session.experiment.but(title="Mine"))


def pasted_rival(page):
    page.go("Break it", "Rivals").race(RungeKutta([[], [1]], ["1/2", "1/2"]))


def another_scheme_beside(page):
    drag(page, "2")
    page.go("Break it")
    control(page, "Beside it").index = 2


def rise_seen_in_explore(page):
    page.session.load(Experiment.of("blow-up", "heat-1d"))
    page.go("Break it", "Linear picture")


def search_and_then_another_seed(page):
    page.go("Design")
    control(page, "Order").value = 2
    press(page, "Search")
    control(page, "Random seed").value = 5


def repair(page):
    drag(page, "2")
    page.go("Design", "Repair yours")
    control(page, "The nearest certified γ of order").value = 1


def end_time_raised_by_a_large_step(page):
    dial = chosen_dial(page, STEP)
    dial.move(dial.notches[-8])
    assert "T was raised" in words(page)


def parameter_slid(page):
    page.session.load(Experiment.of(flow=Flow("landscape", {"energy": "a*u^2", "start": 1, "parameters": {"a": 1}})))
    chosen_dial(page, parameter_key("a")).move(80)


def seen(page):
    numbers = [series.source.data[name] for plot in plots(page) for series in plot._series for name in "xy"]
    fields = [one.label for one in visible(page) if isinstance(one, widgets.Dropdown)]
    fields += [one.value for one in visible(page) if isinstance(one, widgets.IntSlider | widgets.Text)]
    editors = [(editor.view["cells"], editor.view["selected"], editor.slider) for editor in having(page, "gf-editor")]
    return words(page), [np.asarray(column).tobytes() for column in numbers], fields, editors


@pytest.mark.parametrize(
    "use",
    [
        own_run_with_details,
        worst_case_midway,
        edited_from_a_pasted_matrix,
        log_time_declined,
        finer_study,
        a_table,
        zoomed_map,
        ready_case_with_a_title,
        pasted_rival,
        another_scheme_beside,
        rise_seen_in_explore,
        search_and_then_another_seed,
        repair,
        end_time_raised_by_a_large_step,
        parameter_slid,
    ],
)
def test_the_copy_shows_the_same(use):
    page = Dashboard(Experiment.of())
    use(page)
    copy = Dashboard(Experiment.of())
    copy.arrange(pickle.loads(pickle.dumps(page.arrangement())))
    assert seen(copy) == seen(page)
    assert copy.session.experiment == page.session.experiment
