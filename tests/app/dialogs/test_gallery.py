import pytest

from gradflow_app import dashboard
from gradflow_app.controls.verdict import judge
from gradflow_app.dialogs.gallery import DEMOS


@pytest.mark.parametrize("demo", DEMOS, ids=lambda demo: demo.title)
def test_each_demonstration_opens_where_it_says(demo, caplog):
    page = dashboard()
    page.show_demo(demo)
    assert (page.session.experiment, page.tabs.bar.value, caplog.text) == (demo.experiment, demo.place[0], "")
    expected = {
        "The ball climbs": "Can rise",
        "L-stable is not enough": "Can rise",
        "The heat equation blows up": "Energy rose",
    }
    assert judge(page.session).word == expected.get(demo.title, "Certified")
