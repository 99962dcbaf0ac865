import os
import time
from itertools import chain

import pytest
from playwright.sync_api import sync_playwright

from driving import HOW_TO_GET_A_BROWSER, Server, Tab, find_browser, launch
from gradflow_core import Experiment, storage

_CLICK_ALL = "(selector) => document.querySelectorAll(selector).forEach((element) => element.click())"


@pytest.fixture(scope="package")
def browser():
    """Chromium ends with this folder's tests, since in the others Playwright's loop would pass for a kernel's."""
    with sync_playwright() as playwright:
        if not find_browser(playwright):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO_GET_A_BROWSER)
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def server():
    with Server("--port", "0", "--no-browser") as running:
        yield running
        assert "Traceback" not in running.output, running.output


@pytest.fixture
def open_tab(browser):
    """Every tab must end with no console error, no exception in the kernel, and no request off the machine."""
    tabs = []

    def open_one(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield open_one
    complaints = [tab.errors + tab.outside for tab in tabs]
    for tab in tabs:
        tab.close()
    assert not any(complaints), "\n".join(chain(*complaints))


@pytest.fixture
def fresh_tab(server, open_tab):
    return open_tab(server.url).settled()


@pytest.fixture(scope="package")
def shared_tab(browser, server):
    tab = Tab(browser, server.url).settled()
    yield tab
    tab.close()


@pytest.fixture
def tab(shared_tab):
    """The shared page is put back on its first screen after each test, since a page load costs more than most tests."""
    tab = shared_tab
    yield tab
    complaints, tab.errors[:], tab.outside[:] = tab.errors + tab.outside, [], []
    tab.page.set_viewport_size({"width": 1366, "height": 768})
    for leftover in (
        ".gf-close",
        ".gf-folded .gf-fold",
        ".gf-keep input:checked",
        ".gf-row > .widget-toggle-button.mod-active",
    ):
        tab.page.evaluate(_CLICK_ALL, leftover)
    tab.go(e=storage.to_token(Experiment.of()), at=str(time.time()))
    tab.settled().find(".gamma-1-0 input").click()
    if tab.page.get_by_role("button", name="Unpin").count():
        tab.click("Unpin")
    tab.find(".gf-brand").click()
    tab.settled()
    assert not complaints, "\n".join(complaints)
