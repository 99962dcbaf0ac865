"""These widgets ask a lesson's questions. A prediction opens a figure, and an exercise checks a typed answer."""

import zlib
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from gradflow_core import InputError

from ...kit.browser import BrowserWidget
from ...kit.panel import View
from ...kit.widgets import LIVE, RECORDED, assign, beside, box, button, control, html, mark, math_html, text_field
from .checks import Exercise, Question


class Memory(BrowserWidget):
    """This widget keeps an answer in the browser's storage, under a checksum of its question's text."""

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
        self._question = question
        self._reveal = reveal
        self._revealed = False
        self._choices = control(widgets.ToggleButtons, "", self._answer, RECORDED, options=question.choices, value=None)
        self._reply = math_html()
        self._memory = Memory(question.text, self._recall)
        asking = math_html(value=f"<b>Predict.</b> {escape(question.text)}")
        card = box("gf-column gf-card gf-question gf-prediction", asking, self._choices, self._reply, self._memory)
        self.children = [card]

    def _recall(self, choice: str) -> None:
        """Restore a stored choice. The browser stored the button's text, whose spaces may differ from the choice's."""
        for known in self._question.choices:
            if known.split() == choice.split():
                assign(self._choices, value=known)
                self._answer()
                return

    def _answer(self) -> None:
        question = self._question
        self._memory.answered = True
        if self._choices.value == question.answer:
            opening = mark(True, "Right.")
        else:
            opening = f"{mark(False, 'Not so.')} The answer is “{escape(question.answer)}”."
        self._reply.value = _reply(opening, question.because)
        if self._reveal and not self._revealed:
            self.children = [*self.children, self._reveal()]
            self._revealed = True


class ExerciseCard(View):
    def __init__(self, exercise: Exercise, label: str) -> None:
        super().__init__("gf-column gf-card gf-question gf-exercise")
        self._exercise = exercise
        self._field = text_field("Answer", self._check, "gf-wide")
        self._reply = html("gf-reply")
        whole_text = f"{exercise.text} {exercise.how_to_type}".rstrip()  # Browsers hold students' answers under this.
        self._memory = Memory(whole_text, self._recall)
        solution = f"Answer: <b>{escape(exercise.model_answer)}</b>. {escape(exercise.solution)}"
        how_to_type = f"<span class='{LIVE}'>{escape(exercise.how_to_type)}</span>"
        self.children = [
            math_html(value=f"<b>{label}</b> {escape(exercise.text)} {how_to_type}"),
            box(f"gf-row {LIVE}", self._field, button("Check", self._check)),
            self._reply,
            math_html(value=f"<details><summary>Solution</summary><p>{solution}</p></details>"),
            self._memory,
        ]

    def _recall(self, text: str) -> None:
        assign(self._field, value=text)
        self._check()

    def _check(self) -> None:
        self._memory.answered = True
        try:
            right, remark = self._exercise.check(self._field.value)
        except InputError as error:
            self._reply.value = _reply("That could not be read.", str(error))
            return
        if not right and self._exercise.hint:
            remark = f"{remark} Hint: {self._exercise.hint}".lstrip()
        self._reply.value = _reply(mark(right, "Right." if right else "Not yet."), remark)


def _reply(opening_html: str, text: str) -> str:
    return f"<p role='status'><b>{opening_html}</b> {escape(text)}</p>"


def exercise_list(exercises: dict[str, Exercise]) -> View:
    """Return a view with a card for each of the `exercises`. A card's label is its key in the dictionary."""
    view = View()
    view.children = [ExerciseCard(exercise, label) for label, exercise in exercises.items()]
    return view
