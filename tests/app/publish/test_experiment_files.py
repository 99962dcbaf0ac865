import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from figures import having, words
from gradflow_app.cli import main
from gradflow_app.commands import publish
from gradflow_app.publish.build import view_for
from gradflow_app.publish.experiment_files import request_for
from gradflow_app.publish.recorder import chosen_dial
from gradflow_app.publish.site import sequence
from gradflow_app.recording.request import OfLesson, Request
from gradflow_core import Experiment, Flow, schemes, storage

EDITED = Experiment.of().but(scheme=schemes.get("order2").with_entries({(2, 1): 4}))
ON_AUTO = Experiment.of(tolerance=1e-3)
WITH_A_PARAMETER = EDITED.but(flow=Flow("landscape", {"energy": "a*u^2", "start": 1, "parameters": {"a": 1}}))


@pytest.mark.parametrize(
    ("experiment", "slider", "name", "worst_case_leads"),
    [
        (Experiment.of(), "", "γ₁,₀", False),
        (EDITED, "", "γ₂,₁", True),
        (EDITED, "gamma3,0", "γ₃,₀", True),
        (EDITED, "k", "k", False),
        (WITH_A_PARAMETER, "a", "a", False),
        (ON_AUTO, "", "the tolerance", False),
        (ON_AUTO, "tolerance", "the tolerance", False),
        (ON_AUTO.but(kept_order=2), "", "γ₁,₀", False),
    ],
)
def test_the_slider_that_a_file_gets_moves_its_large_plots(tmp_path, experiment, slider, name, worst_case_leads):
    (tmp_path / "Week 1.gradflow.json").write_text(storage.to_json(experiment))
    request = request_for(str(tmp_path / "Week 1.gradflow.json"), slider)
    page = view_for(request)
    assert chosen_dial(page, request.slider).name == name
    assert f"only {name} can be dragged" in words(page) and "Week 1" in words(page)
    assert bool(having(page, "worst-case")) == worst_case_leads


@pytest.mark.parametrize(
    ("words_given", "sliders"),
    [
        ("a.json b.json --slider k", ["k", "k"]),
        ("--slider k a.json --slider gamma b.json", ["k", "gamma"]),
        ("a.json --slider gamma b.json --slider k", ["gamma", "k"]),
    ],
)
def test_one_slider_is_for_all_files_and_several_go_in_order(tmp_path, monkeypatch, words_given, sliders):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(publish, "record", lambda request, *_, **__: f"{request.title} {request.slider}".encode())
    for name in ("a.json", "b.json"):
        (tmp_path / name).write_text(storage.to_json(Experiment.of()))
    assert main(["publish", "site", *words_given.split()]) == 0
    pages = [(tmp_path / "site" / name).read_text() for name in ("index.html", "experiment-b.html")]
    assert pages == [f"a {sliders[0]}", f"b {sliders[1]}"]


@pytest.mark.parametrize("entry", ["1,0", "2,1", "3,2", "0,0", "1,1", "2,2", "2,3", "3,3", "4,0", "4,3"])
def test_a_slider_must_name_an_entry_that_the_matrix_has(tmp_path, monkeypatch, capsys, entry):
    """Row m of the three-stage matrix has the columns 0 to m − 1."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(publish, "record", lambda request, *_: "{},{}".format(*request.subject.cell).encode())
    (tmp_path / "a.json").write_text(storage.to_json(Experiment.of("order2")))
    status = main(["publish", "site", "a.json", "--slider", f"gamma{entry}"])
    if entry in ("1,0", "2,1", "3,2"):
        assert status == 0 and (tmp_path / "site/index.html").read_text() == entry
    else:
        assert status == 2 and not (tmp_path / "site").exists()
        complaint = capsys.readouterr().err
        assert f"gamma{entry}" in complaint and "an entry up to gamma3,2" in complaint


def test_pages_are_called_after_their_files_and_never_alike():
    names = ["first", "Disc", "disc!", "γ", "δ", "../index"]
    pages = sequence([(name, Request(OfLesson(0), name)) for name in names])
    assert [request.title for request in pages.values()] == names
    stems = ["index", "experiment-disc", "experiment-disc-2", "experiment", "experiment-2", "experiment-index"]
    assert list(pages) == [f"{stem}.html" for stem in stems]


@given(st.lists(st.text() | st.text("aA -2/.γ", max_size=3) | st.text("a-", min_size=70), min_size=1, max_size=8))
def test_any_names_give_each_page_a_plain_file_name_of_its_own(names):
    pages = sequence([(name, Request(OfLesson(0), str(place))) for place, name in enumerate(names)])
    assert [int(request.title) for request in pages.values()] == list(range(len(names)))
    assert all(re.fullmatch(r"[a-z][a-z0-9-]{0,80}\.html", file_name) for file_name in pages)
