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
from typing import Any

from common import header, row

import psutil
from driving import Server
from jupyter_server.services.kernels.connection.base import deserialize_binary_message
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from gradflow_app.wording import accuracy_text
from gradflow_core import schemes

CLASSES = sorted(map(int, sys.argv[1:])) or [30]
STUDENTS, PERIOD, DURATION, PATIENCE = CLASSES[-1], 5.0, 40.0, 40.0


class Student:
    def __init__(self, number: int) -> None:
        self._number = number

    async def join(self, url: str) -> "Student":
        page = (await AsyncHTTPClient(max_clients=STUDENTS).fetch(url, request_timeout=120)).body.decode()
        self.kernel = re.search(r'"kernelId": "([\w-]+)"', page)[1]
        self._session, self._inbox = str(uuid.uuid4()), asyncio.Queue()
        self._socket = await websocket_connect(
            f"ws{url[4:]}api/kernels/{self.kernel}/channels?session_id={self._session}",
            on_message_callback=self._inbox.put_nowait,
        )
        control = str(uuid.uuid4())
        self._send(
            "comm_open", {"comm_id": control, "target_name": "jupyter.widget.control", "data": {}}, {"version": "1.0.0"}
        )
        self._send("comm_msg", {"comm_id": control, "data": {"method": "request_states"}})
        while "states" not in (data := (await self._next())[1]):
            pass
        classes = {
            name: model for model, entry in data["states"].items() for name in entry["state"].get("_dom_classes", ())
        }
        self._editor, self._verdict, self._flows = (classes[name] for name in ("gf-editor", "verdict", "gf-flows"))
        self._flow_labels = data["states"][self._flows]["state"]["_options_labels"]
        self._edits, self._offset = 0, 0.0005 + random.Random(self._number).randrange(4000) / 1000
        return self

    def _send(self, kind: str, content: dict[str, Any], metadata: dict[str, str] | None = None) -> None:
        head = {
            "msg_id": str(uuid.uuid4()),
            "msg_type": kind,
            "session": self._session,
            "username": "",
            "version": "5.3",
        }
        self._socket.write_message(
            json.dumps(
                {
                    "header": head,
                    "parent_header": {},
                    "metadata": metadata or {},
                    "content": content,
                    "channel": "shell",
                }
            )
        )

    async def _next(self) -> tuple[str, dict[str, Any]]:
        raw = await asyncio.wait_for(self._inbox.get(), PATIENCE)
        content = (json.loads(raw) if isinstance(raw, str) else deserialize_binary_message(raw))["content"]
        return content.get("comm_id"), content.get("data", {})

    async def choose_flow(self, start: str) -> None:
        index = next(j for j, label in enumerate(self._flow_labels) if label.startswith(start))
        self._send(
            "comm_msg",
            {"comm_id": self._flows, "data": {"method": "update", "state": {"index": index}, "buffer_paths": []}},
        )
        await self._plots()

    async def _plots(self) -> None:
        while True:
            _, data = await self._next()
            if data.get("content", {}).get("msg") == "patch":
                return

    async def edit(self) -> tuple[float, float] | None:
        """Seconds to this edit's own verdict and to its first plots, or None if either never came."""
        self._edits += 1
        text = f"{3 + (self._edits * 0.137 + self._offset * (self._edits > 1)) % 4:.4f}"  # one in 15 is not certified
        expected = accuracy_text(schemes.get("order2").with_entries({(1, 0): text})).rpartition("=")[2]
        while not self._inbox.empty():  # the rest of the edit before
            self._inbox.get_nowait()
        start = time.perf_counter()
        message = {"type": "edit", "m": 1, "i": 0, "text": text, "gesture": self._edits}
        self._send("comm_msg", {"comm_id": self._editor, "data": {"method": "custom", "content": message}})
        try:
            while not ((reply := await self._next())[0] == self._verdict and expected in reply[1]["state"]["value"]):
                pass
            verdict = time.perf_counter() - start
            await self._plots()
        except TimeoutError:
            return None
        return verdict, time.perf_counter() - start

    async def work(self, rng: random.Random, edits: int = round(DURATION / PERIOD)) -> list[tuple[float, float] | None]:
        start, results = time.perf_counter() + rng.uniform(0, PERIOD), []
        for edit in range(edits):
            await asyncio.sleep(start + edit * PERIOD - time.perf_counter())
            results.append(await self.edit())
        return results

    def megabytes(self, server: Server) -> float:
        kernels = psutil.Process(server.process.pid).children()
        return next(kernel for kernel in kernels if self.kernel in " ".join(kernel.cmdline())).memory_info().rss / 1e6


