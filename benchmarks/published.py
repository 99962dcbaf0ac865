"""The published site: how long it takes to build, its sizes, and its latency beside the served page.

With a folder as its argument, it measures the site that is there, and builds none.
"""

import gzip
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import header, row
from driving import Server, Tab, file_server, launch
from page import FIRST_PLOT, TIME_AN_EDIT, TIME_TO_WORST_CASE, load_time, within_ten_seconds
from playwright.sync_api import sync_playwright

from gradflow_app.dialogs.gallery.entries import DEMOS
from gradflow_app.recording.request import OfDemo
from gradflow_app.publish.site import whole_site

SLIDER = ".gf-track input"
STEPS = 16  # of the first screen's run
# Values that the first screen records: these are certified, and for those the worst case leads.
CERTIFIED = ("5.5", "6", "6.5", "7", "7.5", "8", "8.5", "9", "9.5", "10")
CLIMBING = ("1", "1.5", "2", "2.5")
ROUNDS = 4


def report_sizes(site: Path) -> None:
    images = []
    for name, request in whole_site().items():
        subject = request.subject
        if isinstance(subject, OfDemo) and DEMOS[subject.index].experiment.problem.picture == "image":
            images.append((site / name).stat().st_size)
    first = (site / "index.html").read_bytes()
    row("first screen, compressed, MB", f"{len(gzip.compress(first, 6)) / 1e6:.2f}", 1)
    row("first screen on disk, MB", f"{len(first) / 1e6:.2f}", "")
    row("largest 2D entry on disk, MB", f"{max(images) / 1e6:.2f}", 5)
    row("whole site on disk, MB", f"{sum(file.stat().st_size for file in site.iterdir()) / 1e6:.1f}", 60)


def to_plots(tab: Tab, value: str) -> float:
    return tab.page.evaluate(within_ten_seconds(TIME_AN_EDIT), [SLIDER, value, STEPS])[-1]


def to_worst_case(tab: Tab, value: str) -> float:
    return tab.page.evaluate(within_ten_seconds(TIME_TO_WORST_CASE), [SLIDER, value])


def in_turns(tabs: list[Tab], measure, values: tuple[str, ...]) -> list[float]:
    """The median for each tab. They take turns, so that the machine's moods fall on both alike."""
    times: list[list[float]] = [[] for _ in tabs]
    for value in values * ROUNDS:
        for tab, own in zip(tabs, times, strict=True):
            own.append(measure(tab, value))
            tab.page.wait_for_timeout(300)
    return [statistics.median(own) for own in times]


def report_latency(site: Path) -> None:
    def report(what: str, served: float, published: float, target: float) -> None:
        row(what, f"{served:.0f}", f"{published:.0f}", f"{published / served:.2f}", target)

    header("median, ms", "served", "published", "ratio", "target")
    with sync_playwright() as playwright, Server("--port", "0", "--no-browser") as live, file_server(site) as files:
        browser = launch(playwright)
        time.sleep(8)
        report("first plot", *(load_time(browser, url, FIRST_PLOT, 7) for url in (live.url, files)), 0.6)
        tabs = [Tab(browser, url, watch=False).settled() for url in (live.url, files)]
        time.sleep(6)
        report("slider to painted plots: certified", *in_turns(tabs, to_plots, CERTIFIED), 0.7)
        report("slider to painted plots: worst case", *in_turns(tabs, to_worst_case, CLIMBING), 0.7)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        site = Path(sys.argv[1] if sys.argv[1:] else folder)
        header("", "measured", "target")
        if not sys.argv[1:]:
            start = time.perf_counter()
            subprocess.run([sys.executable, "-m", "gradflow_app", "publish", folder], check=True, capture_output=True)
            row("building, s", f"{time.perf_counter() - start:.0f}", 300)
        report_sizes(site)
        report_latency(site)


if __name__ == "__main__":
    main()
