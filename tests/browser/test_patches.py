"""The scripts beside the page's template. The test of a patch fails when the package changes under it."""

import re
from pathlib import Path

import pytest

from driving import AS_OLD_SAFARI, Tab

TEMPLATE = Path(__file__).parents[2] / "app/gradflow_app/serve/share/voila/templates/gradflow"

# It runs before the page's scripts, so it sees what comes through our patches.
SPY = """
window.timeOuts = [];
const timeout = AbortSignal.timeout.bind(AbortSignal);
AbortSignal.timeout = (ms) => (timeOuts.push(ms), timeout(ms));

window.lookUps = [];
const lookUp = CSSStyleDeclaration.prototype.getPropertyValue;
CSSStyleDeclaration.prototype.getPropertyValue = function (name) {
  lookUps.push(name);
  return lookUp.call(this, name);
};
"""
TOUCH_ACTION = """async (tags) => {
  const { Plot } = Bokeh.require("models/plots");
  const { WheelZoomTool, PanTool } = Bokeh.require("models/tools");
  const plot = new Plot({ tags });
  plot.add_tools(new PanTool(), new WheelZoomTool());
  const view = await Bokeh.require("core/build_views").build_view(plot);
  view.build(document.body);
  const action = getComputedStyle(view.canvas.events_el).touchAction;
  view.remove();
  return action;
}"""
BEHAVIOUR = r"""async () => {
  const [early, late] = [new AbortController(), new AbortController()];
  const either = AbortSignal.any([early.signal, late.signal]);
  const found = [either.aborted];
  late.abort("late");
  early.abort("early");
  found.push(either.reason, AbortSignal.any([new AbortController().signal, early.signal]).reason);
  const [kept, broken] = [Promise.withResolvers(), Promise.withResolvers()];
  kept.resolve(1);
  broken.reject(2);
  found.push(await kept.promise, await broken.promise.catch((reason) => -reason));
  found.push(escape("\ufeffγ😀\ud83d".toWellFormed()));
  new Map([["a", 3], ["b", 4]]).values().forEach((value, index) => found.push([value, index]));
  cancelIdleCallback(requestIdleCallback(() => found.push("cancelled")));
  found.push(typeof (await new Promise((resolve) => requestIdleCallback(resolve))).timeRemaining());
  return found;
}"""


@pytest.fixture(scope="module")
def tab(browser, server):
    spied = Tab(browser, server.url, first_script=SPY).settled()
    yield spied
    spied.close()


def test_anywidget_waits_two_minutes_and_others_as_long_as_they_ask(tab):
    assert set(tab.page.evaluate("timeOuts")) == {120_000}
    assert tab.page.evaluate("AbortSignal.timeout(7), timeOuts.at(-1)") == 7


def test_bokeh_paints_without_looking_up_css(tab):
    assert not [name for name in tab.page.evaluate("lookUps") if re.match("--bk-.*(color|font)", name)]
    source = tab.page.evaluate("String(Bokeh.require('core/visuals/visual').VisualProperties)")
    assert re.search(r"_get_css_value\(\w+\)\{.*getComputedStyle", source), "The patch has nothing to replace."


def test_bokeh_leaves_touches_to_the_page_on_our_figures_only(tab):
    assert tab.page.evaluate(TOUCH_ACTION, ["gradflow"]) == "auto"
    assert tab.page.evaluate(TOUCH_ACTION, []) != "auto"


def test_a_canvas_takes_its_changes_from_our_patches(tab):
    """kit/canvas.py writes Bokeh's messages itself, and jupyter_bokeh must still read them."""
    before = tab.plotted()
    tab.fill("gamma-1-0", "6")
    tab.until(lambda: tab.plotted() != before and "#e=" in tab.page.url)
    assert tab.settled().plotted() == pytest.approx(tab.experiment.run().energies.tolist())
    assert not tab.errors


def test_the_polyfills_do_what_chromiums_own_functions_do(open_tab):
    page = open_tab("about:blank").page
    expected = page.evaluate(BEHAVIOUR)
    page.evaluate(AS_OLD_SAFARI)
    page.add_script_tag(path=TEMPLATE / "polyfills.js")
    assert page.evaluate(BEHAVIOUR) == expected


def test_a_recent_browser_is_not_called_old(tab):
    assert not tab.find(".gf-too-old").count()


@pytest.mark.parametrize(
    "lack",
    [
        "delete Document.prototype.adoptedStyleSheets",
        "CSS.supports = (...parts) => !parts.join().includes(':has')",
        "CSS.supports = (...parts) => !parts.join().includes('color-mix')",
        "delete window.CSS",
    ],
)
def test_an_old_browser_is_told_so(tab, open_tab, lack):
    """With the script as the page serves it, and none of the others, which such a browser could not parse."""
    (script,) = [text for text in tab.page.locator("script").all_text_contents() if "gf-too-old" in text]
    assert not re.search(r"=>|`|\?[.?]|\.\.\.|\b(const|let|class|async)\b", script)
    open_tab("about:blank", first_script=f"{lack};\n{script}").sees("needs Safari 16.4", "[role=alert]")
