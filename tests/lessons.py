"""Open and quote the lessons. tests/claims/test_lessons.py sees from these calls what is tested."""

import json
from functools import cache

import ipywidgets as widgets
import numpy as np

from figures import drawn, having, plots, visible
from gradflow_app.controls.menu import GroupedMenu
from gradflow_app.kit.player import Player
from gradflow_app.notebook import Figure
from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.questions import EXERCISES, PREDICTIONS
from gradflow_app.tabs.lessons.quiz import Prediction
from gradflow_app.tabs.lessons.reader import Lesson


def cells(lesson, kind):
    notebook = json.loads(lesson_files()[lesson - 1].read_text(encoding="utf-8"))
    return ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == kind]


def prose(lesson):
    return "\n\n".join(cells(lesson, "markdown"))


@cache
def page_of(lesson):
    """It is shared, so a figure in it belongs to the one test that opens it."""
    return Lesson(lesson_files()[lesson - 1], widgets.Box())


def figures_of(lesson):
    """The figures that open with the lesson. Its questions have no session, and are left out."""
    return [part for part in page_of(lesson).children if isinstance(part, Figure) and hasattr(part.view, "session")]


def opened(lesson, position):
    return figures_of(lesson)[position - 1]


def revealed(lesson, name, answer):
    """The figure that opens once this prediction gets its right `answer`."""
    assert PREDICTIONS[name].answer == answer
    views = [part.view for part in page_of(lesson).children if isinstance(part, Figure)]
    (card,) = [view for view in views if isinstance(view, Prediction) and view._question is PREDICTIONS[name]]
    card._choices.value = answer
    return card.children[-1]


def says(lesson, *phrases):
    for phrase in phrases:
        assert phrase in prose(lesson)


def predicts(name, *phrases):
    for phrase in phrases:
        assert phrase in f"{PREDICTIONS[name].text} {PREDICTIONS[name].because}"


def exercise(lesson, position, *phrases):
    """The exercise, whose text, hint or solution must hold each of the phrases."""
    found = EXERCISES[lesson][position - 1]
    for phrase in phrases:
        assert phrase in f"{found.text} {found.hint} {found.solution}"
    return found


def enter(figure, css_class, value):
    (field,) = having(figure, css_class)
    if isinstance(field, GroupedMenu):
        field.choose(value)
    else:
        field.value = value


def set_entry(figure, cell, value):
    figure.view.session.edit(figure.experiment.but(scheme=figure.experiment.scheme.with_entries({cell: value})))


def play(figure):
    """Show each frame of the figure's one player in turn, and yield its label."""
    (player,) = [widget for widget in visible(figure) if isinstance(widget, Player)]
    for index in range(player.count):
        player.load(player.count, index)
        yield player.view["label"]


def series(figure, title, label):
    """Like `drawn`, for a plot that is known by the start of its title."""
    plot = next(plot for plot in plots(figure) if plot.title.startswith(title))
    return drawn(plot, "gf-plot", label)


def observed_orders(figure, label, title="Error against step size"):
    k, errors = series(figure, title, label)
    return np.diff(np.log(errors)) / np.diff(np.log(k))
