"""A full class of two, each behind a relay that fails."""

import psutil
import pytest
import websocket

from driving import wait_until
from gradflow_core import Experiment, schemes, storage
from network import Classroom, fetch, is_marked, kernel_of

pytestmark = pytest.mark.slow

# Holds back the page's messages from the one that opens its address, and counts the frames with a false verdict.
HOLD_THE_OPENING = """{
  const send = WebSocket.prototype.send;
  const held = [];
  WebSocket.prototype.send = function (frame) {
    const isMessage = typeof frame !== "string";
    if (isMessage && (held.length || new TextDecoder().decode(frame).includes('"type":"open"'))) {
      held.push(() => send.call(this, frame));
    } else send.call(this, frame);
  };
  window.release = () => {
    WebSocket.prototype.send = send;
    for (const sendNow of held) sendNow();
  };
  window.falseFrames = 0;
  (function look() {
    const verdict = document.querySelector("html:not(.gf-opening) .verdict b");
    if (verdict?.textContent.startsWith("Certified")) falseFrames += 1;
    requestAnimationFrame(look);
  })();
}"""


@pytest.fixture(scope="module")
def classroom(browser):
    with Classroom(browser) as classroom:
        classroom.server.wait_for(r"Students join at http://\S+\?token=\w{16}")
        yield classroom
        kernels = psutil.Process(classroom.server.process.pid).children(recursive=True)
    assert not psutil.wait_procs(kernels, timeout=5)[1]
    assert classroom.server.process.returncode == 0
    assert "Traceback" not in "".join(classroom.outputs), classroom.outputs


def test_a_class_needs_its_token(classroom):
    url = classroom.server.url
    for address, complains in ((url.split("?")[0], False), (url + "wrong", True)):
        text = fetch(address)[2]
        assert ("Enter the token" in text, "not right" in text) == (True, complains)


def test_cuts_drops_stalls_and_reloads_lose_no_work_and_no_seat(classroom):
    events = [(0, "cut", 0.2), (1, "drop", 4.5), (0, "stall", 0.5), (1, "reload", 0)]
    classroom.live_through(events)


def test_a_kernel_that_hangs_is_marked_until_it_answers(classroom):
    editor, _ = classroom.students
    _, kernel = kernel_of(editor.tab, classroom.server)
    editor.tab.page.set_viewport_size({"width": 390, "height": 844})
    place = editor.tab.settled().find(".gf-side").bounding_box()
    kernel.suspend()
    try:
        editor.work(5)
        editor.tab.sees("Python has not answered", ".gf-late")
        assert not editor.shows_right_answer()
        assert editor.tab.find(".gf-side").bounding_box() == place
        assert float(editor.tab.find(".gf-verdict").evaluate("(verdict) => getComputedStyle(verdict).opacity")) < 0.5
    finally:
        kernel.resume()
        editor.tab.page.set_viewport_size({"width": 1366, "height": 768})
    editor.check()


def test_after_a_reload_no_frame_shows_another_experiment_as_the_students_own(server, open_tab):
    """The first experiment is certified, and the address's is not. The request to open that is held back."""
    experiment = Experiment.of(schemes.get("order2").with_entries({(1, 0): 2}))
    tab = open_tab(f"{server.url}#e={storage.to_token(experiment)}", first_script=HOLD_THE_OPENING)
    tab.sees("Certified")
    tab.sees("Python has not answered", ".gf-late")
    assert float(tab.find(".gf-verdict").evaluate("(verdict) => getComputedStyle(verdict).opacity")) < 0.5
    tab.page.evaluate("release()")
    tab.sees("Can rise")
    tab.until(lambda: not is_marked(tab))
    assert tab.page.evaluate("falseFrames") == 0
    tab.page.goto(f"{server.url}?again#e=damaged")
    tab.page.evaluate("release()")
    tab.sees("This is the default experiment", ".gf-page-notice")
    tab.until(lambda: not is_marked(tab))


def test_a_frozen_tab_keeps_its_kernel_from_a_newcomer(classroom):
    classroom.live_through([(0, "freeze", 11)])  # A page that is merely silent would lose its seat after 10 s.


def test_a_tab_whose_timers_are_slowed_still_finds_its_way_back(classroom):
    editor, _ = classroom.students
    slow_down = """() => {
      for (let id = setTimeout(() => {}); id > 0; id--) clearInterval(id);
      window.usualTimers = { setTimeout, setInterval };
      window.setTimeout = window.setInterval = () => 0;
    }"""
    editor.tab.page.evaluate(slow_down)
    with editor.relay.failing("cut"):
        editor.work(6)
    editor.tab.until(editor.shows_right_answer, 10)
    editor.tab.page.evaluate("Object.assign(window, usualTimers), undefined")
    editor.tab.page.reload()
    editor.check()


def test_a_seat_outlasts_an_outage_unless_someone_is_waiting(classroom, open_tab):
    server = classroom.server
    editor, reader = classroom.students
    (gone_id, gone), (_, kept) = kernel_of(editor.tab, server), kernel_of(reader.tab, server)
    with editor.relay.failing("drop"):
        editor.tab.sees("not up to date", ".gf-lost")
        with reader.relay.failing("cut"):
            reader.work(7)
            late = open_tab(server.url)
            assert late.response.status == 503
            server.wait_for("someone is waiting")
            late.sees("every seat is taken", "h1")
            late.settled().sees("Certified")  # on the seat of whoever has been away for longest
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


def test_several_unanswered_edits_come_back_and_a_newer_one_wins(classroom):
    editor, _ = classroom.students
    tab = editor.tab
    kernel_of(tab, classroom.server)[1].kill()
    tab.find(".gf-preset select").select_option(label="Backward Euler")
    tab.find(".gf-preset select").select_option(label="Second order, 3 stages")
    for control, text in (("gamma-2-1", "8"), ("gamma-1-0", "7"), ("gf-k", "0.05")):
        tab.fill(control, text)
    with tab.page.expect_navigation():
        tab.click("Reload to go on")
    tab.find(".gf-restoring .gamma-1-0").wait_for()
    tab.fill("gamma-1-0", "9")
    tab.until(lambda: not tab.find(".gf-restoring").count())
    expected = schemes.get("order2").with_entries({(2, 1): 8, (1, 0): 9})
    tab.until(lambda: (tab.experiment.scheme, tab.experiment.k) == (expected, 0.05), 5)
    tab.go(e=storage.to_token(Experiment.of()))
    editor.value = "5"
    editor.check()


@pytest.mark.parametrize("event", ["cull", "refusal", "restart"])
def test_what_will_never_heal_ends_in_an_offer_to_reload_that_keeps_the_last_edit(classroom, event):
    classroom.live_through([(0, event, 0)])
