"""The views fit the screens that they are promised to fit."""

import pytest

from gradflow_core import Experiment, Flow, schemes, storage

ORDER2 = schemes.get("order2")
BROKEN = Experiment.of(ORDER2.with_entries({(1, 0): 3}))
ONE_OF_EACH_TAB = [
    (BROKEN, "Explore", ""),
    (BROKEN, "Break it", ""),
    (Experiment.of("order4", "cosh"), "Converge", ""),
    (Experiment.of("order2-rounded"), "Design", "Repair yours"),
    (Experiment.of(), "Lessons", ""),
]
OTHER_VIEWS = [
    (Experiment.of(), "Explore", ""),
    (Experiment.of("sdirk2", t_end=3, tolerance=1e-2), "Explore", ""),
    (Experiment.of(tolerance=1e-2), "Explore", ""),
    (BROKEN, "Break it", "Linear picture"),
    (BROKEN, "Break it", "Rivals"),
    (Experiment.of("two-stage"), "Break it", "Map"),
    (Experiment.of("order4", "cosh"), "Break it", ""),
    (Experiment.of(), "Converge", "The paper's tables"),
    (Experiment.of(), "Design", ""),
    (Experiment.of("order5", "cahn-hilliard-2d", t_end=1.25), "Explore", ""),
]
PHONE, LAPTOP = (390, 844), (1366, 768)
PROJECTORS = [(1280, 720), (1920, 1080)]

FAULTS = """([mayScroll]) => {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((element) => element.offsetParent);
  const faults = [];
  const blame = (element, what) => faults.push(`${what}: ${[...element.classList].pop()} ${element.textContent}`);
  const page = document.scrollingElement;
  if (page.scrollWidth > innerWidth || page.scrollHeight > innerHeight) faults.push("the page scrolls");
  const panes = ".gf-page > .gf-bench > :is(.gf-main, .gf-side), .gf-header, .gf-orders, .gf-rivals .gf-scroll";
  for (const pane of all(panes)) {
    if (pane.scrollWidth > pane.clientWidth + 1) blame(pane, "too wide");
    if (mayScroll.some((name) => pane.matches(name))) continue;
    if (pane.scrollHeight > pane.clientHeight + 1) blame(pane, "too high");
  }
  for (const part of all(".gf-plot, button, select, .gf-verdict")) {
    const { left, right } = part.getBoundingClientRect();
    if (left < 0 || right > innerWidth) blame(part, "off the side");
  }
  for (const canvas of all(".gf-canvas")) {
    const drawn = canvas.querySelector(".bk-Figure").getBoundingClientRect();
    if (canvas.clientHeight < 110 || canvas.clientWidth < 220) blame(canvas.parentElement, "too small");
    const misfit = Math.abs(drawn.height - canvas.clientHeight) + Math.abs(drawn.width - canvas.clientWidth);
    if (misfit > 3) blame(canvas, "cut");
  }
  return faults;
}"""


def faults_at(tab, screen, may_scroll):
    width, height = screen
    tab.page.set_viewport_size({"width": width, "height": height})
    if bool(tab.find(".gf-present").count()) != (screen in PROJECTORS):
        tab.click("Present")
        tab.until(lambda: bool(tab.find(".gf-present").count()) == (screen in PROJECTORS))
    tab.page.wait_for_timeout(150)
    try:
        tab.until(lambda: not tab.page.evaluate(FAULTS, [may_scroll]), 3)
    except AssertionError:
        return [f"{width}: {fault}" for fault in tab.page.evaluate(FAULTS, [may_scroll])]
    return []


@pytest.mark.parametrize(
    ("views", "screens"),
    [
        pytest.param(ONE_OF_EACH_TAB, [LAPTOP, PHONE, *PROJECTORS], id="one of each tab"),
        # The large projector has room to spare, so one view of each tab is enough for it.
        pytest.param(OTHER_VIEWS, [LAPTOP, PHONE, PROJECTORS[0]], id="the others", marks=pytest.mark.slow),
    ],
)
def test_every_view_fits_a_laptop_a_phone_and_a_projector(tab, views, screens):
    faults = []
    for experiment, name, section in views:
        tab.go(e=storage.to_token(experiment), tab=name, at=section)
        tab.sees(name, ".gf-tabs .mod-active")
        tab.settled()
        reading = [".gf-main"] if name == "Lessons" else []
        long_matrix = [".gf-side"] if experiment.scheme.stages > 6 else []
        may_scroll = {PHONE: [".gf-main", ".gf-side"], LAPTOP: reading + long_matrix}
        for screen in screens:
            found = faults_at(tab, screen, may_scroll.get(screen, reading))
            faults += [f"{name} {section} at {fault}" for fault in found]
        screens = screens[::-1]  # The next view starts on the screen where this one ended, which spares a layout.
    assert not faults, "\n".join(faults)


