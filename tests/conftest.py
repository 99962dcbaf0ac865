import os

import pytest
from hypothesis import HealthCheck, settings

from driving import HOW_TO_GET_A_BROWSER, find_browser, launch

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if not find_browser(playwright):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(HOW_TO_GET_A_BROWSER)
        chromium = launch(playwright)
        yield chromium
        chromium.close()
