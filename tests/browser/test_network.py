"""A full class of two, each behind a relay that fails."""

import os
import signal

import psutil
import pytest
import websocket

from driving import Server, wait_until
from network import Editor, Reader, Relay, fetch, live_through


def kernel_of(tab, server):
    kernel_id = tab.kernel_id
    children = psutil.Process(server.process.pid).children()
    return kernel_id, next(kernel for kernel in children if kernel_id in " ".join(kernel.cmdline()))


@pytest.fixture(scope="module")
def classroom(browser):
    with Server("--host", "0.0.0.0", "--port", "0", "--no-browser", "--students", "2") as server:
        server.wait_for(r"Students join at http://\S+\?token=\w{16}")
        server.wait_for("All 2 seats are ready")
        with Relay(server.url) as first, Relay(server.url) as second:
            students = Editor(browser, first), Reader(browser, second)
            yield server, *students
            kernels = psutil.Process(server.process.pid).children(recursive=True)
            server.stop(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            for student in students:
                student.tab.close()
        assert not psutil.wait_procs(kernels, timeout=5)[1]
        assert (server.process.returncode, "Traceback" in server.output) == (0, False), server.output


def test_a_class_needs_its_token(classroom):
    url = classroom[0].url
    for address, complains in ((url.split("?")[0], False), (url + "wrong", True)):
        text = fetch(address)[2]
        assert ("Enter the token" in text, "not right" in text) == (True, complains)


def test_cuts_drops_stalls_and_reloads_lose_no_work_and_no_seat(classroom):
    server, *students = classroom
    events = [(0, "cut", 0.2), (1, "drop", 4.5), (0, "stall", 0.5), (0, "reload", 0), (1, "reload", 0)]
    live_through(students, server.url, events)


def test_a_seat_outlasts_an_outage_unless_someone_is_waiting(classroom, open_tab):
    server, editor, reader = classroom
    (gone_id, gone), (_, kept) = kernel_of(editor.tab, server), kernel_of(reader.tab, server)
    with editor.relay.failing("drop"):
        editor.tab.sees("not up to date", ".gf-lost")
        with reader.relay.failing("cut"):
            reader.work(7)
            late = open_tab(server.url)
            assert late.response.status == 503
            server.wait_for("someone is waiting")
            late.sees("every seat is taken", "h1")
            late.sees("Certified")  # on the seat of whoever has been away for longest
            late.errors.clear()  # the 503s
            wait_until(lambda: not gone.is_running())
        reader.check()
        assert kept.is_running()
        with pytest.raises(websocket.WebSocketBadStatusException, match="404"):
            address = server.url.replace("http", "ws", 1).replace("?", f"api/kernels/{gone_id}/channels?")
            websocket.create_connection(address, http_no_proxy=["127.0.0.1"])
        _, closing = kernel_of(late, server)
        late.page.goto("about:blank")
        wait_until(lambda: not closing.is_running(), what="the end of a closed tab's kernel")
    editor.check()  # it reloads by itself, waits for the seat, and has its experiment


def test_a_crash_is_announced_and_loses_nothing(classroom):
    server, editor, _ = classroom
    editor.work(33)
    editor.check()
    kernel_of(editor.tab, server)[1].kill()
    editor.tab.sees("connection to Python has ended", ".gf-lost")
    assert fetch(server.url)[0] == 503
    editor.tab.click("Reload to go on")
    editor.check()
