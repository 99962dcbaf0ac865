import os
from itertools import chain

import pytest
from playwright.sync_api import sync_playwright

from driving import HOW_TO_GET_A_BROWSER, Server, Tab, find_browser, launch


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright's loop runs, it would pass for a kernel's in the other tests."""
    with sync_playwright() as playwright:
        if not find_browser(playwright):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO_GET_A_BROWSER)
        chromium = launch(playwright)
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def server(browser):
    with Server("--port", "0", "--no-browser") as running:
        yield running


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
def tab(server, open_tab):
    return open_tab(server.url).settled()
