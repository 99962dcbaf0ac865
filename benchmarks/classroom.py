"""A class with real kernels on loopback, each student editing every 5 s for 40 s; then 500 edits in one kernel.

The students are websocket clients that send what the page sends: browsers would measure the browsers. The arguments
are the numbers at work, by default 30; one server has seats for the largest.
"""

import asyncio
import json
import random
import re
import statistics
import sys
import time
import uuid
from itertools import chain, pairwise
from typing import Any, NamedTuple

from common import header, row

import psutil
from driving import Server
from jupyter_server.services.kernels.connection.base import deserialize_binary_message
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from gradflow_app.words.wording import accuracy_text
from gradflow_core import schemes

CLASSES = sorted(map(int, sys.argv[1:])) or [30]
STUDENTS = CLASSES[-1]
PERIOD = 5.0  # seconds from one of a student's edits to the next
EDITS = 8
PATIENCE = 40.0  # seconds, after which an update counts as lost


class Reply(NamedTuple):
    widget: str | None
    data: dict[str, Any]


class Latency(NamedTuple):
    """Seconds from an edit to its own verdict, and to its first plots."""

    verdict: float
    plots: float


class Student:
    def __init__(self, number: int) -> None:
        self._edits = 0
        self._offset = 0.0005 + random.Random(number).randrange(4000) / 1000  # so that students type different values
        self._session = str(uuid.uuid4())
        self._inbox: asyncio.Queue[str | bytes] = asyncio.Queue()

    async def join(self, url: str) -> "Student":
        response = await AsyncHTTPClient(max_clients=STUDENTS).fetch(url, request_timeout=120)
        self.kernel = re.search(r'"kernelId": "([\w-]+)"', response.body.decode())[1]
        self._socket = await websocket_connect(
            f"ws{url.removeprefix('http')}api/kernels/{self.kernel}/channels?session_id={self._session}",
            on_message_callback=self._inbox.put_nowait,
        )
        states = await self._widget_states()
        by_class = {}
        for widget, entry in states.items():
            for name in entry["state"].get("_dom_classes", ()):
                by_class[name] = widget
        self._editor = by_class["gf-editor"]
        self._verdict = by_class["verdict"]
        self._flows = by_class["gf-flows"]
        self._flow_options = [option for _, group in states[self._flows]["state"]["groups"] for option in group]
        return self

    async def _widget_states(self) -> dict[str, Any]:
        control = str(uuid.uuid4())
        opening = {"comm_id": control, "target_name": "jupyter.widget.control", "data": {}}
        self._send("comm_open", opening, {"version": "1.0.0"})
        self._send("comm_msg", {"comm_id": control, "data": {"method": "request_states"}})
        while True:
            reply = await self._next()
            if "states" in reply.data:
                return reply.data["states"]

    def _send(self, kind: str, content: dict[str, Any], metadata: dict[str, str] | None = None) -> None:
        head = {
            "msg_id": str(uuid.uuid4()),
            "msg_type": kind,
            "session": self._session,
            "username": "",
            "version": "5.3",
        }
        message = {
            "header": head,
            "parent_header": {},
            "metadata": metadata or {},
            "content": content,
            "channel": "shell",
        }
        self._socket.write_message(json.dumps(message))

    async def _next(self) -> Reply:
        raw = await asyncio.wait_for(self._inbox.get(), PATIENCE)
        message = json.loads(raw) if isinstance(raw, str) else deserialize_binary_message(raw)
        content = message["content"]
        return Reply(content.get("comm_id"), content.get("data", {}))

    async def choose_flow(self, start: str) -> None:
        name = next(name for label, name in self._flow_options if label.startswith(start))
        choice = {"method": "custom", "content": {"type": "choose", "value": name}}
        self._send("comm_msg", {"comm_id": self._flows, "data": choice})
        await self._wait_for_plots()

    async def _wait_for_plots(self) -> None:
        while True:
            reply = await self._next()
            if reply.data.get("content", {}).get("msg") == "patch":
                return

    async def _wait_for_verdict(self, expected: str) -> None:
        while True:
            reply = await self._next()
            if reply.widget == self._verdict and expected in reply.data["state"]["value"]:
                return

    def _next_entry(self) -> str:
        """A value from 3 to 7 for γ₁,₀. The first is not certified, and after that one in 15."""
        self._edits += 1
        offset = self._offset if self._edits > 1 else 0
        return f"{3 + (self._edits * 0.137 + offset) % 4:.4f}"

    async def edit(self) -> Latency | None:
        """None if the verdict or the plots never came."""
        text = self._next_entry()
        accuracy = accuracy_text(schemes.get("order2").with_entries({(1, 0): text}))
        *_, expected = accuracy.split(" by ")  # What comes before may hold the markup of a tip.
        while not self._inbox.empty():  # These belong to the edit before.
            self._inbox.get_nowait()
        start = time.perf_counter()
        message = {"type": "edit", "m": 1, "i": 0, "text": text, "gesture": self._edits}
        self._send("comm_msg", {"comm_id": self._editor, "data": {"method": "custom", "content": message}})
        try:
            await self._wait_for_verdict(expected)
            verdict = time.perf_counter() - start
            await self._wait_for_plots()
        except TimeoutError:
            return None
        return Latency(verdict, time.perf_counter() - start)

    async def work(self, rng: random.Random, edits: int) -> list[Latency | None]:
        start = time.perf_counter() + rng.uniform(0, PERIOD)
        results = []
        for edit in range(edits):
            await asyncio.sleep(start + edit * PERIOD - time.perf_counter())
            results.append(await self.edit())
        return results

    def megabytes(self, server: Server) -> float:
        kernels = psutil.Process(server.process.pid).children()
        own = next(kernel for kernel in kernels if self.kernel in " ".join(kernel.cmdline()))
        return own.memory_info().rss / 1e6


