"""Network faults on loopback, and a class that works through them. The browser tests and a benchmark share this."""

import asyncio
import random
import socket
import threading
import time
import urllib.error
import urllib.request
from collections import Counter
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from driving import Tab
from gradflow_core import Experiment, schemes

FAULTS = ("cut", "drop", "stall")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def fetch(url, **headers):
    """The status, the final address and the text."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
    try:
        with opener.open(urllib.request.Request(url, headers=headers), timeout=60) as response:
            return response.status, response.url, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, url, error.read().decode()


class Relay:
    """One student's network. A cut resets every connection, a stall holds their data, and a drop loses it for good."""

    def __init__(self, url):
        self._target, self._fault, self._pairs = urlsplit(url).port, None, []
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._server = self._call(asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.url = url.replace(str(self._target), str(self._server.sockets[0].getsockname()[1]), 1)

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _serve(self, reader, writer):
        if self._fault == "cut":
            return writer.transport.abort()
        try:
            upstream, downstream = await asyncio.open_connection("127.0.0.1", self._target)
        except OSError:
            return writer.transport.abort()
        self._pairs.append(pair := {"writers": (writer, downstream), "lost": self._fault == "drop"})
        await asyncio.gather(self._pass_on(reader, downstream, pair), self._pass_on(upstream, writer, pair))

    async def _pass_on(self, reader, writer, pair):
        with suppress(OSError):
            while data := await reader.read(2**16):
                while self._fault == "stall":
                    await asyncio.sleep(0.02)
                if not pair["lost"]:
                    writer.write(data)
                elif not self._fault and data.startswith(
                    (b"GET ", b"POST ")
                ):  # as a router that has forgotten it would
                    pair["writers"][0].transport.abort()
        if not pair["lost"]:
            writer.close()

    async def _begin(self, fault):
        self._fault = fault
        for pair in self._pairs:
            pair["lost"] |= fault == "drop"
            for writer in pair["writers"] * (fault == "cut"):
                writer.transport.abort()

    @contextmanager
    def failing(self, fault):
        self._call(self._begin(fault))
        try:
            yield
        finally:
            self._fault = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        async def end():
            await self._begin("cut")
            self._server.close()
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()}, return_exceptions=True)

        self._call(end())
        self._loop.call_soon_threadsafe(self._loop.stop)


@contextmanager
def newcomer_knocking(url):
    """Gives the statuses that they get."""
    statuses, done = Counter(), threading.Event()

    def knock():
        while not done.wait(0.1):
            statuses[fetch(url)[0]] += 1

    (thread := threading.Thread(target=knock)).start()
    try:
        yield statuses
    finally:
        done.set()
        thread.join()


class Editor:
    """A student who edits γ."""

    def __init__(self, browser, relay):
        self.relay, self.tab = relay, Tab(browser, relay.url, watch=False).settled()
        self.value = "5"

    def work(self, number):
        self.value = f"{5 + number / 100:.2f}"
        self.tab.fill("gamma-1-0", self.value)

    def check(self):
        expected = Experiment.of(schemes.get("order2").with_entries({(1, 0): self.value})).run().energies.tolist()
        self.tab.until(lambda: self.tab.plotted() == expected and not self.tab.find(".gf-lost").count(), 60)


class Reader:
    """A student who answers a lesson's exercise."""

    def __init__(self, browser, relay):
        self.relay, self.tab = relay, Tab(browser, f"{relay.url}#tab=Lessons", watch=False)
        self.tab.find(".gf-exercise").first.wait_for()
        self.value, self._is_right = "", False

    def work(self, number):
        self._is_right = not self._is_right
        self.value = f"{number} - {number} + {2 if self._is_right else 3}"
        self.tab.fill("gf-exercise", self.value)

    def check(self):
        self.tab.sees("Right" if self._is_right else "Not yet", ".gf-reply")
        self.tab.until(lambda: not self.tab.find(".gf-lost").count())
        assert self.tab.find(".gf-exercise input").first.input_value() == self.value


def seeded_events(count, seed):
    rng = random.Random(seed)
    return [(rng.randrange(2), rng.choice([*FAULTS, "reload"]), rng.choice([0.2, 1, 2, 4.5])) for _ in range(count)]


def live_through(students, url, events):
    """Each event is a student's number, a fault or "reload", and its seconds. Gives each recovery's seconds."""
    recoveries = []
    with newcomer_knocking(url) as statuses:
        for number, (who, fault, seconds) in enumerate(events, 1):
            student = students[who]
            if fault == "reload":
                student.work(number)
                student.check()
                start = time.monotonic()
                assert student.tab.page.reload().status == 200
            else:
                with student.relay.failing(fault):
                    start = time.monotonic()
                    student.work(number)
                    student.tab.page.wait_for_timeout(1000 * max(0, start + seconds - time.monotonic()))
                    if seconds > 4:
                        student.tab.sees("not up to date", ".gf-lost")
                start = time.monotonic()
            student.check()
            recoveries.append((fault, time.monotonic() - start))
    assert set(statuses) == {503}, statuses
    return recoveries
