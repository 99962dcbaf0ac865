"""A phone: Chromium with a touch screen, and without the functions that Safari 16.4 lacks."""

from importlib.resources import files

import pytest

from driving import AS_OLD_SAFARI, Tab
from gradflow_core import Experiment, Flow, storage

pytestmark = pytest.mark.slow

FIELD = Experiment.of("order2", Flow("allen-cahn-2d", {"points": 32}))
PLACE = "(element) => [visualViewport.scale, Math.round(element.getBoundingClientRect().top)]"
FIELDS = """() => [...document.querySelectorAll(".gf-root :is(input, select, textarea)")]
  .filter((field) => field.offsetParent && !["range", "checkbox"].includes(field.type))
  .map((field) => ({
    html: field.outerHTML.slice(0, 200),
    zooms: parseFloat(getComputedStyle(field).fontSize) < 16,
    corrects: field.tagName !== "SELECT" &&
      (field.spellcheck || ["autocapitalize", "autocorrect"].some((name) => field.getAttribute(name) !== "off")),
    clipped: field.matches(".gf-cell input") && field.scrollWidth > field.clientWidth,
  }))"""


@pytest.fixture(scope="module")
def phone(browser, server):
    tab = Tab(browser, server.url, 390, 844, touch=True, first_script=AS_OLD_SAFARI).settled()
    yield tab
    tab.close()


@pytest.fixture
def tab(phone):
    yield phone
    complaints, phone.errors[:] = phone.errors + phone.outside, []
    assert not complaints


def show(tab, experiment, /, **place):
    tab.go(e=storage.to_token(experiment), **place)
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    tab.settled()


def open_paste(tab):
    if not tab.page.get_by_role("button", name="Paste γ…").count():
        tab.click("More")
    tab.click("Paste γ…")


def drag(tab, selector, right, down, start=0.5):
    """Draw a finger from the share `start` of an element's width. Returns whether the element moved or grew."""
    element = tab.settled().find(selector).first
    element.evaluate("(element) => element.scrollIntoView({ block: 'center' })")
    box = element.bounding_box()
    x, y = box["x"] + start * box["width"], box["y"] + box["height"] / 2
    before = element.evaluate(PLACE)
    screen = tab.page.context.new_cdp_session(tab.page)

    def touch(kind, *points):
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        tab.page.evaluate("new Promise(requestAnimationFrame)")

    touch("touchStart", {"x": x, "y": y})
    for share in (0.4, 0.7, 1, 1):
        touch("touchMove", {"x": x + share * right, "y": y + share * down})
    tab.answered()
    moved = element.evaluate(PLACE) != before
    touch("touchEnd")
    return moved


def test_both_sliders_follow_a_slanting_finger(tab):
    start = Experiment.of()
    show(tab, start)
    share = tab.find(".gf-track input").evaluate("({ value, min, max }) => (value - min) / (max - min)")
    assert not drag(tab, ".gf-track input", 50, -35, start=share)
    tab.until(lambda: tab.experiment.scheme.gamma[0][0] > 6)
    assert not drag(tab, ".gf-k-slider .noUi-handle", 40, 50)
    tab.until(lambda: tab.experiment.k > 2 * start.k)


@pytest.mark.parametrize("plot", [".gf-energy", ".gf-solution"])
def test_a_finger_on_a_plot_scrolls_the_page_and_edits_nothing(tab, plot):
    show(tab, Experiment.of(t_end=0.5))
    towards_the_other_plot = -60 if plot == ".gf-energy" else 60
    assert drag(tab, f"{plot} .gf-canvas", 20, towards_the_other_plot)
    assert tab.settled().find(".gf-start input").input_value() == "0.2"


def test_a_finger_paints_only_while_paint_is_on(tab):
    show(tab, FIELD)
    assert drag(tab, ".gf-image .gf-canvas", 0, -50)
    tab.settled().page.get_by_role("button", name="Paint", exact=True).tap()
    tab.find(".gf-ink").wait_for()
    assert not drag(tab, ".gf-image .gf-canvas", 0, -50)
    tab.until(lambda: len(tab.experiment.flow.strokes) > 1)


def test_a_finger_drags_gamma_over_the_map(tab):
    show(tab, Experiment.of(), tab="Break it", at="Map")
    tab.sees("convex ones", ".gf-map")
    assert not drag(tab, ".gf-map .gf-canvas", 20, -50)
    tab.until(lambda: tab.experiment.scheme.gamma[1][1] > 8)
    assert not drag(tab, ".gf-map .gf-canvas", -110, 20)  # to where the verdict is of another length
    tab.sees("Cannot run")
    assert not tab.find(".gf-verdict-row").get_attribute("style")


def test_a_tap_shows_a_tip_and_the_next_hides_it(tab):
    show(tab, Experiment.of())
    term = tab.find(".gf-matrix-head .gf-term").last
    term.tap()
    tab.sees(term.get_attribute("data-tip"), ".gf-tip")
    box = tab.find(".gf-tip").bounding_box()
    assert 0 <= box["x"] <= 390 - box["width"]
    tab.find(".gf-brand").tap()
    tab.until(lambda: not tab.find(".gf-tip").count())


def test_no_field_makes_an_iphone_zoom_capitalise_or_correct(tab):
    def check(selector):
        tab.find(selector).first.wait_for()
        tab.find(".gf-brand").tap()
        fields = tab.page.evaluate(FIELDS)
        assert fields
        assert not [field for field in fields if field["zooms"] or field["corrects"] or field["clipped"]]
        assert tab.page.evaluate("document.documentElement.scrollWidth") == 390

    show(tab, Experiment.of("order3"))
    check(".gf-dense")
    for label, selector in (
        ("Your own…", ".gf-own input"),
        ("Share", ".gf-share textarea"),
        ("Export", ".gf-saver select"),
    ):
        tab.click(label)
        check(selector)
        tab.find(".gf-close").tap()
    open_paste(tab)
    check(".gf-paste textarea")
    tab.find(".gf-close").tap()
    for label, selector in (("Design", ".gf-hold input"), ("Lessons", ".gf-exercise input")):
        tab.click(label)
        check(selector)
    assert "scal" not in tab.page.get_attribute("meta[name=viewport]", "content").replace("initial-scale", "")


def test_paste_works_in_an_old_safari(tab):
    show(tab, Experiment.of())
    open_paste(tab)
    tab.find(".gf-paste textarea").fill("1")
    tab.click("Use this matrix")
    tab.until(lambda: tab.experiment.scheme.stages == 1)


def test_the_token_form_neither_zooms_nor_corrects(open_tab):
    page = open_tab("about:blank", width=390, touch=True).page
    template = files("gradflow_app").joinpath("serve/login.html").read_text(encoding="utf-8")
    page.set_content(template.replace("$sandboxed", ""))
    page.evaluate("document.body.className = 'gf-root'")
    (field,) = page.evaluate(FIELDS)
    assert not field["zooms"] and not field["corrects"]
