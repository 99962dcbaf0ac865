import re
from itertools import islice

import numpy as np
import pytest

from figures import having, press, words
from gradflow_app.controls.gamma.editor import _pivot
from gradflow_app.controls.gamma.form import SchemeControls
from gradflow_app.controls.gamma.stage_formula import stage_formula
from gradflow_app.state.session import Session
from gradflow_app.words.wording import accuracy_text
from gradflow_core import Experiment, Flow, Scheme, Stroke, schemes
from gradflow_core.adjust import rescale_to_first_order
from samples import failing_edits


def test_a_preset_brings_its_own_flow_only_if_nothing_of_the_users_is_lost():
    painted = Flow("allen-cahn-1d", strokes=(Stroke((0.0,), 1.0, 1.0),))
    for flow, expected in ((Flow("cosh"), Flow("heat-1d")), (painted, painted)):
        session = Session(Experiment.of(flow=flow))
        SchemeControls(session, print).children[0].choose("blow-up")
        assert (session.experiment.preset, session.experiment.flow) == ("blow-up", expected)


@pytest.mark.parametrize(
    ("scheme", "opening"),
    [
        (Scheme([[4]]), "Runs 4 times too slow"),
        (Scheme([["7/9"]]), "Runs 1.29 times too fast"),
        (schemes.get("order2-rounded"), "Order 0: it misses order 2 by 1.4e-03"),
        (Scheme([[1], [4, -3]]), "Runs backward in time"),
    ],
)
def test_a_wrong_speed_is_put_in_words(scheme, opening):
    assert accuracy_text(scheme).startswith(opening)


def test_a_long_row_shows_only_the_terms_around_the_chosen_one():
    scheme = Scheme([[1], [1, 1], [1, 1, 1], [1, 1, 1, 1], [1, 2, -3, 4, 5]])
    text = re.sub("<[^>]*>", "", stage_formula(scheme, 5, 2))
    assert "(… + 2·‖u−U₁‖² − 3·‖u−U₂‖² + 4·‖u−U₃‖² + …)/2k" in text


def test_keep_order_is_in_sight_while_it_is_on_and_goes_with_its_experiment():
    session = Session(Experiment.of())
    controls = SchemeControls(session, print)
    assert not having(controls, "gf-keep")
    press(controls, "More")
    (keep,) = having(controls, "gf-keep")
    keep.value = True
    press(controls, "More")
    assert (session.experiment.kept_order, having(controls, "gf-keep")) == (2, [keep])

    session.load(Experiment.of("order3"))
    assert (keep.value, having(controls, "gf-keep")) == (False, [])
    press(controls, "Undo")
    assert (keep.value, having(controls, "gf-keep")) == (True, [keep])


def test_a_pin_outlasts_a_change_of_preset_and_needs_a_scheme_that_runs():
    session = Session(Experiment.of())
    controls = SchemeControls(session, print)
    press(controls, "Pin")
    controls.children[0].choose("blow-up")
    assert (session.experiment.preset, session.pinned) == ("blow-up", schemes.get("order2"))
    press(controls, "Unpin")
    session.load_scheme(Scheme([[-1]]))
    press(controls, "Pin")
    assert "cannot be pinned" in words(controls)


def test_a_row_with_no_positive_sum_is_no_backward_euler_step():
    scheme = schemes.get("order2").with_entries({(3, 2): 0})
    assert "Stage 3 is no backward Euler step" in re.sub("<[^>]*>", "", stage_formula(scheme, 3, 2))
    assert "stage 3 is no backward Euler step" in scheme.obstacle


@pytest.mark.parametrize("name", ["order2", "order3"])
def test_a_failed_row_says_the_sum_that_would_mend_it(name):
    for scheme in islice(failing_edits(name, seed=2), 10):
        m = scheme.stability.failed_stage
        reasons = [_pivot(scheme, row).reason for row in range(1, scheme.stages + 1)]
        assert [row for row, reason in enumerate(reasons, 1) if reason] == [m]
        needed = float(re.search(r"must sum to over (\S+) to cover", reasons[m - 1])[1])
        for factor, passes in ((1.001, True), (0.999, False)):
            diagonal = factor * needed - float(sum(scheme.gamma[m - 1][:-1]))
            rows_from_m = scheme.with_entries({(m, m - 1): diagonal}).stability.matrix[m - 1 :, m - 1 :]
            assert (np.linalg.eigvalsh(rows_from_m)[0] > 0) == passes


def test_fixing_the_speed_says_its_factor_and_shows_readable_entries():
    edited = schemes.get("order2").with_entries({(2, 1): 5})
    session = Session(Experiment.of(edited))
    controls = SchemeControls(session, print)
    session.edit(session.experiment.but(scheme=rescale_to_first_order(edited)))
    session.edit(session.experiment.but(k=0.01))
    factor = float(re.search(r"multiplied by ([\d.]+),", words(controls))[1])
    (editor,) = having(controls, "gf-editor")
    shown = [float(cell.short.lstrip("≈")) for row in editor.view["cells"] for cell in row]
    assert shown == pytest.approx([factor * float(entry) for row in edited.gamma for entry in row], rel=0.01)
    session.edit(session.experiment.but(scheme=session.experiment.scheme.with_entries({(1, 0): 9})))
    assert "multiplied" not in words(controls)
