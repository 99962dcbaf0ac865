"""Questions in lessons: a prediction that opens a figure, and exercises that check the answer."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets

from gradflow_core import InputError
from gradflow_core.errors import quoted

from ...kit.panel import View
from ...kit.widgets import box, button, control, html, mark, text_field
from .questions import EXERCISES, PREDICTIONS, Exercise


class Prediction(View):
    def __init__(self, name: str, reveal: Callable[[], widgets.Widget]) -> None:
        super().__init__()
        if name not in PREDICTIONS:
            raise InputError(f"There is no question {quoted(name)}. Choose one of: {', '.join(PREDICTIONS)}.")
        self._question, self._reveal = PREDICTIONS[name], reveal
        self._choices = control(widgets.ToggleButtons, "", self._answer, options=self._question.choices, value=None)
        self._reply = html()
        asking = html(value=f"<b>Predict.</b> {self._question.text}")
        self.children = [box("gf-column gf-card gf-question gf-prediction", asking, self._choices, self._reply)]

    def _answer(self) -> None:
        right = self._choices.value == self._question.answer
        opening = mark(right, "Yes." if right else f"Not quite: {escape(self._question.answer)}.")
        self._reply.value = f"<p role='status'><b>{opening}</b> {self._question.because}</p>"
        if len(self.children) == 1:
            self.children = [*self.children, self._reveal()]


def _exercise(number: int, exercise: Exercise) -> widgets.Widget:
    def check() -> None:
        try:
            right, remark = exercise.check(field.value)
        except InputError as error:
            right, remark = False, str(error)
        reply.value = f"<p role='status'><b>{mark(right, 'Right.' if right else 'Not yet.')}</b> {escape(remark)}</p>"

    field, reply = text_field("Answer", check, "gf-wide"), html("gf-reply")
    solution = (
        f"<details><summary>Solution</summary><p><b>{escape(exercise.model_answer)}</b>. "
        f"{exercise.solution}</p></details>"
    )
    return box(
        "gf-column gf-card gf-question gf-exercise",
        html(value=f"<b>{number}.</b> {exercise.text}"),
        box("gf-row", field, button("Check", check)),
        reply,
        html(value=solution),
    )


def exercise_list(lesson: int) -> View:
    if lesson not in EXERCISES:
        raise InputError(f"There is no lesson {quoted(lesson)}. Choose from 1 to {len(EXERCISES)}.")
    view = View()
    view.children = [_exercise(number, exercise) for number, exercise in enumerate(EXERCISES[lesson], 1)]
    return view
