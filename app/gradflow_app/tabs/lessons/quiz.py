"""Questions in lessons: a prediction that opens a figure, and exercises that check the answer."""

import zlib
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from gradflow_core import InputError

from ...kit.browser import BrowserWidget
from ...kit.panel import View
from ...kit.widgets import assign, beside, box, button, control, html, mark, math_html, text_field
from .checks import Exercise, Question


class Memory(BrowserWidget):
    """An answer that the browser keeps, under the text of its question."""

    _esm = beside(__file__, "memory.js")
    key = traitlets.Unicode().tag(sync=True)
    answered = False

    def __init__(self, question: str, recalled: Callable[[str], None]) -> None:
        super().__init__("gf-hidden", key=f"{zlib.crc32(question.encode()):08x}")
        self._recalled = recalled

    def heard_recalled(self, message: dict[str, Any]) -> None:
        if not self.answered:
            self._recalled(str(message["text"]))


class Prediction(View):
    def __init__(self, question: Question, reveal: Callable[[], widgets.Widget] | None) -> None:
        super().__init__()
        self._question, self._reveal = question, reveal
        self._choices = control(widgets.ToggleButtons, "", self._answer, options=question.choices, value=None)
        self._reply, self._memory = math_html(), Memory(question.text, self._recall)
        asking = math_html(value=f"<b>Predict.</b> {escape(question.text)}")
        card = box("gf-column gf-card gf-question gf-prediction", asking, self._choices, self._reply, self._memory)
        self.children = [card]

    def _recall(self, choice: str) -> None:
        if found := [known for known in self._question.choices if known.split() == choice.split()]:
            assign(self._choices, value=found[0])
            self._answer()

    def _answer(self) -> None:
        question, self._memory.answered = self._question, True
        right = self._choices.value == question.answer
        opening = (
            mark(True, "Right.") if right else f"{mark(False, 'Not so.')} The answer is “{escape(question.answer)}”."
        )
        self._reply.value = f"<p role='status'><b>{opening}</b> {escape(question.because)}</p>"
        if self._reveal and len(self.children) == 1:
            self.children = [*self.children, self._reveal()]


def exercise_card(exercise: Exercise, label: str) -> widgets.Widget:
    def check() -> None:
        memory.answered = True
        try:
            right, remark = exercise.check(field.value)
        except InputError as error:
            reply.value = f"<p role='status'><b>That could not be read.</b> {escape(str(error))}</p>"
            return
        remark = remark if right else " ".join(filter(None, [remark, exercise.hint and f"Hint: {exercise.hint}"]))
        reply.value = f"<p role='status'><b>{mark(right, 'Right.' if right else 'Not yet.')}</b> {escape(remark)}</p>"

    def recall(text: str) -> None:
        assign(field, value=text)
        check()

    field, reply, memory = text_field("Answer", check, "gf-wide"), html("gf-reply"), Memory(exercise.text, recall)
    solution = f"<b>{escape(exercise.model_answer)}</b>. {escape(exercise.solution)}"
    return box(
        "gf-column gf-card gf-question gf-exercise",
        math_html(value=f"<b>{label}</b> {escape(exercise.text)}"),
        box("gf-row", field, button("Check", check)),
        reply,
        math_html(value=f"<details><summary>Solution</summary><p>{solution}</p></details>"),
        memory,
    )


def exercise_list(exercises: dict[str, Exercise]) -> View:
    """By label."""
    view = View()
    view.children = [exercise_card(exercise, label) for label, exercise in exercises.items()]
    return view