async def measure(server: Server) -> None:
    start = time.perf_counter()
    students = await asyncio.gather(*(Student(n).join(server.url) for n in range(STUDENTS)))
    row("all join at once", f"{time.perf_counter() - start:.1f} s", "")
    alone = statistics.median([(await students[0].edit())[0] for _ in range(20)])
    row("verdict with nobody else at work, median", f"{1e3 * alone:.0f} ms", "")
    # A third stay on the default flow, a third take the heat equation and a third a 2D flow.
    for student, flow in zip(students, [None, "Heat", "Cahn–Hilliard"] * STUDENTS, strict=False):
        if flow:
            await student.choose_flow(flow)

    rng = random.Random(0)
    for before, count in zip([1, *CLASSES], CLASSES, strict=False):
        # The first edit breaks the scheme, and is the first worst case of its kernel.
        first = await asyncio.gather(*(student.work(rng, 1) for student in students[before:count]))
        times = statistics.quantiles([own[0][0] if own[0] else PATIENCE for own in first], n=20)
        row(f"{count - before} break it within 5 s: verdict", f"{1e3 * times[9]:.0f} and {1e3 * times[18]:.0f} ms", "")
        await asyncio.sleep(12)  # for the runs that are under way
        worked = await asyncio.gather(*(student.work(rng) for student in students[:count]))
        results = [result for own in worked for result in own]
        row(f"{count} at work: lost updates", f"{results.count(None)} of {len(results)}", 0)
        verdicts, plots = (statistics.quantiles(column, n=20) for column in zip(*filter(None, results), strict=True))
        row(
            "verdict, median and 95%",
            f"{1e3 * verdicts[9]:.0f} and {1e3 * verdicts[18]:.0f} ms ({verdicts[18] / alone:.1f} × alone)",
            "95% in 300 ms",
        )
        row("first plots, median and 95%", f"{1e3 * plots[9]:.0f} and {1e3 * plots[18]:.0f} ms", "")
    kernels = psutil.Process(server.process.pid).children()
    row(
        "a kernel's own share of memory, mean",
        f"{statistics.mean(k.memory_full_info().pss for k in kernels) / 1e6:.0f} MB",
        "",
    )
    row("the server's open files", psutil.Process(server.process.pid).num_fds(), "")
    row("largest kernel, resident", f"{max(student.megabytes(server) for student in students):.0f} MB", "200 MB")

    sizes = []
    for _ in range(6):  # the first hundred edits fill the undo history
        for _ in range(100):
            await students[0].edit()
        sizes.append(students[0].megabytes(server))
    row("one kernel, every 100 of 500 edits", ", ".join(f"{size:.1f}" for size in sizes) + " MB", "no growth")


def main() -> None:
    header(f"{STUDENTS} seats", "measured", "target")
    start = time.perf_counter()
    with Server("--port", "0", "--no-browser", "--students", str(STUDENTS)) as server:
        server.wait_for("seats are ready", 900)
        row("warming all seats", f"{time.perf_counter() - start:.0f} s", "")
        asyncio.run(asyncio.wait_for(measure(server), 900))


if __name__ == "__main__":
    main()
