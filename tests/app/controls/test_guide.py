from figures import having, press, words
from gradflow_app import dashboard
from gradflow_app.dialogs.gallery.entries import DEMOS


def guide(page):
    return " ".join(widget.children[0].value for widget in having(page, "gf-guide"))


def test_the_opening_question_is_only_on_explore_and_a_title_takes_its_place():
    page = dashboard()
    assert "when can its" in guide(page)
    page.go("Break it")
    assert guide(page) == ""
    page.session.edit(page.session.experiment.but(title="<b>Week 3"))
    assert words(having(page, "gf-guide")[0]) == "<b>Week 3"


def test_a_caption_is_withdrawn_by_an_edit_and_comes_back_with_undo():
    page = dashboard()
    page.show_demo(DEMOS[2])
    page.session.edit(page.session.experiment.but(k=0.1))
    assert "gf-withdrawn" in guide(page)
    page.session.undo()
    assert "gf-withdrawn" not in guide(page)
    page.go("Converge")
    assert "gf-withdrawn" in guide(page)


def test_next_and_back_go_through_the_gallery_and_stop_at_its_ends():
    page = dashboard()
    page.show_demo(DEMOS[0])
    press(page, "Back")
    assert page.session.experiment == DEMOS[0].experiment
    page.show_demo(DEMOS[4])
    press(page, "Next")
    assert (page.session.experiment, page.tabs.bar.value) == (DEMOS[5].experiment, "Break it")
    press(page, "Back")
    assert (page.session.experiment, page.tabs.bar.value) == (DEMOS[4].experiment, "Explore")
    press(page, "Done")
    assert "when can its" in guide(page)
