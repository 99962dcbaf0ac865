"""Hand out a fixed number of seats, and free each one when its student has gone.

A seat is one open page's place on the server, with a Python kernel of its own. A kernel is warmed ahead of time,
which means that it starts and builds the dashboard before anyone asks for it. A visitor is one browser, known by its
cookie. A goodbye is the message that a page sends when it is closed or reloaded.
"""

import asyncio
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ..link import Link
from .allowance import usable_cores

# All times are in seconds. An open page answers every second, so silence means that it may have gone.
OWN_SILENCE = 2.5  # After this much silence, a reload in the same browser may take the seat.
_WANTED_SILENCE = 10.0  # After this much, a newcomer to a full class may take the seat, unless its page is hidden.
_KEPT_SILENCE = 600.0  # After this much, the seat is freed even if nobody wants it.
_TO_CONNECT = 60.0  # A browser may take this long to load the page before its silence counts.
_TO_RELOAD = 5.0  # A seat is held this long after a goodbye.
_TO_RECOVER = 30.0  # A seat is held this long after its kernel has crashed.
_PAGE_LOAD = 4.0  # No kernel is warmed for this long after a seat is taken, so as not to slow that page.


@dataclass(eq=False)
class Seat:
    warming: "asyncio.Task[dict[str, Any]]"
    visitor: str
    taken: float = field(default_factory=time.monotonic)
    connected: float | None = None  # when its browser first answered
    heard: float | None = None  # when its browser last answered
    link: Link | None = None
    held_until: float | None = None  # Once its kernel has ended, the seat is held for its visitor until this time.

    @property
    def in_use(self) -> bool:
        return self.held_until is None

    @property
    def is_hidden(self) -> bool:
        """Tell whether the seat's page is out of sight. A phone in a pocket is silent, but has not left."""
        return self.link is not None and self.link.is_hidden

    @property
    def silence(self) -> float:
        return time.monotonic() - (self.heard or self.taken + _TO_CONNECT)

    def note_answer(self) -> None:
        self.heard = time.monotonic()
        if self.connected is None:
            self.connected = self.heard


