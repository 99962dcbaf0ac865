"""A fixed number of seats, each a kernel: warmed ahead, handed out, and freed when its student has gone."""

import asyncio
import os
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

_TO_CONNECT = 90.0  # seconds that a browser may take to load the page
_TO_RECONNECT = 5.0
_PAGE_LOAD = 4.0  # during which no kernel is warmed, so as not to slow the page


@dataclass
class _Seat:
    warming: "asyncio.Task[dict[str, Any]]"
    taken: float = field(default_factory=time.monotonic)
    last_connected: float | None = None


class Seats:
    def __init__(self, manager: Any, capacity: int, spare: int, idle_seconds: float) -> None:
        """`manager` is Voilà's preheating kernel manager. Up to `spare` of the free seats are kept warm."""
        self._manager, self.capacity, self._spare, self._idle_seconds = manager, capacity, spare, idle_seconds
        self._taken: list[_Seat] = []
        self._set_pool_size(0)  # Voilà would start a kernel for each one handed out, seat or no seat

    @property
    def _pool(self) -> list["asyncio.Task[dict[str, Any]]"]:
        return self._manager._pools.setdefault(self._manager.notebook_path, [])  # type: ignore[no-any-return]

    @property
    def ready(self) -> int:
        return len(self._taken) + sum(map(_is_warm, self._pool))

    def take(self) -> bool:
        """Reserve the kernel that Voilà hands out next, if there is a seat. It must do so before any await."""
        self._taken = [seat for seat in self._taken if self._is_alive(seat)]
        if len(self._taken) >= self.capacity:
            return False
        if not self._pool:
            self._warm_one()
        self._taken.append(_Seat(self._pool[0]))
        return True

    async def tend(self) -> None:
        """To be called about once a second."""
        for kernel_id in map(_kernel_id, [*self._pool, *(seat.warming for seat in self._taken)]):
            if self._is_running(kernel_id) and not await self._manager.get_kernel(kernel_id).is_alive():
                await self._manager.shutdown_kernel(kernel_id, now=True)
        self._pool[:] = [task for task in self._pool if not task.done() or _kernel_id(task) in self._manager]
        self._taken = [seat for seat in self._taken if self._is_alive(seat)]
        wanted = min(self._spare, max(1, self.capacity - len(self._taken)))
        starting = sum(not _is_warm(task) for task in [*self._pool, *(seat.warming for seat in self._taken)])
        # A few at a time, and one while a class is at work: thirty at once would all time out.
        at_once = 1 if self._taken else os.cpu_count() or 1
        loading = any(time.monotonic() - seat.taken < _PAGE_LOAD for seat in self._taken)
        for _ in range(0 if loading else min(wanted - len(self._pool), at_once - starting)):
            self._warm_one()
        for seat in list(self._taken):
            if self._is_running(kernel_id := _kernel_id(seat.warming)) and self._is_abandoned(seat, kernel_id):
                await self._manager.shutdown_kernel(kernel_id, now=True)

    def kill_all(self) -> None:
        """A polite shutdown interrupts first, which a kernel that is still importing does not yet catch."""
        for kernel_id in self._manager.list_kernel_ids():
            if process := getattr(self._manager.get_kernel(kernel_id).provisioner, "process", None):
                process.kill()

    def _is_running(self, kernel_id: str | None) -> bool:
        """A closing tab may be ending its own kernel just now."""
        return kernel_id in self._manager and not self._manager.get_kernel(kernel_id).shutting_down

    def _is_alive(self, seat: _Seat) -> bool:
        return not seat.warming.done() or _kernel_id(seat.warming) in self._manager

    def _is_abandoned(self, seat: _Seat, kernel_id: str | None) -> bool:
        now, model = time.monotonic(), self._manager.kernel_model(kernel_id)
        if not model["connections"]:
            return now > (seat.last_connected + _TO_RECONNECT if seat.last_connected else seat.taken + _TO_CONNECT)
        seat.last_connected = now
        quiet = (datetime.now(UTC) - self._manager.get_kernel(kernel_id).last_activity).total_seconds()
        return min(quiet, now - seat.taken) > self._idle_seconds  # type: ignore[no-any-return]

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
