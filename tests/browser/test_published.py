"""Published pages beside the live page, and in the places where people will put them."""

import base64
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from driving import AS_OLD_SAFARI, file_server, wait_until
from firefox import Firefox
from gradflow_app.kit.dial import STEP, parameter_key
from gradflow_app.publish import stops
from gradflow_app.publish.build import page_for
from gradflow_app.publish.recorder import Recording
from gradflow_app.publish.scenes.arrays import ArrayStore
from gradflow_app.publish.site import whole_site
from gradflow_app.recording.request import OfExperiment, OfLesson, Request
from gradflow_core import Experiment, Flow, schemes, storage
from webkit import WebKit

pytestmark = pytest.mark.slow

HOSTILE = "</title></script><img src=x onerror=alert(1)> $title $x^2$ <!-- & \"'"
LEFT = "\ue012"  # WebDriver's code for the key

# All that a reader can see: the words, the values of the fields, and every number and label of every plot.
ON_SHOW = """() => {
  const seen = (selector) => [...document.querySelectorAll(selector)].filter(
    (element) => element.getClientRects().length && !element.closest(".gf-live, .gf-about, .gf-site"));
  const wordsOf = (element) => {
    const copy = element.cloneNode(true);
    copy.querySelectorAll("mjx-container, math, .gf-live").forEach((part) => part.remove());
    return copy.textContent.replace(/\\s+/g, " ").trim();
  };
  const numbers = (column) => Array.from(column, (value) => (value?.length && value.map ? numbers(value) : value));
  const plots = seen("[data-figure]").map(({ dataset }) => {
    const figure = Bokeh.documents.map((doc) => doc.get_model_by_id(dataset.figure)).findLast(Boolean);
    const fixed = [figure.x_range, figure.y_range].filter((range) => range.type === "Range1d");
    return {
      ranges: fixed.map((range) => [range.start, range.end]),
      axes: [...figure.below, ...figure.left].map((axis) => [axis.axis_label, axis.ticker.ticks ?? null]),
      colours: figure.renderers.map(({ glyph }) => [glyph.color_mapper?.low, glyph.color_mapper?.high]),
      series: figure.renderers.map(({ data_source }) => {
        const columns = Bokeh.require("core/util/object").entries(data_source.data);
        const { x, y, image = [], text = [] } = Object.fromEntries(columns);
        return { x: numbers(x), y: numbers(y), image: numbers(image), text };
      }),
    };
  });
  const words = ".widget-html-content, .widget-htmlmath-content, .gf-pivot, .gf-reason, .gf-legend, output";
  return {
    words: seen(words).map(wordsOf),
    fields: seen(".gf-cell input, .widget-text input").map((field) => field.value),
    menus: seen("select").map((menu) => menu.selectedOptions[0].text.replace(/\\s/g, " ")),
    plots,
  };
}"""
SLIDE = "(slider, value) => { slider.value = value; slider.dispatchEvent(new Event('input', { bubbles: true })); }"
IS_DRAWN = "() => window.Bokeh?.documents.length >= 2 && Bokeh.documents.every((doc) => doc.is_idle)"
VERDICT = "() => document.querySelector('.verdict').textContent"


def on_show(tab):
    """With nan as None, so that it equals itself."""
    return _without_nan(tab.page.evaluate(ON_SHOW))


def _without_nan(value):
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and np.isnan(value) else value


def leaves(value):
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from leaves(item)
    else:
        yield value


def assert_same(live, recorded, rel=0):
    """The live page is given time to catch up. With no `rel`, numbers must agree to the last bit."""
    wanted = on_show(recorded.settled())
    assert wanted["words"] and wanted["plots"]
    expected = [pytest.approx(x, rel=rel, abs=0) if rel and isinstance(x, int | float) else x for x in leaves(wanted)]
    try:
        live.until(lambda: list(leaves(on_show(live.settled()))) == expected, 20)
    except AssertionError:
        assert on_show(live) == wanted


def record_to(path, request):
    """On another thread, since Playwright's loop would pass for a kernel's."""
    with ThreadPoolExecutor(1) as pool:
        path.write_text(pool.submit(page_for, request).result(), encoding="utf-8")
    return path


def opened(open_tab, path, **options):
    tab = open_tab(Path(path).as_uri(), **options)
    tab.page.wait_for_selector("body > .gf-root:not(.gf-loading)")
    return tab.settled()


