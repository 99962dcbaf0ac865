"""No control moves under the hand."""

import pytest

from gradflow_core import Experiment, storage

CONTROLS = ".gf-side :is(.gf-cell input, .gf-track, .gf-k-slider .noUi-target, .gf-number input, button, select)"
BOXES = """(selector) => [...document.querySelectorAll(selector)].filter((node) => node.offsetParent).map((node) => {
  const box = node.getBoundingClientRect();
  const scrolled = node.closest(".gf-side").scrollTop;
  return [box.x, box.y + scrolled, box.width, box.height].map(Math.round);
})"""


def boxes(tab):
    """Measured from the first, as the page above the side panel is not the controls' own."""
    tab.answered()
    found = tab.page.evaluate(BOXES, CONTROLS)
    top = found[0][1]
    return [(x, y - top, width, height) for x, y, width, height in found]


@pytest.mark.parametrize("screen", ["laptop", pytest.param("projector", marks=pytest.mark.slow), "phone"])
def test_no_choice_edit_or_message_moves_a_control(tab, screen):
    if screen == "projector":
        tab.page.set_viewport_size({"width": 1280, "height": 720})
        tab.click("Present")
    elif screen == "phone":
        tab.page.set_viewport_size({"width": 390, "height": 844})
    before = boxes(tab.settled())

    def stays(after):
        moved = [(old, new) for old, new in zip(before, boxes(tab), strict=True) if old != pytest.approx(new, abs=1)]
        assert not moved, after

    tab.find(".gamma-3-1 input").click()
    tab.sees("Stage 3", ".gf-formula")
    stays("choosing a cell")
    tab.fill("gamma-3-1", "3/")
    tab.sees("γ₃,₁ is", ".gf-cell-errors")
    stays("a bad entry")
    tab.fill("gamma-3-1", "0")
    tab.fill("gamma-3-2", "0")
    tab.sees("no backward Euler step", ".gf-formula")
    tab.click("Pin")
    tab.sees("cannot be pinned", ".gf-stage")
    stays("a refusal")
    tab.fill("gamma-3-2", "2.5")
    tab.sees("must sum to over 8 to cover row 3", ".gf-reason")
    stays("a failed row")
    tab.click("Pin")
    tab.fill("gf-k", "3.2")
    tab.sees("T was raised", ".gf-flow")
    stays("a pin and a large step")
    tab.fill("gf-k", "1e-9")
    tab.sees("Raise k or lower T", ".gf-flow")
    stays("a refused step")
    tab.fill("gf-k", "0.1")


def test_the_handle_moves_and_the_scale_stays(tab):
    def slider():
        return [tab.find(".gf-track input").evaluate(f"(node) => node.{name}") for name in ("min", "max", "value")]

    low, high, _ = slider()
    start = Experiment.of()
    tab.go(e=storage.to_token(start.but(scheme=start.scheme.with_entries({(1, 0): 2}))))
    tab.until(lambda: slider() == [low, high, "2"])
    tab.click("Undo")
    tab.until(lambda: slider() == [low, high, "5"])


def test_the_k_slider_by_keyboard_mouse_and_touch(tab):
    handle = tab.find(".gf-k-slider .noUi-handle")
    handle.press("ArrowRight")
    tab.until(lambda: tab.experiment.k == 0.018)

    def middle():
        box = handle.bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    x, y = middle()
    tab.page.mouse.move(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 30, y, steps=3)
    tab.page.mouse.up()
    tab.until(lambda: 0.03 < tab.experiment.k < 0.05)

    x, y = middle()
    touch = tab.page.context.new_cdp_session(tab.page)
    for kind, along in (("touchStart", 0), ("touchMove", 100), ("touchMove", 300)):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + along, "y": y + 14}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    tab.until(lambda: tab.experiment.k >= 1e4)


def test_a_link_brings_its_pin_and_kept_order_and_the_next_drops_them(tab):
    tab.go(e=storage.to_token(Experiment.of("order2").but(pinned="backward-euler", kept_order=2)))
    tab.sees("Pinned: [1]", ".gf-pinned")
    assert tab.find(".gf-keep input").is_checked()
    tab.go(e=storage.to_token(Experiment.of("order3")))
    tab.until(lambda: not tab.find(".gf-keep, .gf-pinned").count())
    assert tab.find(".gf-preset select").evaluate("(menu) => menu.selectedOptions[0].parentNode.label") == "The paper's"


def test_auto_stays_where_it_was_pressed(tab):
    before = tab.find(".gf-auto").bounding_box()
    tab.click("Auto")
    tab.sees("Tolerance", ".gf-k-label")
    assert tab.find(".gf-auto").bounding_box() == before
