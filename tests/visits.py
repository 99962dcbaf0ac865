"""A student's visits to the page, through a relay that counts every byte. A browser test and a benchmark share this."""

import asyncio
import time
from contextlib import suppress

from driving import Tab
from network import Relay


class Meter(Relay):
    """Counts the bytes of both directions. With a rate they take turns on one channel, as they do on Wi-Fi."""

    def __init__(self, url, bits_a_second=None):
        self.bytes = 0
        self._rate = bits_a_second
        self._free_at = 0.0
        super().__init__(url)

    async def _pass_on(self, reader, writer, pair):
        with suppress(OSError):
            while not reader.at_eof():
                data = await reader.read(2**14)
                self.bytes += len(data)
                if self._rate:
                    self._free_at = max(self._free_at, time.monotonic()) + 8 * len(data) / self._rate
                    await asyncio.sleep(self._free_at - time.monotonic())
                writer.write(data)
        writer.close()


def two_visits(browser, meter):
    """The bytes until the page has settled, and the seconds to its first plot: with an empty cache, and then again."""

    def measured(start):
        tab.find(".gf-canvas .bk-Figure").first.wait_for(timeout=120_000)
        seconds = time.monotonic() - start
        tab.settled().sees("Certified")
        tab.page.wait_for_load_state("networkidle")
        tab.page.goto("about:blank")
        count, meter.bytes = meter.bytes, 0
        return count, seconds

    tab = Tab(browser, "about:blank", watch=False)
    try:
        visits = []
        for _ in range(2):
            start = time.monotonic()
            tab.page.goto(meter.url, wait_until="commit")
            visits.append(measured(start))
        assert not tab.errors
        return visits
    finally:
        tab.close()