def slide(tab, value):
    """Move the recorded slider, and return the position to which it has snapped."""
    slider = tab.find(".gf-moves").first
    slider.evaluate(SLIDE, value)
    return slider.input_value()


def exported(tab, path):
    tab.click("Export")
    with tab.page.expect_download(timeout=150_000) as download:
        tab.click("Interactive page")
    download.value.save_as(path)
    tab.sees("Saved as", ".gf-interactive")
    tab.click("Close")
    return path


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A lecturer's sequence, from the command: the first screen under a hostile title, and a field."""
    folder = tmp_path_factory.mktemp("published")
    field = Experiment.of("backward-euler", Flow("allen-cahn-2d", {"points": 48}), k=0.625, t_end=2.5)
    files = {"first.json": Experiment.of().but(title=HOSTILE), "A disc.gradflow.json": field}
    for name, experiment in files.items():
        (folder / name).write_text(storage.to_json(experiment))
    command = [sys.executable, "-m", "gradflow_app", "publish", "course/week 1", *files]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True)
    assert "2/2" in done.stderr
    (folder / "framed.html").write_text(
        "<link rel='icon' href='data:,'><iframe sandbox='allow-scripts' src='course/week 1/index.html' "
        "width='1000' height='600'></iframe>"
    )
    return (folder / done.stdout.strip()).parent


@pytest.fixture(scope="module")
def address(site):
    with file_server(site.parents[1]) as url:
        yield url


def test_at_seeded_positions_the_recording_holds_the_live_pages_numbers_and_words(tab, open_tab, site):
    tab.go(e=storage.to_token(Experiment.of().but(title=HOSTILE)))
    recorded = opened(open_tab, site / "index.html")
    assert_same(tab, recorded)
    draw = random.Random(0)
    words = set()
    for value in [*(draw.uniform(-1, 4) for _ in range(2)), draw.uniform(4, 11), -1, 3.25, 3.3, 5]:
        tab.find(".gf-track input").evaluate(SLIDE, slide(recorded, value))
        assert_same(tab, recorded)
        words.add(recorded.find(".verdict b").first.inner_text())
    assert words >= {"Certified.", "Can rise.", "Cannot run."}


def test_play_and_the_miniature_show_what_they_show_live(tab, open_tab, site):
    tab.go(e=storage.to_token(Experiment.of().but(title=HOSTILE)))
    recorded = opened(open_tab, site / "index.html")
    tab.settled().find(".gf-track input").evaluate(SLIDE, slide(recorded, 2))
    assert recorded.find(".worst-case").count() == 1
    draw = random.Random(1)
    for press in ("Your run", "Worst case"):
        tab.settled()
        for frame in draw.sample(range(16), 2):
            for one in (tab, recorded):
                one.find(".gf-player input").evaluate(SLIDE, frame)
            assert_same(tab, recorded, rel=2e-6)
        for one in (tab, recorded):
            one.click(press)
    recorded.click("▶ Play")
    recorded.sees("step 2 of 12", ".gf-player")


def test_the_picture_does_not_depend_on_the_way_to_it(open_tab, site):
    def picture(tab):
        return tab.settled().find(".gf-main").screenshot()

    direct, roundabout = (opened(open_tab, site / "index.html") for _ in range(2))
    draw = random.Random(2)
    for value in (0.2, 2, 8):
        for _ in range(3):
            slide(roundabout, draw.uniform(-1, 6))
        for tab in (direct, roundabout):
            slide(tab, -1)
            slide(tab, value)
        direct.until(lambda: picture(direct) == picture(roundabout), 20)


def test_the_frames_of_a_field_keep_their_colours_and_give_no_false_digits(tab, open_tab, site):
    recorded = opened(open_tab, site / "experiment-a-disc.html")
    assert recorded.page.title() == "A disc"
    tab.page.evaluate(
        "(hash) => { location.hash = hash; }", recorded.find(".gf-about a[href*='#']").evaluate("(a) => a.hash")
    )
    assert_same(tab, recorded)
    hovers = """Bokeh.documents.flatMap((doc) => doc.roots()[0].toolbar.tools)
        .filter((tool) => tool.type === "HoverTool" && tool.active).length"""
    assert recorded.page.evaluate(hovers) == 2
    for one in (tab, recorded):
        one.find(".gf-player input").evaluate(SLIDE, 1)
        one.sees("t = 0.625", ".gf-player")
    low, high = on_show(tab.settled())["plots"][1]["colours"][0]
    exact, coarse = (np.array(one.plotted(".gf-solution", "image")) for one in (tab, recorded))
    colours = [np.clip(np.floor(256 * (image - low) / (high - low)), 0, 255) for image in (exact, coarse)]
    assert (colours[0] == colours[1]).all() and (exact != coarse).any()
    assert recorded.page.evaluate(hovers) == 1