async def all_work(students: list[Student], rng: random.Random, edits: int) -> list[Latency | None]:
    each = await asyncio.gather(*(student.work(rng, edits) for student in students))
    return list(chain.from_iterable(each))


def percentile_95(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=20)[-1]


def median_and_95(seconds: list[float]) -> str:
    return f"{1e3 * statistics.median(seconds):.0f} and {1e3 * percentile_95(seconds):.0f} ms"


async def measure_first_break(students: list[Student], rng: random.Random) -> None:
    """A student's first edit breaks the scheme, and asks for the first worst case of that kernel."""
    results = await all_work(students, rng, edits=1)
    verdicts = [result.verdict if result else PATIENCE for result in results]
    row(f"{len(students)} break it within 5 s: verdict", median_and_95(verdicts), "")
    await asyncio.sleep(12)  # The runs that are under way must end first.


async def measure_work(students: list[Student], rng: random.Random, alone: float) -> None:
    results = await all_work(students, rng, EDITS)
    row(f"{len(students)} at work: lost updates", f"{results.count(None)} of {len(results)}", 0)
    verdicts = [result.verdict for result in results if result]
    slowdown = percentile_95(verdicts) / alone
    row("verdict, median and 95%", f"{median_and_95(verdicts)} ({slowdown:.1f} × alone)", "95% in 300 ms")
    row("first plots, median and 95%", median_and_95([result.plots for result in results if result]), "")


async def measure_memory(server: Server, students: list[Student]) -> None:
    process = psutil.Process(server.process.pid)
    share = statistics.mean(kernel.memory_full_info().pss for kernel in process.children())
    row("a kernel's own share of memory, mean", f"{share / 1e6:.0f} MB", "")
    row("the server's open files", process.num_fds(), "")
    row("largest kernel, resident", f"{max(student.megabytes(server) for student in students):.0f} MB", "200 MB")

    sizes = []
    for _ in range(6):  # The first hundred edits fill the undo history.
        for _ in range(100):
            await students[0].edit()
        sizes.append(students[0].megabytes(server))
    row("one kernel, every 100 of 500 edits", ", ".join(f"{size:.1f}" for size in sizes) + " MB", "no growth")


async def measure(server: Server) -> None:
    start = time.perf_counter()
    students = await asyncio.gather(*(Student(n).join(server.url) for n in range(STUDENTS)))
    row("all join at once", f"{time.perf_counter() - start:.1f} s", "")
    alone = statistics.median([(await students[0].edit()).verdict for _ in range(20)])
    row("verdict with nobody else at work, median", f"{1e3 * alone:.0f} ms", "")
    # A third stay on the default flow, a third take the heat equation and a third a 2D flow.
    for student in students[1::3]:
        await student.choose_flow("Heat")
    for student in students[2::3]:
        await student.choose_flow("Cahn–Hilliard")

    rng = random.Random(0)
    for before, count in pairwise([1, *CLASSES]):
        await measure_first_break(students[before:count], rng)
        await measure_work(students[:count], rng, alone)
    await measure_memory(server, students)


def main() -> None:
    header(f"{STUDENTS} seats", "measured", "target")
    start = time.perf_counter()
    with Server("--port", "0", "--no-browser", "--students", str(STUDENTS)) as server:
        server.wait_for("seats are ready", 900)
        row("warming all seats", f"{time.perf_counter() - start:.0f} s", "")
        asyncio.run(asyncio.wait_for(measure(server), 900))


if __name__ == "__main__":
    main()
