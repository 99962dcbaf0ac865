"""A full class of two browsers through 100 seeded faults, with a newcomer knocking.

Each student works during the fault. It stops at the first edit or answer that is lost, wrong verdict that is not
marked, or seat that is given away.
"""

import statistics
import sys

from common import header, row

from driving import launch
from network import EVENTS, Classroom, seeded_events
from playwright.sync_api import sync_playwright


def main(count: int) -> None:
    with sync_playwright() as playwright, Classroom(launch(playwright)) as classroom:
        recoveries = classroom.live_through(seeded_events(count, seed=0))
    header("event", "count", "up to date again after, median s", "longest")
    for kind in EVENTS:
        times = [time for event, time in recoveries if event == kind]
        if times:
            row(kind, len(times), f"{statistics.median(times):.1f}", f"{max(times):.1f}")
    print("Tracebacks on the console:", "".join(classroom.outputs).count("Traceback"))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
