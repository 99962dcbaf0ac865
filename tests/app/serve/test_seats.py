import time
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock

import pytest

from gradflow_app.serve.classroom.seats import Seat, Seats
from gradflow_app.serve.link import Link


class Manager:
    """As much of Voilà's kernel manager as `Seats.take` uses. Its kernels never finish warming."""

    notebook_path = "page"

    def __init__(self):
        self._pools = {"page": [Future()]}


def seated(capacity, **silences):
    seats = Seats(Manager(), capacity, spare=0, idle_seconds=60)
    for visitor in silences:
        assert seats.take(visitor)
    for seat in seats._taken:
        seat.heard = time.monotonic() - silences[seat.visitor]
    return seats


@pytest.mark.parametrize(
    ("capacity", "silences", "visitor", "afterwards"),
    [
        (3, {"ann": 100, "bo": 0}, "cy", ["ann", "bo", "cy"]),
        (2, {"ann": 3, "bo": 0}, "cy", ["ann", "bo"]),
        (2, {"ann": 20, "bo": 100}, "cy", ["ann", "cy"]),
        (2, {"ann": 3, "bo": 100}, "ann", ["bo", "ann"]),
    ],
    ids=["there is room", "a short silence", "the longest away", "one's own seat first"],
)
def test_who_gives_up_a_seat(capacity, silences, visitor, afterwards):
    seats = seated(capacity, **silences)
    assert seats.take(visitor) == (visitor in afterwards)
    assert [seat.visitor for seat in seats._taken] == afterwards


def test_after_a_goodbye_the_seat_is_held_for_its_visitor_only():
    seats = seated(1, ann=100)
    seats.leave(seats._taken[0], hold=60)
    assert not seats.take("bo")
    assert seats.take("ann")


def test_a_hidden_page_keeps_its_seat_from_others_but_not_from_its_own_browser():
    seats = seated(1, ann=300)
    seats._taken[0].link = link = Link("name", Mock())
    link.hear("hidden")
    assert not seats.take("bo")
    assert seats.take("ann")


def test_a_page_that_is_seen_again_can_lose_its_seat():
    seats = seated(1, ann=300)
    seats._taken[0].link = link = Link("name", Mock())
    for word in ("hidden", "visible"):
        link.hear(word)
    assert seats.take("bo")


def test_idle_time_counts_from_when_the_page_connected():
    manager = Mock(_pools={}, notebook_path="page")
    manager.get_kernel.return_value.last_activity = datetime.now(UTC) - timedelta(seconds=100)
    seats = Seats(manager, 1, spare=0, idle_seconds=60)
    slow_to_load = Seat(Future(), "ann", taken=time.monotonic() - 100)
    assert not seats._is_idle(slow_to_load, "kernel")
    slow_to_load.note_answer()
    assert not seats._is_idle(slow_to_load, "kernel")
    slow_to_load.connected -= 61
    slow_to_load.note_answer()
    assert seats._is_idle(slow_to_load, "kernel")
