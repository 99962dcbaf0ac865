"""Network faults on loopback, and a class that works through them. The browser tests and a benchmark share this."""

import asyncio
import os
import random
import signal
import socket
import threading
import time
import urllib.error
import urllib.request
from collections import Counter
from contextlib import contextmanager, nullcontext, suppress
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import Error

from driving import Server, Tab
from gradflow_core import Experiment, schemes

FAULTS = ("cut", "drop", "stall")  # of the network
_MARKS = ".gf-lost, .gf-late, .gf-restoring, .gf-opening"
_MARKED_WITHIN = 4.5  # seconds from an edit; the page's own limit is 3, and the machine may be busy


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
    """A student who edits γ, to values that are certified and not by turns."""

    def __init__(self, browser, relay):
        self.relay, self.tab = relay, Tab(browser, relay.url, watch=False).settled()
        self.value = "5"

    def work(self, number):
        self.value = f"{(2 if self._is_certified else 5) + number / 100:.2f}"
        self.tab.fill("gamma-1-0", self.value)

    @property
    def _is_certified(self):
        return self._scheme.stability.certified

    @property
    def _scheme(self):
        return schemes.get("order2").with_entries({(1, 0): self.value})

    def shows_right_answer(self):
        return self.tab.find(".verdict b").inner_text().startswith("Certified") == self._is_certified

    def check(self):
        """The plots of the run are drawn even while the worst case leads."""
        expected = Experiment.of(self._scheme).run().energies.tolist()
        self.tab.until(lambda: _unmarked_energies(self.tab) == expected, 60)
        assert self.shows_right_answer()
        assert self.tab.find(".gamma-1-0 input").input_value().rstrip("0") == self.value.rstrip("0")


def _unmarked_energies(tab):
    """One look takes in both, since a page that reloads itself could be another page by a second look."""
    script = """(marks) => {
      if ([...document.querySelectorAll(marks)].some((mark) => mark.getClientRects().length)) return null;
      const id = document.querySelector(".gf-energy [data-figure]")?.dataset.figure;
      const figure = window.Bokeh?.documents.map((doc) => doc.get_model_by_id(id)).findLast(Boolean);
      return Array.from(figure?.renderers.find(({ name }) => name === "steps").data_source.data.y ?? []);
    }"""
    with suppress(Error):  # It is reloading.
        return tab.page.evaluate(script, _MARKS)


def is_marked(tab):
    """Whether the page says that it is out of date."""
    return tab.find(_MARKS).count() > 0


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

    def shows_right_answer(self):
        return self.tab.find(".gf-reply").filter(has_text="Right" if self._is_right else "Not yet").count() > 0

    def check(self):
        self.tab.sees("Right" if self._is_right else "Not yet", ".gf-reply")
        self.tab.until(lambda: not is_marked(self.tab))
        assert self.tab.find(".gf-exercise input").first.input_value() == self.value


def kernel_of(tab, server):
    """The id and the process of the tab's kernel."""
    kernel_id = tab.kernel_id
    children = psutil.Process(server.process.pid).children(recursive=True)
    return kernel_id, next(kernel for kernel in children if kernel_id in " ".join(kernel.cmdline()))


