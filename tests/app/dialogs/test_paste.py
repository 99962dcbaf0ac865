import ipywidgets as widgets
import numpy as np
import pytest

from figures import drawn, having, press, visible, words
from gradflow_app.dialogs.inputs import PasteBox
from gradflow_app.page.workbench import PASTE, Workbench
from gradflow_app.state.session import Session
from gradflow_app.tabs.break_it.rivals import Rivals
from gradflow_core import Experiment, Flow, Scheme

RACE = "Race it under Rivals"
BOWL = Experiment.of("order2", Flow("landscape", {"energy": "x^2/2", "start": [1]}), k=1, t_end=2)
HEUN = "0 |\n1 | 1\n | 1/2 1/2"
MIDPOINT = "1/2 | 1/2\n | 1"


def bench(races=True):
    session = Session(BOWL)
    view = Rivals(session)
    made = Workbench(session, view, race=view.race if races else None)
    made.wake()
    return made


def paste(bench, text, ticked=False):
    bench.dialogs.toggle(PASTE)
    (dialog,) = having(bench, "gf-paste")
    (tick,) = [widget for widget in visible(dialog) if isinstance(widget, widgets.Checkbox)]
    tick.value = ticked
    (field,) = [widget for widget in visible(dialog) if isinstance(widget, PasteBox)]
    field.heard_text({"text": text})
    return dialog


def buttons(dialog):
    return [widget.description for widget in visible(dialog) if isinstance(widget, widgets.Button)]


@pytest.mark.parametrize("ticked", [False, True])
@pytest.mark.parametrize(
    ("text", "reason", "factor"),
    [
        (MIDPOINT, "does not end on its last solve", 1 / 3),
        ("0 0\n1/2 1/2", "stage 1 is explicit", 1 / 3),  # This is a γ too, which cannot run.
        (HEUN, "it is explicit", 1 / 2),
        ("a21 = 1/2, a32 = 1/2, a43 = 1, b1 = 1/6, b2 = 1/3, b3 = 1/3, b4 = 1/6", "4-stage tableau", 3 / 8),
        ("A = [0 0 0; 1/4 1/4 0; 1/3 1/3 1/3]; b = A(end,:)", "stage 1 is explicit", 7 / 20),
    ],
)
def test_a_tableau_that_is_no_gamma_is_told_why_and_raced(text, reason, factor, ticked):
    page = bench()
    dialog = paste(page, text, ticked)
    assert reason in words(dialog)
    press(dialog, RACE)
    assert not having(page, "gf-paste")
    assert page.session.experiment == BOWL
    assert drawn(page, "gf-energies", "Your tableau")[1] == pytest.approx(factor ** (2 * np.arange(3)) / 2)


def test_a_second_tableau_takes_the_place_of_the_first():
    page = bench()
    for text, factor in ((HEUN, 1 / 2), (MIDPOINT, 1 / 3)):
        press(paste(page, text), RACE)
        assert drawn(page, "gf-hops", "rival")[0][1] == pytest.approx(factor)
    assert [label for label, _ in having(page, "gf-rival")[0].options].count("Your tableau") == 1


@pytest.mark.parametrize(
    ("text", "races", "message"),
    [
        ("5/12 -1/12\n3/4 1/4", True, "stages must be solved together"),
        (HEUN, False, "it is explicit"),
        ("[[5], [-2, 6], [-2, 3/14]]", True, "γ₃,₂ is missing"),
        ("[[5, -2], [0, 6]]", True, "not transposed"),
        ("A = [1/4 0; 3/4 1/4]; b = [3/4 1/4]", True, "tick the box"),
    ],
)
def test_no_race_is_offered_that_cannot_be_run_or_was_not_meant(text, races, message):
    dialog = paste(bench(races), text)
    assert message in words(dialog)
    assert not buttons(dialog)


def test_a_gamma_that_starts_with_zero_and_is_no_method_still_loads():
    page = bench()
    paste(page, "[[0], [-2, 6]]")
    assert page.session.experiment.scheme == Scheme([[0], [-2, 6]])
    assert "cannot run" in words(page.view)