def test_export_gives_the_view_as_it_stands(tab, open_tab, tmp_path):
    tab.go(e=storage.to_token(Experiment.of("two-stage", "cosh", k=0.5)), tab="Converge")
    tab.settled().find(".gamma-2-1 input").click()
    tab.find(".gf-with-backward-euler input").check()
    tab.choose("gf-measure", "at the end time")
    recorded = opened(open_tab, exported(tab.settled(), tmp_path / "page.html"))
    assert_same(tab, recorded)
    assert "only γ₂,₁ can" in recorded.find(".gf-about").inner_text()
    tab.find(".gf-track input").evaluate(SLIDE, slide(recorded, 6))
    assert_same(tab, recorded)
    tab.find(".gf-with-backward-euler input").uncheck()


@pytest.mark.parametrize(("slider", "holder"), [(STEP, ".gf-k-track"), (parameter_key("a"), ".gf-parameters")])
def test_the_sliders_of_k_and_of_a_parameter(tab, open_tab, tmp_path, monkeypatch, slider, holder):
    monkeypatch.setattr(stops, "_MOST_STOPS", 6)
    flow = Flow("landscape", {"energy": "u^4/4 - a*u^2/2", "start": 0.5, "parameters": {"a": 2}})
    experiment = Experiment.of("order2", flow, k=0.25, t_end=1)
    request = Request(OfExperiment(storage.to_json(experiment)), "", slider)
    recorded = opened(open_tab, record_to(tmp_path / "page.html", request))
    tab.go(e=storage.to_token(experiment))
    assert_same(tab, recorded)
    first = on_show(recorded)
    for value in (100, 20):
        live_slider = tab.find(f"{holder} .noUi-target").first
        live_slider.evaluate("(slider, value) => slider.noUiSlider.setHandle(0, value, true)", slide(recorded, value))
        live_slider.locator(".noUi-handle").press("ArrowLeft")
        live_slider.locator(".noUi-handle").press("ArrowRight")
        assert_same(tab, recorded)
        assert on_show(recorded) != first
        assert recorded.find(".gf-moves").get_attribute("aria-valuetext") in on_show(tab)["fields"]


def test_an_export_shows_progress_and_can_be_stopped(tab):
    tab.go(e=storage.to_token(Experiment.of("order3")))
    tab.settled().click("Export")
    tab.click("Interactive page")
    tab.find(".gf-interactive progress[value]").wait_for(timeout=90_000)
    tab.find(".gf-interactive .gf-stop").click()
    tab.sees("Stopped, before", ".gf-interactive")


def test_a_title_stays_text_and_the_page_says_what_it_is(open_tab, site):
    tab = opened(open_tab, site / "index.html")
    assert tab.page.title() == tab.find(".gf-title").inner_text() == HOSTILE
    assert tab.page.locator("img").count() == 0
    assert tab.page.locator("input[type=range]").first.get_attribute("aria-label") == "γ₁,₀"
    slide(tab, 2)
    token = tab.find(".gf-about a[href*='#']").get_attribute("href").partition("#e=")[2]
    assert storage.from_token(token).scheme == schemes.get("order2").with_entries({(1, 0): 2})
    tab.page.get_by_text("Notices", exact=True).click()
    tab.sees("Anaconda, Inc., and Bokeh Contributors", ".gf-about pre")


def test_by_keyboard_alone(open_tab, site):
    tab = opened(open_tab, site / "index.html")
    keys = tab.page.keyboard

    def tab_to(selector):
        for _ in range(60):
            keys.press("Tab")
            if tab.page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}.")

    tab_to(".gf-moves")
    cells = []
    for _ in range(4):
        keys.press("ArrowLeft")
        cells.append(tab.find(".gamma-1-0 input").input_value())
    assert cells[-2:] == ["3.3", "3.25"]  # The certificate ends at 3.2601.
    tab.sees("Not certified")
    slide(tab, 2)
    tab_to("button.gf-recorded")
    keys.press("Enter")
    tab.sees("Double well", ".gf-heading")
    assert tab.page.evaluate("document.activeElement.textContent") == "Worst case"
    keys.press("PageDown")
    tab.page.wait_for_url("**/experiment-a-disc.html")


