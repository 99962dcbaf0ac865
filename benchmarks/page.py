"""Latency of the served page in Chromium, beside a bare widget round trip through the same server."""

import json
import math
import statistics
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from common import header, row
from driving import Server, Tab, launch
from samples import failing_edits
from playwright.sync_api import Browser, sync_playwright

from gradflow_app.serve.environment import DASHBOARD
from gradflow_core import Experiment, Scheme, guarantee, schemes
from gradflow_core.design import changed_cells

BARE_CELL = """
import ipywidgets as w
text, echo = w.Text(_dom_classes=["gamma-1-0"]), w.HTML("ready", _dom_classes=["verdict"])
text.observe(lambda change: setattr(echo, "value", change.new), "value")
w.VBox([text, echo])
"""
SERVE_ANOTHER = """
import sys
from gradflow_app.serve import server
server.DASHBOARD = sys.argv[1]
server.serve("127.0.0.1", 0, None, None, 60, False)
"""

# Times are from the input event. A plot counts once BokehJS has painted it and the browser has begun the next frame.
TIME_AN_EDIT = """async ([field, value, points]) => {
  const visible = (selector) => [...document.querySelectorAll(selector)].find((element) => element.offsetParent);
  const when = (condition) => new Promise((resolve) => {
    const observer = new MutationObserver(() => condition() && (observer.disconnect(), resolve(performance.now())));
    observer.observe(document.body, { subtree: true, childList: true, attributeFilter: ["class"] });
  });
  const figure = (css) =>
    Bokeh.index.roots.find((view) => view.model.id === visible(css).querySelector("[data-figure]").dataset.figure);
  const painted = async (...views) => {
    await Promise.all(views.map((view) => view.ready));
    await new Promise(requestAnimationFrame);
    return performance.now();
  };
  const changed = (view, index, done = () => true) => new Promise((resolve) => {
    const source = view.model.renderers[index].data_source;
    const heard = () => done(source.data) && (source.properties.data.change.disconnect(heard), resolve());
    source.properties.data.change.connect(heard);
  });

  const before = visible(".verdict").textContent;
  const waits = [when(() => visible(".verdict").textContent !== before)];
  if (points) {
    const [energy, solution] = [".gf-energy", ".gf-solution"].map(figure);
    const steps = energy.model.renderers.findIndex((renderer) => renderer.name === "steps");
    const isImage = solution.model.renderers[0].glyph.type === "Image";
    waits.push(changed(solution, isImage ? 0 : 1).then(() => painted(solution)));
    waits.push(changed(energy, steps, (data) => data.x.length > points).then(() => painted(energy, solution)));
  }
  const input = visible(field);
  const start = performance.now();
  input.value = value;
  input.dispatchEvent(new Event("input", { bubbles: true }));
  return (await Promise.all(waits)).map((time) => time - start);
}"""
TIME_TO_WORST_CASE = """async ([field, value]) => {
  const id = (plot) => document.querySelector(`${plot} [data-figure]`)?.dataset.figure;
  const view = (plot) => Bokeh.index.roots.find((view) => view.model.id === id(plot));
  const terrain = () => view(".gf-close-up")?.model.renderers.find(({ name }) => name === "E").data_source.data;
  const isDrawn = () => terrain() && terrain() !== before && document.querySelector(".worst-case").offsetParent;
  const [before, input, start] = [terrain(), document.querySelector(field), performance.now()];
  input.value = value;
  input.dispatchEvent(new Event("input", { bubbles: true }));
  while (!isDrawn()) await new Promise((resolve) => setTimeout(resolve, 5));
  await Promise.all([view(".gf-climb").ready, view(".gf-close-up").ready]);
  await new Promise(requestAnimationFrame);
  return performance.now() - start;
}"""
FIRST_PLOT = "window.Bokeh?.documents.length && Bokeh.documents.some((doc) => doc.is_idle) && performance.now()"
VERDICT_TARGET = 50  # ms, as are all times here
FIRST_FRAME_TARGET = 250


class Case(NamedTuple):
    flow: str
    steps: int
    target: int  # for the finished plots
    is_2d: bool = False
    reports_verdict: bool = False


CASES = [
    Case("Double well", 16, 70, reports_verdict=True),
    Case("cosh (paper)", 16, 70),
    Case("Heat, 1D (paper)", 16, 70),
    Case("Travelling wave, 1D (paper)", 128, 150),
    Case("Fokker–Planck", 16, 150),
    Case("Allen–Cahn, 2D (paper)", 32, 1000, is_2d=True, reports_verdict=True),
    Case("Cahn–Hilliard, 2D (paper)", 16, 1000, is_2d=True),
    Case("Spinodal decomposition, 2D", 32, 1000, is_2d=True),
    Case("Swift–Hohenberg stripes, 2D", 32, 1000, is_2d=True),
    Case("Phase-field crystal, 2D", 32, 1000, is_2d=True),
]


class Latency(NamedTuple):
    verdict: float
    first_frame: float = math.nan
    finished_plots: float = math.nan


