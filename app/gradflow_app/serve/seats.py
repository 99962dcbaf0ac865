"""A fixed number of seats, each a kernel: warmed ahead, handed out, and freed when its student has gone."""

import asyncio
import os
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from .link import Link

# Seconds of silence from a browser. A page that is there answers every second.
OWN_SILENCE = 2.5  # after which that browser's own reload may have the seat
_WANTED_SILENCE = 10.0  # after which a newcomer to a full class may
_KEPT_SILENCE = 600.0
_TO_CONNECT = 60.0  # that a browser may take to load the page
_TO_RELOAD, _TO_RECOVER = 5.0, 30.0  # for which a seat is held after a goodbye, and after a crash
_PAGE_LOAD = 4.0  # during which no kernel is warmed, so as not to slow the page


@dataclass(eq=False)
class Seat:
    warming: "asyncio.Task[dict[str, Any]]"
    visitor: str
    taken: float = field(default_factory=time.monotonic)
    heard: float | None = None  # when its browser last answered
    link: Link | None = None
    held_until: float | None = None  # for its visitor, once its kernel has ended

    @property
    def silence(self) -> float:
        return time.monotonic() - (self.heard or self.taken + _TO_CONNECT)


class Seats:
    def __init__(self, manager: Any, capacity: int, spare: int, idle_seconds: float) -> None:
        """`manager` is Voilà's preheating kernel manager. Up to `spare` of the free seats are kept warm."""
        self._manager, self.capacity, self._spare, self._idle_seconds = manager, capacity, spare, idle_seconds
        self._taken: list[Seat] = []
        self._ending: set[str] = set()  # kernels that no seat has any more
        self._set_pool_size(0)  # Voilà would start a kernel for each one handed out, seat or no seat

    @property
    def _pool(self) -> list["asyncio.Task[dict[str, Any]]"]:
        return self._manager._pools.setdefault(self._manager.notebook_path, [])  # type: ignore[no-any-return]

    @property
    def ready(self) -> int:
        return len(self._taken) + sum(map(_is_warm, self._pool))

    def of(self, kernel_id: str) -> Seat | None:
        in_use = (seat for seat in self._taken if seat.held_until is None)
        return next((seat for seat in in_use if _kernel_id(seat.warming) == kernel_id in self._manager), None)

    def is_seated(self, visitor: str) -> bool:
        return any(seat.visitor == visitor for seat in self._taken)

    def take(self, visitor: str) -> bool:
        """Reserve the kernel that Voilà hands out next, if there is a seat. It must do so before any await."""
        now = time.monotonic()
        self._taken = [seat for seat in self._taken if seat.held_until is None or seat.held_until > now]
        own = [seat for seat in self._taken if seat.visitor == visitor]
        yielding = [seat for seat in own if seat.held_until]
        if not yielding and len(self._taken) >= self.capacity:
            yielding = [seat for seat in own if seat.heard is None or seat.silence > OWN_SILENCE]
            yielding = yielding or [s for s in self._taken if s.silence > _WANTED_SILENCE and not s.held_until]
            if not yielding:
                return False
        if yielding:
            self.leave(longest_away := max(yielding, key=lambda seat: seat.silence))
            self._taken.remove(longest_away)
        if not self._pool:
            self._warm_one()
        self._taken.append(Seat(self._pool[0], visitor))
        return True

    def leave(self, seat: Seat, hold: float = _TO_RELOAD) -> None:
        """End its kernel, and hold it a moment for its visitor."""
        if seat.held_until is None:
            seat.held_until = time.monotonic() + hold
            if seat.link:
                seat.link.end()
            seat.warming.add_done_callback(lambda warming: self._ending.add(_kernel_id(warming) or ""))

    async def tend(self) -> None:
        """To be called about once a second."""
        for kernel_id in map(_kernel_id, [*self._pool, *(seat.warming for seat in self._taken)]):
            if kernel_id and self._is_running(kernel_id) and not await self._manager.get_kernel(kernel_id).is_alive():
                self._ending.add(kernel_id)
        for seat in self._taken:
            if seat.warming.done() and seat.held_until is None:
                kernel_id = _kernel_id(seat.warming)
                if kernel_id in self._ending or not self._is_running(kernel_id):
                    self.leave(seat, _TO_RECOVER)
                elif seat.silence > _KEPT_SILENCE or self._is_idle(seat, kernel_id):
                    self.leave(seat, 0)
        while self._ending:
            if self._is_running(kernel_id := self._ending.pop()):
                await self._manager.shutdown_kernel(kernel_id, now=True)
        self._pool[:] = [task for task in self._pool if not task.done() or _kernel_id(task) in self._manager]
        self._warm_spares()

    def _warm_spares(self) -> None:
        in_use = [seat for seat in self._taken if seat.held_until is None]
        wanted = min(self._spare, max(1, self.capacity - len(in_use)))
        starting = sum(not _is_warm(task) for task in [*self._pool, *(seat.warming for seat in in_use)])
        # A few at a time, and one while a class is at work: thirty at once would all time out.
        at_once = 1 if in_use else os.cpu_count() or 1
        loading = any(time.monotonic() - seat.taken < _PAGE_LOAD for seat in in_use)
        for _ in range(0 if loading else min(wanted - len(self._pool), at_once - starting)):
            self._warm_one()

    def kill_all(self) -> None:
        """A polite shutdown interrupts first, which a kernel that is still importing does not yet catch."""
        for kernel_id in self._manager.list_kernel_ids():
            if process := getattr(self._manager.get_kernel(kernel_id).provisioner, "process", None):
                process.kill()

    def _is_running(self, kernel_id: str | None) -> bool:
        return kernel_id in self._manager and not self._manager.get_kernel(kernel_id).shutting_down

    def _is_idle(self, seat: Seat, kernel_id: str | None) -> bool:
        quiet = (datetime.now(UTC) - self._manager.get_kernel(kernel_id).last_activity).total_seconds()
        return bool(seat.heard and min(quiet, time.monotonic() - seat.taken) > self._idle_seconds)

    def _warm_one(self) -> None:
        self._set_pool_size(len(self._pool) + 1)
        self._manager.fill_if_needed(delay=0, notebook_name=self._manager.notebook_path)
        self._set_pool_size(0)

    def _set_pool_size(self, size: int) -> None:
        self._manager.kernel_pools_config = {"default": {"pool_size": size}}


def _kernel_id(warming: "asyncio.Task[dict[str, Any]]") -> str | None:
    started = warming.done() and not warming.cancelled() and not warming.exception()
    return warming.result()["kernel_id"] if started else None


def _is_warm(warming: "asyncio.Task[dict[str, Any]]") -> bool:
    return _kernel_id(warming) is not None and warming.result()["task"].done()
