from gradflow_app.page.address import Address
from gradflow_app.page.dashboard import Dashboard
from gradflow_app.page.guide import TOUR
from gradflow_core import Experiment, storage


def open_page():
    page = Dashboard(Experiment.of(), owns_page=True)
    address = next(child for child in page.children if isinstance(child, Address))
    return page, address


def test_a_drag_is_one_entry_of_the_history_and_a_tab_is_another():
    page, address = open_page()
    for k in (0.02, 0.03):
        page.session.edit(page.session.experiment.but(k=k), gesture="drag")
    assert address.place["entry"] == 1
    assert storage.from_token(address.place["e"]).k == 0.03
    page.go("Break it", "Linear picture")
    assert (address.place["tab"], address.place["at"]) == ("Break it", "Linear picture")
    assert address.place["entry"] > 1


def test_a_move_to_a_new_experiment_on_another_tab_is_one_entry():
    page, address = open_page()
    page.go("Break it")
    before = address.place["entry"]
    page.show_demo(TOUR[1])
    assert address.place["entry"] == before + 1


def test_going_back_adds_no_entry():
    page, address = open_page()
    page.session.edit(page.session.experiment.but(k=0.02))
    address.heard_open({"place": {}})
    assert page.session.experiment == Experiment.of()
    assert address.place == {"e": "", "tab": "", "at": "", "entry": 1}
