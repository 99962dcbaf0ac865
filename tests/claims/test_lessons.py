"""Every figure and question has a test, and so has every sentence that points at a figure or gives a number."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.questions import EXERCISES, PREDICTIONS
from lessons import figures_of, prose

LESSONS = range(1, len(lesson_files()) + 1)
_NOT_SENTENCES = re.compile(r"^#.*$|^\|.*$|^    .*$|\$\$.*?\$\$", re.MULTILINE)  # headings, tables, code, displays
_NAMES_WITH_DIGITS = re.compile(r"[_^]\{[^}]*\}|[_^]\d|(?i:lesson|stage) \d|SDIRK\d|/2")
_POINTER = re.compile(r"\d|Play|(?i:\b(figure|plot|pictures?|slider|map|watch|drag|try|drawn)\b)|\b(above|[Bb]elow)\b")


@cache
def calls_of(function):
    """The arguments of each call to this function of tests/lessons.py, in the tests beside this file."""
    found = []
    for path in Path(__file__).parent.glob("test_lessons_*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == function:
                found.append([ast.literal_eval(argument) for argument in node.args])
    return found


def claims_in(text):
    sentences = re.split(r"(?<=[.?])\s+|\n\n", _NOT_SENTENCES.sub("", text))
    return [sentence for sentence in sentences if _POINTER.search(_NAMES_WITH_DIGITS.sub("", sentence))]


def test_claims_are_told_from_other_sentences():
    text = "# 1. Title\n\nAs in lesson 1, $U_1$ moves. It is 4.018. Watch it.\n\n$$x = 3$$"
    assert claims_in(text) == ["It is 4.018.", "Watch it."]


@pytest.mark.parametrize("lesson", LESSONS)
def test_every_claim_is_quoted_by_a_test(lesson):
    quoted = [phrase for number, *phrases in calls_of("says") if number == lesson for phrase in phrases]
    assert [claim for claim in claims_in(prose(lesson)) if not any(phrase in claim for phrase in quoted)] == []


@pytest.mark.parametrize("lesson", LESSONS)
def test_every_figure_is_opened_by_one_test(lesson):
    tested = sorted(position for number, position in calls_of("opened") if number == lesson)
    assert tested == list(range(1, len(figures_of(lesson)) + 1))


def test_every_prediction_is_answered_by_one_test():
    assert sorted(name for _, name, _ in calls_of("revealed")) == sorted(PREDICTIONS)
    assert {name for name, *_ in calls_of("predicts")} == set(PREDICTIONS)


def test_every_exercise_is_quoted_by_a_test():
    tested = {(lesson, position) for lesson, position, *_ in calls_of("exercise")}
    assert tested == {(lesson, n + 1) for lesson in LESSONS for n in range(len(EXERCISES[lesson]))}
