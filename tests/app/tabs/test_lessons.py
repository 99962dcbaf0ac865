import ipywidgets as widgets
import nbformat
import pytest

from figures import press, visible
from gradflow_app import question
from gradflow_app.kit.panel import View
from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.contents import Contents
from gradflow_app.tabs.lessons.questions import EXERCISES
from gradflow_core import InputError


@pytest.mark.parametrize("path", lesson_files(), ids=lambda path: path.stem)
def test_a_lesson_is_stored_clean(path):
    """The browser tests run them."""
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert any("predict(" in cell.source for cell in code)
    assert notebook.cells[1].cell_type == "code" and notebook.cells[-1].source.startswith("exercises(")


@pytest.mark.parametrize("lesson", range(1, len(lesson_files()) + 1))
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
        (4, 1, "γ₂,₁ = 5.4"),
        (4, 1, r"\gamma_{2,1} = 5.4"),
        (1, 0, "6/3 = 2"),
        (1, 0, "2 = u"),
        (1, 1, "at least 4"),
        (3, 1, "γ₁,₀ ≈ 3.26"),
        (3, 1, "About 3.26"),
        *(
            (2, 0, text)
            for text in ("γ > 1", ">1", ">= 1", "γ₁,₀≥1", "1 < γ", "above 1", r"\gamma \geq 1", "γ > 4/4 = 1")
        ),
        *((4, 2, text) for text in ("k ≤ 0.5", "k<=1/2", "0 < k ≤ 0.5", "1/2 > k", "up to .5", r"k \le 1/2")),
    ],
)
def test_answers_are_read_as_expressions(lesson, number, text):
    assert EXERCISES[lesson][number].check(text)[0]


@pytest.mark.parametrize(
    ("lesson", "number", "text", "remark"),
    [
        (2, 0, "γ < 1", "asks for a lower bound, and this is an upper bound"),
        (2, 0, "1 > γ", "asks for a lower bound, and this is an upper bound"),
        (4, 2, "k ≥ 0.5", "asks for an upper bound, and this is a lower bound"),
        (1, 0, "u > 2", "asks for one value"),
        (4, 0, "γ₃,₀ < -6", "asks for one value"),
        (4, 1, "γ₁,₀ = 5.4", "asks for γ₂,₁, and not γ₁,₀"),
        (4, 1, "6", "must differ from 6"),
    ],
)
def test_the_right_number_does_not_excuse_the_wrong_statement(lesson, number, text, remark):
    judgement = EXERCISES[lesson][number].check(text)
    assert not judgement.right and remark in judgement.remark


@pytest.mark.parametrize("text", ["γ != 1", "γ ≠ 1", "3 > γ > 1", "2 > 1", "γ >", ">", "γ > one", "> > 1", ""])
def test_an_unclear_relation_is_not_guessed_at(text):
    with pytest.raises(InputError, match="Your answer"):
        EXERCISES[2][0].check(text)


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


def test_a_lecturers_bound_keeps_its_direction():
    def replies(answer):
        _, row, reply, *_ = question("Which k are stable?", answer).view.children[0].children
        for text in ("2", "k ≤ 2", "k > 2"):
            row.children[0].value = text
            yield "Right." in reply.value

    assert list(replies("k < 2")) == [True, True, False]
    assert list(replies(2)) == [True, True, True]


def test_the_menu_and_the_buttons_turn_the_pages():
    contents = Contents(dict.fromkeys(("1 One", "2 Two", "3 Three"), _page_ending_with))
    contents.wake()
    (menu,) = [widget for widget in visible(contents) if isinstance(widget, widgets.Dropdown)]
    for label, title in (("←", "1 One"), ("Next →", "2 Two"), ("→", "3 Three"), ("→", "3 Three"), ("←", "2 Two")):
        press(contents, label)
        assert menu.value == contents.bar.value == title
    menu.value = "1 One"
    assert contents.bar.value == "1 One"
    contents.choose("3 Three")  # as a link does
    assert menu.value == "3 Three"


def _page_ending_with(turns):
    view = View()
    view.children = [turns]
    return view
