import nbformat
import numpy as np
import pytest

from gradflow_app import question
from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.metrics import descend_both
from gradflow_app.tabs.lessons.questions import EXERCISES, PREDICTIONS
from gradflow_core import Experiment, Flow, InputError, schemes


@pytest.mark.parametrize("path", lesson_files(), ids=lambda path: path.stem)
def test_a_lesson_is_stored_clean(path):
    """The browser tests run them."""
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert any("predict(" in cell.source for cell in code)
    assert notebook.cells[1].cell_type == "code" and notebook.cells[-1].source.startswith("exercises(")


@pytest.mark.parametrize("lesson", range(1, 10))
def test_exercises_accept_their_solutions_and_reject_other_answers(lesson):
    assert all(exercise.hint for exercise in EXERCISES[lesson])
    assert 2 <= len(EXERCISES[lesson]) <= 3
    for exercise in EXERCISES[lesson]:
        assert exercise.check(exercise.model_answer)[0], exercise.text
        assert not exercise.check("7")[0], exercise.text
        with pytest.raises(InputError):
            exercise.check("__import__('os')")


@pytest.mark.parametrize(
    ("lesson", "number", "text"),
    [
        (6, 0, "1/√2"),
        (6, 0, "1/sqrt(2)"),
        (5, 1, "1.86×10^-7"),
        (1, 0, "u=2"),
        (4, 0, "γ₃,₀ = -2·3"),
        (4, 2, "k ≤ 0.5"),
    ],
)
def test_answers_are_read_as_expressions(lesson, number, text):
    assert EXERCISES[lesson][number].check(text)[0]


def test_a_likely_mistake_gets_its_own_remark():
    assert EXERCISES[1][0].check("-6") == (False, "That is forward Euler, which takes the slope at the old point.")


def test_a_lecturers_own_question():
    card = question("Is $a < b$?", "sqrt(2)", hint="Pythagoras.", mistakes={2: "That is the square."}).view.children[0]
    asking, row, reply, *_ = card.children
    assert "$a &lt; b$" in asking.value
    row.children[0].value = "2"
    assert "That is the square. Hint: Pythagoras." in reply.value
    row.children[0].value = "2^(1/2)"
    assert "Right." in reply.value
    with pytest.raises(InputError, match="none of the choices"):
        question("Which?", "c", choices=["a", "b"])


def test_the_predictions_come_true():
    assert all(one.answer in one.choices for one in PREDICTIONS.values())
    leap = Experiment.of("backward-euler", Flow("double-well", start=(0.7,)), k=5, t_end=5)
    assert leap.run().final == pytest.approx([-1], abs=0.01)
    edited = schemes.get("order2").with_entries({(1, 0): 3})
    assert (Experiment.of(edited, "heat-1d").run().drops > 0).all()
    assert np.subtract(schemes.get("order2").stability.pivots, edited.stability.pivots).tolist() == [2, 0, 0]

    settling = Experiment.of("order3", t_end=2, tolerance=1e-3).run()
    assert settling.times[settling.step_sizes.argmax()] > 0.3

    (field, in_l2), (_, conserved) = descend_both("two discs", lambda: False)
    left = field.grid.mesh[0] < 3
    assert (conserved.final[left] > 0.5).sum() > 1.2 * (field.initial[left] > 0.5).sum()
    assert next(time for time, u in zip(in_l2.times, in_l2.frames, strict=True) if u.max() < 0.5) == pytest.approx(
        32, abs=2
    )
