"""The bytes of a student's first and second visit, and the time to the first plot at 10 Mbit/s.

The baseline is the same server with Voilà's own file handlers and no compression of the socket.
"""

import statistics
import sys

from common import header, row

from driving import Server, launch
from playwright.sync_api import sync_playwright
from visits import Meter, two_visits

BITS_A_SECOND = 10e6
UNCOMPRESSED = """
import sys, tornado.web
from gradflow_app.cli import main
from gradflow_app.serve import server
server.PackedFiles = tornado.web.StaticFileHandler
server.with_packing = lambda handler: handler
server.CompressedOpening = type("Plain", (), {})
sys.exit(main())
"""


def main(repeats: int) -> None:
    header("server", "first visit, MB", "first plot, median s", "second visit, MB", "first plot, median s")
    with sync_playwright() as playwright:
        browser = launch(playwright)
        for name, start in (("uncompressed", ("-c", UNCOMPRESSED)), ("Gradflow", ("-m", "gradflow_app"))):
            flags = ("--port", "0", "--no-browser", "--token", "0123456789abcdef", "--students", str(2 * repeats))
            with Server(*flags, command=(sys.executable, *start)) as server:
                server.wait_for("seats are ready")
                with Meter(server.url, BITS_A_SECOND) as meter:
                    students = [two_visits(browser, meter) for _ in range(repeats)]
            cells = []
            for visits in zip(*students, strict=True):
                counts, seconds = zip(*visits, strict=True)
                cells += [f"{max(counts) / 1e6:.2f}", f"{statistics.median(seconds):.1f}"]
            row(name, *cells)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