def test_on_an_old_phone(open_tab, address):
    tab = open_tab(f"{address}course/week 1/", width=390, height=750, touch=True, first_script=AS_OLD_SAFARI)
    box = tab.find(".gf-moves").bounding_box()
    assert box["y"] + box["height"] < 750
    tab.page.touchscreen.tap(box["x"] + 0.27 * box["width"], box["y"] + box["height"] / 2)
    tab.sees("uphill", ".worst-case")
    assert tab.settled().page.evaluate("document.documentElement.scrollWidth") == 390
    assert tab.find(".gf-play").bounding_box()["y"] < tab.find(".gf-side").bounding_box()["y"]


def test_in_a_sandboxed_frame_it_asks_for_nothing(open_tab, address):
    tab = open_tab("about:blank")
    asked = []
    tab.page.on("request", lambda request: request.url.startswith("data:") or asked.append(request.url))
    tab.page.goto(f"{address}framed.html")
    frame = tab.page.frame_locator("iframe")
    frame.locator(".gf-moves").evaluate(SLIDE, 2)
    frame.locator(".worst-case canvas").first.wait_for()
    assert [url.removeprefix(address) for url in asked] == ["framed.html", "course/week%201/index.html"]


def in_the_guides_frame(open_tab, site, address, change=lambda frame: frame):
    """Return a tab, and its frame, that shows the site as the teacher's guide says."""
    guide = (Path(__file__).parents[2] / "docs/teaching.md").read_text(encoding="utf-8")
    frame = guide.partition("```html")[2].partition("```")[0].replace("gradflow.html", "course/week 1/index.html")
    (site.parents[1] / "guide.html").write_text("<link rel='icon' href='data:,'>" + change(frame))
    tab = open_tab(f"{address}guide.html")
    return tab, tab.page.frame_locator("iframe")


@pytest.mark.parametrize("escapes", [True, False])
def test_the_guides_frame_opens_the_live_app_and_a_tighter_one_gets_advice(open_tab, site, address, server, escapes):
    lacking = "" if escapes else "allow-popups-to-escape-sandbox"
    tab, frame = in_the_guides_frame(open_tab, site, address, lambda frame: frame.replace(lacking, ""))
    frame.locator(".gf-moves").evaluate(SLIDE, 2)
    frame.locator(".worst-case canvas").first.wait_for()
    link = frame.get_by_text("open it there")
    link.evaluate("(link, url) => (link.href = url + link.hash)", server.url)
    with tab.page.context.expect_page() as opening:
        link.click()
    words = "Can rise" if escapes else "Copy this tab's address into a new tab"
    opening.value.locator(".verdict, .gf-sandboxed").filter(has_text=words).first.wait_for(timeout=120_000)
    opening.value.close(run_before_unload=True)


@pytest.mark.parametrize("right", ["", "allow-same-origin"])
def test_next_sends_a_platforms_login_only_with_the_right_that_the_guide_names(open_tab, site, address, right):
    tab, frame = in_the_guides_frame(open_tab, site, address, lambda tag: tag.replace('box="', f'box="{right} '))
    tab.page.context.add_cookies([{"name": "login", "value": "1", "url": address, "sameSite": "Lax"}])
    frame.locator("body > .gf-root:not(.gf-loading)").wait_for()
    with tab.page.expect_response("**/experiment-a-disc.html") as answer:
        frame.locator("a[rel=next]").first.click()
    assert answer.value.request.header_value("cookie") == ("login=1" if right else None)


@pytest.mark.parametrize("engine", [Firefox, WebKit])
def test_from_a_disk_and_in_a_sandboxed_frame_in_other_browsers(engine, site, address):
    with engine() as browser:
        for url in ((site / "index.html").as_uri(), f"{address}framed.html"):
            browser.open(url)
            if url.endswith("framed.html"):
                browser.enter_frame()
            wait_until(lambda: browser.evaluate(IS_DRAWN), 60)
            browser.click(".gf-moves")
            browser.type(LEFT * 6)
            wait_until(lambda: browser.evaluate(IS_DRAWN.replace(">= 2", "== 4")), 60)
            assert "Can rise" in browser.evaluate(VERDICT)
            assert not browser.errors