def within_ten_seconds(script: str) -> str:
    """The same function, except that it fails, with the page's words, where it would wait for ever.

    Now and then BokehJS drops the promise behind a view's `ready`, although it goes on painting. Then run this again.
    """
    give_up = "() => reject(new Error(`Still waiting, with: ${document.querySelector('.gf-root').innerText}`))"
    return f"(given) => Promise.race([({script})(given), new Promise((_, reject) => setTimeout({give_up}, 10000))])"


def medians(tab: Tab, steps: int, edits: int = 15) -> Latency:
    """Time edits whose runs have this many `steps`. With 0, only the verdict is waited for."""
    times = []
    for edit in range(edits):
        value = f"{5.1 + edit / 10:.1f}"
        times.append(tab.page.evaluate(within_ten_seconds(TIME_AN_EDIT), [".gamma-1-0 input", value, steps]))
        tab.page.wait_for_timeout(200)
    return Latency(*(statistics.median(column) for column in zip(*times, strict=True)))


def worst_case_leads(scheme: Scheme) -> bool:
    if not guarantee(scheme).witness:
        return False
    run = Experiment.of(scheme).run()
    return not (run.rises.size or run.failure)


def worst_case_times(tab: Tab, name: str, edits: int = 31) -> list[float]:
    """Times for the safety benchmark's first edits whose worst case leads. Each begins with a click on its cell."""
    base = schemes.get(name)
    times = []
    tab.choose("gf-preset", schemes.preset(name).title)
    for scheme in islice(filter(worst_case_leads, failing_edits(name, seed=0)), edits):
        ((m, i),) = changed_cells(base, scheme)
        field = f".gamma-{m}-{i} input"
        tab.find(field).click()
        tab.page.wait_for_timeout(300)
        times.append(tab.page.evaluate(within_ten_seconds(TIME_TO_WORST_CASE), [field, str(scheme.gamma[m - 1][i])]))
        tab.click("Reset")
        tab.page.wait_for_timeout(500)
    return times


def bare_round_trip(browser: Browser) -> tuple[float, float]:
    """The times of an edit and of a page load, for a page of two plain widgets."""
    notebook = json.loads(DASHBOARD.read_text())
    notebook["cells"][0]["source"] = BARE_CELL
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bare.ipynb"
        path.write_text(json.dumps(notebook))
        with Server(str(path), command=(sys.executable, "-c", SERVE_ANOTHER)) as server:
            time.sleep(5)
            load = load_time(browser, server.url, "document.querySelector('.verdict') && performance.now()", 3)
            tab = Tab(browser, server.url, watch=False)
            tab.sees("ready")
            time.sleep(6)
            return medians(tab, 0).verdict, load


def load_time(browser: Browser, url: str, done: str, loads: int) -> float:
    """The median time until the script `done` gives a value, with an empty cache and a warm kernel."""
    times = []
    for _ in range(loads):
        tab = Tab(browser, url, watch=False)
        times.append(tab.page.wait_for_function(done, polling=20).json_value())
        tab.close()
        time.sleep(5)
    return statistics.median(times)


def main() -> None:
    with sync_playwright() as playwright:
        browser = launch(playwright)
        bare, bare_load = bare_round_trip(browser)
        header("median", "ms", "target", "× bare widget")
        row("bare widget round trip", f"{bare:.0f}", "", "1")
        row("bare widget page load", f"{bare_load:.0f}", "", "1")

        def report(what: str, time: float, target: int, baseline: float = bare) -> None:
            row(what, f"{time:.0f}", target, f"{time / baseline:.1f}")

        with Server("--port", "0", "--no-browser") as server:
            time.sleep(8)
            report("page load to first plot", load_time(browser, server.url, FIRST_PLOT, 5), 3000, bare_load)
            tab = Tab(browser, server.url, watch=False).settled()
            time.sleep(6)
            for case in CASES:
                tab.choose("gf-flows", case.flow)
                latency = medians(tab.settled(), case.steps, edits=7 if case.is_2d else 15)
                if case.reports_verdict:
                    report(f"edit to verdict: {case.flow}", latency.verdict, VERDICT_TARGET)
                if case.is_2d:
                    report(f"edit to first frame: {case.flow}", latency.first_frame, FIRST_FRAME_TARGET)
                report(f"edit to finished plots: {case.flow}", latency.finished_plots, case.target)
            tab.choose("gf-flows", "Double well")
            for name, target in (("order2", 400), ("order3", 800)):
                first, *rest = worst_case_times(tab.settled(), name)
                report(f"edit to drawn worst case: {name} (the first: {first:.0f})", statistics.median(rest), target)
            for preset in ("Fourth order, 10 stages", "Fifth order, 24 stages"):
                tab.choose("gf-preset", preset)
                report(f"edit to verdict: {preset}", medians(tab.settled(), 0, edits=7).verdict, VERDICT_TARGET)


if __name__ == "__main__":
    main()