class Classroom:
    """A full class of two, each behind a relay, on a server that can be started again at the same address."""

    def __init__(self, browser):
        self._arguments = ("--host", "0.0.0.0", "--port", str(free_port()), "--no-browser", "--students", "2")
        self._arguments += ("--token", "0123456789abcdef")
        self.outputs = []  # of the servers that have ended
        self._start_server()
        self.students = Editor(browser, Relay(self.server.url)), Reader(browser, Relay(self.server.url))

    def _start_server(self):
        self.server = Server(*self._arguments)
        self.server.wait_for("All 2 seats are ready")

    def stop_server(self):
        self.server.stop(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        self.outputs.append(self.server.output)
        self.server.__exit__()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop_server()
        for student in self.students:
            student.tab.close()
            student.relay.__exit__()

    def live_through(self, events):
        """Each event is a student's number, one of EVENTS, and its seconds. Gives each recovery's seconds.

        The student works during the event, and a newcomer knocks, who must get no seat.
        """
        recoveries = []
        for number, (who, event, seconds) in enumerate(events, 1):
            student = self.students[who]
            kernel = student.tab.kernel_id
            knocking = nullcontext([]) if event == "restart" else newcomer_knocking(self.server.url)
            with knocking as statuses:
                if event in FAULTS:
                    self._fail_network(student, number, event, seconds)
                else:
                    getattr(self, f"_{event}")(student, number, seconds)
                start = time.monotonic()
                student.check()
                recoveries.append((event, time.monotonic() - start))
            assert set(statuses) <= {503}, (number, event, statuses)
            assert (student.tab.kernel_id == kernel) == (event in HEALING), (number, event)
        return recoveries

    @staticmethod
    def _work_unanswered(student, number, seconds):
        """By the limit the page must be right, or say that it is not."""
        start = time.monotonic()
        student.work(number)
        student.tab.page.wait_for_timeout(1000 * max(0, start + seconds - time.monotonic()))
        if seconds >= _MARKED_WITHIN:
            assert is_marked(student.tab) or student.shows_right_answer()

    @staticmethod
    def _take_the_offer(student):
        banner = student.tab.find(".gf-lost").filter(has_text="Reload to go on")
        assert "trying again" not in banner.inner_text()
        with student.tab.page.expect_navigation():
            banner.get_by_role("button").click()
        student.tab.find(".gf-root").first.wait_for(timeout=60_000)

    def _fail_network(self, student, number, fault, seconds):
        with student.relay.failing(fault):
            self._work_unanswered(student, number, seconds)

    def _reload(self, student, number, _):
        student.work(number)
        student.check()
        assert student.tab.page.reload().status == 200

    def _hang(self, student, number, seconds):
        """The kernel stops, while the server and the network are well."""
        _, kernel = kernel_of(student.tab, self.server)
        kernel.suspend()
        try:
            self._work_unanswered(student, number, seconds)
        finally:
            kernel.resume()

    def _freeze(self, student, number, seconds):
        """As a phone does to a tab in the background."""
        devtools = student.tab.page.context.new_cdp_session(student.tab.page)
        devtools.send("Emulation.setFocusEmulationEnabled", {"enabled": False})
        devtools.send("Page.setWebLifecycleState", {"state": "frozen"})
        time.sleep(seconds)
        devtools.send("Page.setWebLifecycleState", {"state": "active"})
        devtools.send("Emulation.setFocusEmulationEnabled", {"enabled": True})
        student.work(number)

    def _cull(self, student, number, _):
        kernel_of(student.tab, self.server)[1].kill()
        student.work(number)
        self._take_the_offer(student)

    def _refusal(self, student, number, _):
        """A message of more than the server takes, as from a huge paste."""
        student.tab.page.evaluate(_PASTE_TOO_MUCH)
        student.work(number)
        self._take_the_offer(student)

    def _restart(self, student, number, _):
        self.stop_server()
        self._work_unanswered(student, number, 0)
        self._start_server()
        for each in self.students:
            self._take_the_offer(each)
        for each in self.students:
            if each is not student and each.value:
                each.check()


HEALING = (*FAULTS, "hang", "freeze")  # after which the page goes on with its own kernel
EVENTS = (*HEALING, "reload", "cull", "refusal", "restart")
_PASTE_TOO_MUCH = """() => {
  const field = document.querySelector(".gf-t input");
  field.value = "1".repeat(11 * 2 ** 20);
  field.dispatchEvent(new Event("change", { bubbles: true }));
  field.value = "";
}"""


def seeded_events(count, seed):
    rng = random.Random(seed)
    return [(rng.randrange(2), rng.choice(EVENTS), rng.choice([0.2, 1, 2, _MARKED_WITHIN])) for _ in range(count)]
