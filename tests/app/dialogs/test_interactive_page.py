import threading

import ipywidgets as widgets
import numpy as np
import pytest

from figures import having, press, visible, words
from gradflow_app.kit import TURNS_FOLDER
from gradflow_app.kit.background.turns import one_in_the_class
from gradflow_app.page.dashboard import Dashboard
from gradflow_core import Experiment, Flow, problems


def export_dialog(experiment):
    page = Dashboard(experiment)
    press(page, "Export")
    return page


def buttons(page):
    (dialog,) = having(page, "gf-export")
    return {one.description: not one.disabled for one in visible(dialog) if isinstance(one, widgets.Button)}


def sliders(page):
    return [name for menu in having(page, "gf-slider-choice") for name, _ in menu.options]


def test_it_offers_the_sliders_of_the_view_on_show():
    page = export_dialog(Experiment.of(flow=Flow("landscape", {"energy": "a*u^2", "start": 1, "parameters": {"a": 1}})))
    assert sliders(page) == ["γ₁,₀", "k", "a"]
    assert buttons(page)["Interactive page"] and "Animation (HTML)" not in buttons(page)
    page.session.choose_cell((3, 1))
    page.go("Design", "Repair yours")
    assert sliders(page) == ["γ₃,₁"]
    page.go("Converge", "The paper's tables")
    assert sliders(page) == []


def test_the_menu_follows_the_chosen_entry_and_on_auto_offers_the_tolerance():
    page = export_dialog(Experiment.of())
    (menu,) = having(page, "gf-slider-choice")
    menu.label = "k"
    page.session.choose_cell((2, 0))
    assert menu.label == "γ₂,₀"
    press(page, "Auto")
    assert menu.label == "the tolerance"


@pytest.mark.parametrize(
    ("large", "advice"),
    [
        (
            Experiment.of(flow=Flow("allen-cahn-2d", {"points": 256}), k=0.01, t_end=1),
            "MB, which is too large. Use a c",
        ),
        (Experiment.of("order4", k=1e-4, t_end=2), "minutes, which is too long. For fewer steps, raise k or lower T."),
        (Experiment.of("order5"), "record the slider of k instead"),
    ],
)
def test_it_says_beforehand_what_is_too_large(large, advice):
    page = Dashboard(Experiment.of())
    page.go("Converge", "The paper's tables")
    page.tabs.sleep()  # so that nothing is run
    page.tabs.choose("Explore")
    page.session.load(large)
    press(page, "Export")
    assert advice in words(page) and not buttons(page)["Interactive page"]
    page.session.load(Experiment.of())
    assert advice not in words(page) and buttons(page)["Interactive page"]


def test_a_flow_of_python_functions_keeps_its_animation():
    page = export_dialog(Experiment.of("order2", problems.from_energy(lambda u: u @ u, lambda u: 2 * u, np.ones(3))))
    assert "Python functions cannot be recorded" in words(page)
    assert buttons(page)["Animation (HTML)"] and not buttons(page)["Interactive page"]


def test_a_class_exports_one_at_a_time(tmp_path, monkeypatch):
    pytest.importorskip("fcntl")
    monkeypatch.setenv(TURNS_FOLDER, str(tmp_path))
    waits = threading.Event()
    inside = threading.Event()

    def second():
        with one_in_the_class("export", lambda: False, lambda seconds: waits.set()):
            inside.set()

    with one_in_the_class("export", lambda: False, pytest.fail):
        threading.Thread(target=second, daemon=True).start()
        assert waits.wait(30) and not inside.is_set()
    assert inside.wait(30)
