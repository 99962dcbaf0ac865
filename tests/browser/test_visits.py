import pytest

from driving import Server
from visits import Meter, two_visits


@pytest.mark.slow
def test_a_first_visit_is_small_and_a_second_far_smaller(browser):
    flags = "--port", "0", "--no-browser", "--token", "0123456789abcdef", "--base-path", "/gradflow"
    with Server(*flags) as server, Meter(server.url) as meter:
        (first, _), (second, _) = two_visits(browser, meter)
    assert 1e6 < first < 2.2e6
    assert 1e4 < second < 0.3e6