class Seats:
    def __init__(self, manager: Any, capacity: int, spare: int, idle_seconds: float) -> None:
        """Take charge of the pool of `manager`, which is Voilà's preheating kernel manager.

        Up to `spare` of the free seats are kept warm.
        """
        self._manager = manager
        self.capacity = capacity
        self._spare = spare
        self._cores = usable_cores()
        self._idle_seconds = idle_seconds
        self._taken: list[Seat] = []
        self._ending: set[str] = set()  # kernels that no seat has any more
        self._set_pool_size(0)  # Otherwise Voilà starts a kernel for each one handed out, without bound.

    @property
    def _pool(self) -> list["asyncio.Task[dict[str, Any]]"]:
        return self._manager._pools.setdefault(self._manager.notebook_path, [])  # type: ignore[no-any-return]

    @property
    def _in_use(self) -> list[Seat]:
        return [seat for seat in self._taken if seat.in_use]

    @property
    def ready(self) -> int:
        """Count the seats that are taken, or have a warm kernel waiting."""
        warm = [warming for warming in self._pool if _is_warm(warming)]
        return len(self._taken) + len(warm)

    def of(self, kernel_id: str) -> Seat | None:
        """Return the seat that is using this kernel, if any."""
        for seat in self._in_use:
            if _kernel_id(seat.warming) == kernel_id and kernel_id in self._manager:
                return seat
        return None

    def is_seated(self, visitor: str) -> bool:
        return any(seat.visitor == visitor for seat in self._taken)

    def take(self, visitor: str) -> bool:
        """Give the visitor a seat with the kernel that Voilà hands out next. Return False if there is no seat.

        Voilà must take that kernel before the caller awaits anything.
        """
        now = time.monotonic()
        self._taken = [seat for seat in self._taken if seat.held_until is None or seat.held_until > now]
        replaceable = self._replaceable_by(visitor)
        if replaceable:
            longest_away = max(replaceable, key=lambda seat: seat.silence)
            self.leave(longest_away)
            self._taken.remove(longest_away)
        elif len(self._taken) >= self.capacity:
            return False
        if not self._pool:
            self._warm_one()
        self._taken.append(Seat(self._pool[0], visitor))
        return True

    def _replaceable_by(self, visitor: str) -> list[Seat]:
        """Return the seats that this visitor may take over.

        Seats that are held for the visitor come first. Failing that, in a full class, the visitor's own silent seats
        will do, and then anyone's.
        """
        own = [seat for seat in self._taken if seat.visitor == visitor]
        held = [seat for seat in own if not seat.in_use]
        if held or len(self._taken) < self.capacity:
            return held
        own_silent = [seat for seat in own if seat.heard is None or seat.silence > OWN_SILENCE]
        if own_silent:
            return own_silent
        return [seat for seat in self._in_use if seat.silence > _WANTED_SILENCE and not seat.is_hidden]

    def leave(self, seat: Seat, hold: float = _TO_RELOAD) -> None:
        """End the seat's kernel, and hold the seat for its visitor for `hold` seconds."""
        if seat.in_use:
            seat.held_until = time.monotonic() + hold
            if seat.link:
                seat.link.end()
            seat.warming.add_done_callback(self._end_kernel_soon)

    def _end_kernel_soon(self, warming: "asyncio.Task[dict[str, Any]]") -> None:
        kernel_id = _kernel_id(warming)
        if kernel_id:
            self._ending.add(kernel_id)

    async def tend(self) -> None:
        """Free abandoned seats, end their kernels, and warm spare ones. Call this at least once a second."""
        await self._find_dead_kernels()
        self._free_abandoned_seats()
        await self._shut_down_ending_kernels()
        self._pool[:] = [task for task in self._pool if not task.done() or _kernel_id(task) in self._manager]
        self._warm_spares()

    async def _find_dead_kernels(self) -> None:
        for warming in self._pool + [seat.warming for seat in self._taken]:
            kernel_id = _kernel_id(warming)
            if kernel_id and self._is_running(kernel_id) and not await self._manager.get_kernel(kernel_id).is_alive():
                self._ending.add(kernel_id)

    def _free_abandoned_seats(self) -> None:
        for seat in self._in_use:
            if not seat.warming.done():
                continue
            kernel_id = _kernel_id(seat.warming)
            if kernel_id in self._ending or not self._is_running(kernel_id):
                self.leave(seat, hold=_TO_RECOVER)
            elif seat.silence > _KEPT_SILENCE or self._is_idle(seat, kernel_id):
                self.leave(seat, hold=0)

    async def _shut_down_ending_kernels(self) -> None:
        while self._ending:
            kernel_id = self._ending.pop()
            if self._is_running(kernel_id):
                await self._manager.shutdown_kernel(kernel_id, now=True)

    def _warm_spares(self) -> None:
        in_use = self._in_use
        if any(time.monotonic() - seat.taken < _PAGE_LOAD for seat in in_use):
            return
        wanted = min(self._spare, max(1, self.capacity - len(in_use)))
        kernels = self._pool + [seat.warming for seat in in_use]
        starting = [warming for warming in kernels if not _is_warm(warming)]
        # Thirty kernels that started at once would all time out. While a class is at work, only one starts at a time.
        at_once = 1 if in_use else self._cores
        for _ in range(min(wanted - len(self._pool), at_once - len(starting))):
            self._warm_one()

    async def kill_all(self) -> None:
        """Kill every kernel. A polite shutdown would interrupt first, which a starting kernel does not yet catch."""
        self._spare = 0  # A round of `tend` may still be under way, and must warm no more.
        # Jupyter lists a kernel only when its launch is over, and fails to shut down one that it has not listed.
        await asyncio.gather(*self._pool, *(seat.warming for seat in self._taken), return_exceptions=True)
        for kernel_id in self._manager.list_kernel_ids():
            process = getattr(self._manager.get_kernel(kernel_id).provisioner, "process", None)
            if process:
                process.kill()

    def _is_running(self, kernel_id: str | None) -> bool:
        return kernel_id in self._manager and not self._manager.get_kernel(kernel_id).shutting_down

    def _is_idle(self, seat: Seat, kernel_id: str | None) -> bool:
        if seat.connected is None:  # A page that is still loading has had no chance to be used.
            return False
        quiet = (datetime.now(UTC) - self._manager.get_kernel(kernel_id).last_activity).total_seconds()
        return min(quiet, time.monotonic() - seat.connected) > self._idle_seconds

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