def in_window(tab, selector):
    """Whether nothing hides its top or its bottom."""
    return tab.find(selector).first.evaluate(
        """(element) => {
          const { x, y, width, height } = element.getBoundingClientRect();
          return [y + 4, y + height - 4].every((at) => element.contains(document.elementFromPoint(x + width / 2, at)));
        }"""
    )


def test_on_a_phone_the_verdict_and_a_plot_stay_in_view_while_gamma_is_edited(tab):
    tab.page.set_viewport_size({"width": 390, "height": 844})
    tab.settled()
    for value, plot in (("6", ".gf-energy"), ("2", ".gf-climb")):
        tab.fill("gamma-1-0", value)
        tab.settled()
        assert [in_window(tab, part) for part in (".gamma-1-0", ".gf-track", ".verdict", plot)] == [True] * 4


def test_forms_move_no_plot_and_controls_fold_away(tab):
    before = tab.find(".gf-solution").bounding_box()
    for form in ("Share", "Export", "Your own…"):
        tab.click(form)
        tab.find(".gf-dialog").wait_for()
        assert tab.find(".gf-solution").bounding_box() == before
        assert in_window(tab, ".gf-solution")
        tab.page.keyboard.press("Escape")
        tab.until(lambda: not tab.find(".gf-dialog").count())
    tab.click("Present")
    tab.click("Hide controls")
    tab.until(lambda: tab.find(".gf-solution").bounding_box()["width"] > 650)
    tab.click("Present")
    tab.click("Break it")
    tab.click("Linear picture")
    tab.until(lambda: tab.find(".gf-scheme").count() and not tab.find(".gf-flow").count())

    tab.choose("gf-preset", "Fifth order, 24 stages")
    tab.find(".gamma-24-20 input").click()
    tab.sees("Stage 24", ".gf-formula")
    assert in_window(tab, ".gf-matrix-head > :nth-child(22)")
    assert in_window(tab, ".gf-matrix-row:last-child .gf-row-name")


@pytest.mark.slow
def test_on_a_projector_one_pair_leads_with_its_play_its_step_and_its_equation(tab):
    tab.page.set_viewport_size({"width": 1280, "height": 720})
    tab.click("Present")
    for title, step in (("The ball climbs", "k = 1"), ("The heat equation blows up", "k = 0.00781")):
        tab.click("Gallery")
        tab.click(title)
        tab.sees(step, ".gf-heading")
        tab.find(".gf-heading .gf-equation mjx-container").first.wait_for()
        heights = [canvas.bounding_box()["height"] for canvas in tab.settled().find(".gf-canvas").all()]
        assert len(heights) == 2 and min(heights) >= 300
        assert tab.find(".gf-play").count() == 1
        assert in_window(tab, ".gf-play") and in_window(tab, ".gf-miniature")


def test_a_field_fills_its_card(tab):
    shares = """() => {
      const id = document.querySelector(".gf-image [data-figure]").dataset.figure;
      const { model } = Bokeh.index.roots.find((view) => view.model.id === id);
      const { dw, dh } = model.renderers[0].data_source.data;
      return [dw[0] / (model.x_range.end - model.x_range.start), dh[0] / (model.y_range.end - model.y_range.start)];
    }"""
    for points, domain in (([16, 16], [[0, 9], [0, 9]]), ([16, 24], [[0, 6], [0, 9]])):
        options = {"potential": "(u^2-1)^2/4", "initial": "sin(x)", "points": points, "domain": domain}
        tab.go(e=storage.to_token(Experiment.of("order2", Flow("phase-field", options))))
        tab.sees(f"[0, {domain[0][1]}] × [0, 9]", ".gf-image")
        tab.settled().until(lambda: min(tab.page.evaluate(shares)) > 0.93, 5)
        assert tab.find(".gf-image .gf-canvas").bounding_box()["height"] > 400


@pytest.mark.slow
def test_neither_a_change_of_lead_nor_paint_moves_a_control(tab):
    def places(*selectors):
        return [tab.settled().find(selector).first.bounding_box() for selector in selectors]

    tab.click("Present")
    tab.click("Gallery")
    tab.click("The ball climbs")
    tab.sees("all 12 steps", ".worst-case")
    steady = (".gf-track", ".gf-play", ".gf-next", ".gf-miniature")
    before = places(*steady)
    tab.fill("gamma-1-0", "2.5")
    tab.click("Your run")
    tab.sees("Worst case", ".gf-miniature")
    assert places(*steady) == before

    tab.go(e=storage.to_token(Experiment.of("order2", Flow("allen-cahn-2d", {"points": 32}))))
    paint = ".gf-timeline button:text-is('Paint')"
    before = places(paint, ".gf-player input")
    tab.click("Paint")
    ink = places(".gf-ink")
    tab.find(".gf-image .gf-canvas").click()
    tab.find(".gf-palette button:enabled").wait_for()
    assert places(paint, ".gf-player input", ".gf-ink") == before + ink