def test_the_script_unpacks_every_array_to_the_last_bit(open_tab, site):
    draw = np.random.default_rng(0)
    arrays = []
    for dtype in ("float64", "float32", "int64", "int16", "uint8"):
        for size in (0, 1, 7, 3000):
            smooth = 100 * np.sin(np.linspace(0, draw.uniform(1, 9), size)) ** 2
            noise = np.frombuffer(draw.bytes(size * np.dtype(dtype).itemsize), dtype)
            arrays += [smooth.astype(dtype), np.round(smooth / 9).astype(dtype), noise]
    arrays.append(np.tile([0.0, -0.0, np.nan, np.inf], 1000))
    store = ArrayStore()
    numbers = [store.add(array) for array in arrays]
    assert {layout["times"] for layout in store.layouts} == {0, 1, 2, 3}
    assert any("table" in layout for layout in store.layouts)
    unpacked = opened(open_tab, site / "index.html").page.evaluate(
        """([layouts, text, numbers]) => {
          const content = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
          const bytesOf = (number) => new Uint8Array(unpackArray({ layouts, content }, number).buffer);
          return numbers.map((number) => btoa(String.fromCharCode(...bytesOf(number))));
        }""",
        [store.layouts, base64.b64encode(store.content).decode(), numbers],
    )
    assert [base64.b64decode(text) for text in unpacked] == [array.tobytes() for array in arrays]


def test_a_lesson_has_its_formulas_its_figure_and_its_answers(open_tab, tmp_path, monkeypatch):
    monkeypatch.setattr(stops, "_MOST_STOPS", 1)
    tab = opened(open_tab, record_to(tmp_path / "lesson.html", Request(OfLesson(1), "")))
    assert tab.find("math[display=block]").count() >= 2 and tab.find(".gf-map").count() == 0
    tab.click("A half plane")
    tab.sees("Not so.", ".gf-prediction")
    tab.click("The inside of a parabola")
    tab.sees("Right.", ".gf-prediction")
    assert tab.settled().plotted(".gf-map .gf-plot", "image")
    tab.find(".gf-moves").last.evaluate(SLIDE, -7)
    assert [verdict.split(".")[0] for verdict in tab.find(".verdict b").all_inner_texts()] == [
        "Certified",
        "Cannot run",
    ]
    assert tab.find(".gf-exercise input, .gf-exercise details p").count() == 0
    tab.find(".gf-exercise summary").first.click()
    assert tab.find(".gf-exercise details p").count() == 1


class FewFrames:
    """A player with only the first, middle and last frames of another, and the frame on show."""

    def __init__(self, player):
        self._player = player
        self._kept = sorted({0, player.count // 2, player.count - 1, player.frame})
        self.count = len(self._kept) if player.count else 0

    @property
    def frame(self):
        return self._kept.index(self._player.frame)

    @frame.setter
    def frame(self, index):
        self._player.frame = self._kept[index]


def test_every_page_of_the_site_opens_and_next_leads_through_them(open_tab, tmp_path, monkeypatch, caplog):
    """Sliders stay where they open and films are cut, as the whole takes minutes. benchmarks/published.py builds it."""
    frames = Recording._frames
    monkeypatch.setattr(
        Recording, "_frames", lambda self, figure, player, opening: frames(self, figure, FewFrames(player), opening)
    )
    monkeypatch.setattr(stops.Stops, "record_all", lambda self: self._record_each([self._dial.here]))
    requests = whole_site()
    for name, request in requests.items():
        record_to(tmp_path / name, request)
    assert not caplog.records
    tab = opened(open_tab, tmp_path / "index.html")
    for name, request in requests.items():
        tab.page.wait_for_selector("body > .gf-root:not(.gf-loading)")
        assert tab.settled().page.url.endswith(name) and tab.page.title() == request.title
        text = tab.page.locator("body").inner_text()
        assert "This is a recording" in text and not {"$", "\\"} & set(text), name
        links = tab.page.locator("a[href]").evaluate_all("(links) => links.map((link) => link.getAttribute('href'))")
        assert {link for link in links if not link.startswith("http")} == set(requests)
        if name != list(requests)[-1]:
            with tab.page.expect_navigation():
                tab.find("a[rel=next]").first.click()
