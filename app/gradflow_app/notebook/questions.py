"""These notebook functions ask the reader a question, and check the answer."""

from collections.abc import Callable, Mapping, Sequence

from gradflow_core import InputError
from gradflow_core.errors import quoted
from gradflow_core.limits import positive_number
from gradflow_core.parsing.text import readable

from .figure import Figure


def predict(question: str, reveal: Callable[[], Figure]) -> Figure:
    """Ask one of the lessons' questions, and open a figure once the reader has answered.

    Parameters
    ----------
    question
        The question's name, such as "huge-step". An unknown name raises an InputError that lists them all.
    reveal
        A function that makes the figure. It is not called before there is an answer.

    Returns
    -------
    Figure

    Examples
    --------
    >>> from gradflow_app import movements
    >>> figure = predict("huge-step", lambda: movements(k=5, t_end=5))
    """
    from ..tabs.lessons.questions import PREDICTIONS
    from ..tabs.lessons.quiz import Prediction

    if question not in PREDICTIONS:
        raise InputError(f"There is no question {quoted(question)}. Choose one of: {', '.join(PREDICTIONS)}.")
    return Figure(Prediction(PREDICTIONS[question], reveal))


def exercises(lesson: int) -> Figure:
    """Show a lesson's exercises, which check their answers.

    Parameters
    ----------
    lesson
        The lesson's number, counted from 1.

    Returns
    -------
    Figure

    Examples
    --------
    >>> len(exercises(2).view.children)
    3
    """
    from ..tabs.lessons.questions import EXERCISES
    from ..tabs.lessons.quiz import exercise_list

    if lesson not in EXERCISES:
        raise InputError(f"There is no lesson {quoted(lesson)}. Choose from 1 to {len(EXERCISES)}.")
    return Figure(exercise_list({f"{n}.": exercise for n, exercise in enumerate(EXERCISES[lesson], 1)}))


def question(
    text: str,
    answer: float | str,
    *,
    choices: Sequence[str] = (),
    solution: str = "",
    hint: str = "",
    mistakes: Mapping[float, str] | None = None,
    within: float = 1e-3,
    reveal: Callable[[], Figure] | None = None,
) -> Figure:
    """Ask a question of your own, and check the reader's answer.

    Parameters
    ----------
    text
        The question. It may hold $LaTeX$.
    answer
        A number or an expression, like "sqrt(2)", or a bound, like "k < 2". With `choices`, the right one of those.
    choices
        The answers to choose from. With none, the reader types a number.
    solution
        The explanation, which may hold $LaTeX$. It is folded away, or with `choices` shown after the answer.
    hint
        The text that is shown after a wrong number.
    mistakes
        A remark for each likely wrong number.
    within
        The relative error that a right number may have.
    reveal
        With `choices`, a function that makes a figure, which is shown once the reader has chosen.

    Returns
    -------
    Figure

    Examples
    --------
    >>> typed = question("How long is the diagonal of a unit square?", "sqrt(2)", mistakes={2: "Take the root."})
    >>> chosen = question("Can backward Euler raise the energy?", "No", choices=["Yes", "No"])
    """
    from ..tabs.lessons.answers import Relation, read_answer
    from ..tabs.lessons.checks import Exercise, Question, number
    from ..tabs.lessons.quiz import Prediction, exercise_list

    text, solution, hint = map(readable, (text, solution, hint))
    mistakes = {wrong: readable(remark) for wrong, remark in (mistakes or {}).items()}
    if choices:
        if answer not in choices:
            raise InputError(f"The answer {quoted(answer)} is none of the choices. Write it exactly as it is there.")
        shown = tuple(readable(str(choice)) for choice in choices)
        return Figure(Prediction(Question(text, shown, readable(str(answer)), solution), reveal))
    _, relation, value = read_answer(str(answer))
    # A bare number does not tell whether the question asks for a bound, so then either kind is taken.
    bounds = list(Relation) if relation is Relation.VALUE else [relation]
    check = number(lambda: value, positive_number(within, "within"), mistakes, bounds)
    return Figure(exercise_list({"Question.": Exercise(text, check, str(answer), solution, hint)}))
