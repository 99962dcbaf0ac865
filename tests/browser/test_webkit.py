"""WebKit, which is every browser on an iPhone, with real mouse and key events."""

import re

import pytest

from driving import PLOTTED, wait_until
from gradflow_app.kit.browser import Bridge
from gradflow_app.kit.widgets import html
from gradflow_app.tabs.lessons.questions import EXERCISES
from gradflow_core import Experiment, schemes
from webkit import WebKit

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def window(server):
    with WebKit() as webkit:
        webkit.open(server.url)
        webkit.sees("", ".bk-Figure", seconds=120)
        yield webkit
        webkit.open("about:blank")


@pytest.fixture
def page(window):
    yield window
    assert window.errors == []
    window.click(".gf-tabs button", "Explore")
    window.click("button", "Reset")
    window.sees("Certified")


def plotted(page, plot, label):
    return page.evaluate(PLOTTED, [plot, label])


def test_typing_replaces_the_clicked_cell_and_breaks_the_scheme(page):
    page.click(".gamma-1-0 input")
    page.type("2")
    assert page.evaluate("() => document.activeElement.value") == "2"
    page.sees("Can rise")
    page.sees("uphill", ".worst-case")

    page.click(".gamma-1-0 input")  # A second click places the caret.
    page.type("0")
    assert page.evaluate("() => document.activeElement.value") in ("20", "02")

    page.fill("gamma-1-0", "4")
    expected = Experiment.of(schemes.get("order2").with_entries({(1, 0): 4})).run().energies.tolist()
    wait_until(lambda: plotted(page, ".gf-energy", "steps") == expected)


def test_terms_and_the_centre_are_underlined(page):
    assert page.style(".gf-term", "textDecorationStyle") == "dotted"
    assert page.style(".gf-centre", "textDecorationThickness") == "3px"


def test_each_kind_of_message_shows(page):
    page.fill("gamma-2-0", "3/")
    page.sees("γ₂,₀ is", ".gf-cell-errors")
    page.fill("gamma-2-0", "-2")
    page.fill("gf-k", "abc")
    page.sees("abc", ".gf-notice .gf-error")
    page.fill("gf-k", "0.01")
    page.click(".gf-auto")
    page.fill("gamma-1-0", "6")
    page.sees("Auto needs order 2", ".gf-notice .gf-info")
    page.click(".gf-auto")

    page.click("button", "Your own…")
    page.fill("gf-own-energy", "x^^2")
    page.sees("", ".gf-own .gf-error")
    page.click(".gf-close")


def test_play_runs_through_the_frames(page):
    def frame():
        return page.evaluate("(slider) => slider.valueAsNumber", page.sees("", ".gf-player input"))

    page.click(".gf-play:enabled")
    page.sees("Pause", ".gf-play")
    first = frame()
    wait_until(lambda: frame() not in (0, first))


def test_a_lesson_takes_an_answer(page):
    page.click(".gf-tabs button", "Lessons")
    wait_until(lambda: plotted(page, ".gf-movements", "parabola"))
    page.fill("gf-exercise", EXERCISES[1][0].model_answer)
    page.sees("Right", ".gf-reply")


def test_designs_table_leaves_room_for_the_scrollbar(page):
    page.click(".gf-tabs button", "Design")
    page.click(".gf-primary", "Search")
    room = "(table) => table.parentNode.getBoundingClientRect().bottom - table.getBoundingClientRect().bottom"
    assert page.evaluate(room, page.sees("stage 6", ".gf-found table")) >= 8


def test_the_style_sheets_avoid_what_webkit_or_safari_16_4_gets_wrong():
    css = re.sub(r"/\*.*?\*/", "", Bridge._css, flags=re.DOTALL)
    assert not re.findall(r":has\([^{]*:empty|text-decoration: \w+ [^;]*|&|light-dark\(|\dr?lh\b", css)
    assert not [rule for rule in re.findall(r"\{[^{}]*align-content[^{}]*", css) if "display: grid" not in rule]


def test_a_note_says_by_a_class_whether_it_is_empty():
    note = html("gf-note")
    assert "gf-empty" in note._dom_classes
    note.value = "Click the landscape."
    assert "gf-empty" not in note._dom_classes
