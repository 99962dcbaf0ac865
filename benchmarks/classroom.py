"""Thirty sessions with real kernels on loopback, each editing every 5 s for two minutes; then 500 edits in one.

The students are websocket clients that send what the page sends: thirty browsers would measure the browsers.
"""

import asyncio
import json
import random
import re
import statistics
import time
import uuid
from typing import Any

from common import header, row

import psutil
from driving import Server
from jupyter_server.services.kernels.connection.base import deserialize_binary_message
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from gradflow_app.wording import order_text
from gradflow_core import schemes

STUDENTS, PERIOD, DURATION, PATIENCE = 30, 5.0, 120.0, 20.0


class Student:
    async def join(self, url: str) -> "Student":
        page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        self.kernel = re.search(r'"kernelId": "([\w-]+)"', page)[1]
        self._session = str(uuid.uuid4())
        self._socket = await websocket_connect(
            f"ws{url[4:]}api/kernels/{self.kernel}/channels?session_id={self._session}"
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
        self._editor, self._verdict, self._flows, self._results = (
            classes[name] for name in ("gf-editor", "verdict", "gf-flows", "gf-results")
        )
        self._flow_labels = data["states"][self._flows]["state"]["_options_labels"]
        self._edits = 0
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
        raw = await asyncio.wait_for(self._socket.read_message(), PATIENCE)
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
            model, data = await self._next()
            if model == self._results and "gf-stale" not in data["state"]["_dom_classes"]:
                return

    async def edit(self) -> tuple[float, float] | None:
        """Seconds to this edit's own verdict and to its first plots, or None if either never came."""
        self._edits += 1
        text = f"{3 + self._edits * 0.137 % 4:.3f}"
        expected = order_text(schemes.get("order2").with_entries({(1, 0): text}))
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

    async def work(self, rng: random.Random) -> list[tuple[float, float] | None]:
        start, results = time.perf_counter() + rng.uniform(0, PERIOD), []
        for edit in range(round(DURATION / PERIOD)):
            await asyncio.sleep(start + edit * PERIOD - time.perf_counter())
            results.append(await self.edit())
        return results

    def megabytes(self, server: Server) -> float:
        kernels = psutil.Process(server.process.pid).children()
        return next(kernel for kernel in kernels if self.kernel in " ".join(kernel.cmdline())).memory_info().rss / 1e6


async def measure(server: Server) -> None:
    start = time.perf_counter()
    students = await asyncio.gather(*(Student().join(server.url) for _ in range(STUDENTS)))
    row("all join at once", f"{time.perf_counter() - start:.1f} s", "")
    alone = statistics.median([(await students[0].edit())[0] for _ in range(20)])
    row("verdict with nobody else at work, median", f"{1e3 * alone:.0f} ms", "")
    # A third stay on the default flow, a third take the heat equation and a third a 2D flow.
    for student, flow in zip(students, [None, "Heat", "Cahn–Hilliard"] * STUDENTS, strict=False):
        if flow:
            await student.choose_flow(flow)

    rng = random.Random(0)
    results = [result for own in await asyncio.gather(*(student.work(rng) for student in students)) for result in own]
    row("lost updates", f"{results.count(None)} of {len(results)}", 0)
    verdicts, plots = (statistics.quantiles(column, n=20) for column in zip(*filter(None, results), strict=True))
    row(
        "verdict, median and 95%",
        f"{1e3 * verdicts[9]:.0f} and {1e3 * verdicts[18]:.0f} ms ({verdicts[18] / alone:.1f} × alone)",
        "95% in 300 ms",
    )
    row("first plots, median and 95%", f"{1e3 * plots[9]:.0f} and {1e3 * plots[18]:.0f} ms", "")
    row("largest kernel, resident", f"{max(student.megabytes(server) for student in students):.0f} MB", "200 MB")

    sizes = []
    for _ in range(6):  # the first hundred edits fill the undo history
        for _ in range(100):
            await students[0].edit()
        sizes.append(students[0].megabytes(server))
    row("one kernel, every 100 of 500 edits", ", ".join(f"{size:.1f}" for size in sizes) + " MB", "no growth")


def main() -> None:
    header("30 students", "measured", "target")
    start = time.perf_counter()
    with Server("--port", "0", "--no-browser", "--students", str(STUDENTS)) as server:
        server.wait_for("seats are ready", 300)
        row("warming all seats", f"{time.perf_counter() - start:.0f} s", "")
        asyncio.run(asyncio.wait_for(measure(server), 400))


if __name__ == "__main__":
    main()
