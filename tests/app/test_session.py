import pytest

from gradflow_app.state.session import Session
from gradflow_core import Experiment, InputError


def test_a_refused_edit_changes_nothing_and_a_gesture_is_undone_as_one():
    first = Experiment.of()
    session = Session(first)
    with pytest.raises(InputError, match="limit on the page"):
        session.edit(first.but(k=1e-6))
    for k in (0.02, 0.03, 0.04):
        session.edit(first.but(k=k), gesture="drag")
    session.undo()
    assert (session.experiment, session.can_undo) == (first, False)


def test_a_run_is_forgotten_only_by_an_edit_that_changes_it():
    session = Session(Experiment.of())
    session.report_run(session.experiment.run())
    session.edit(session.experiment.but(title="Mine"))
    assert session.run is not None
    session.edit(session.experiment.but(k=0.02))
    assert session.run is None


def test_the_chosen_cell_stays_inside_a_smaller_scheme():
    session = Session(Experiment.of())
    session.choose_cell((3, 2))
    session.load(Experiment.of("backward-euler"))
    assert session.cell == (1, 0)
