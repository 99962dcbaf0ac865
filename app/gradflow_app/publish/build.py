"""Set up the view that a request names, and record it. recording/process.py runs this as a program.

As a program it reads a pickled request from standard input. It prints each share of the work that is done on a line,
then an empty line, and then the page. After an InputError the message replaces the page, and the status is REFUSED.
"""

import os
import pickle
import sys
from collections.abc import Callable
from html import escape
from pathlib import Path
from urllib.parse import urlencode

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, storage

from ..dialogs.gallery.entries import DEMOS, picture_of
from ..kit.dial import GAMMA
from ..kit.widgets import box, html
from ..page.dashboard import Dashboard
from ..recording.arrangement import Arrangement
from ..recording.process import REFUSED
from ..recording.request import OfDemo, OfExperiment, OfGallery, OfLesson, Request
from ..serve.environment import lesson_files
from ..state.session import FIRST_ENTRY, Entry, Session
from ..tabs.explore.lead import Pair
from ..tabs.lessons.reader import Lesson, lesson_title
from .about import about_html, notices_html
from .document import html_file
from .recorder import Recording, chosen_dial

_NICENESS = 10  # A recording gives way to every live page.


def page_for(request: Request, progress: Callable[[float], None] = lambda _: None) -> str:
    recording = Recording(progress, request.seconds)
    recording.add(view_for(request), request.slider)
    return html_file(recording, request.title)


def view_for(request: Request) -> widgets.Box:
    subject = request.subject
    if isinstance(subject, OfLesson):
        return _lesson(request, lesson_files()[subject.index])
    if isinstance(subject, OfGallery):
        return _gallery(request, subject)
    page = _dashboard(subject, request.slider)
    page.add_class("gf-page")
    page.children = [*_navigation(request), *page.children, _about_dashboard(page, request)]
    return page


def _dashboard(subject: Arrangement | OfExperiment | OfDemo, slider: str) -> Dashboard:
    if isinstance(subject, OfExperiment):
        page = Dashboard(storage.from_json(subject.file))
        page.session.choose_cell(subject.cell or _first_changed_entry(page.session))
        if slider != GAMMA:  # The worst case depends on γ alone, so it would stand still.
            page.go("Explore").open_at(lead=Pair.RUN)
        return page
    page = Dashboard(Experiment.of())
    if isinstance(subject, OfDemo):
        page.show_demo(DEMOS[subject.index])
    else:
        page.arrange(subject)
    return page


def _first_changed_entry(session: Session) -> Entry:
    """Return the first entry of γ that differs from its preset, or else the very first entry.

    A file does not say which entry was chosen, but an edited one is likely to be what the page is about.
    """
    rows = zip(session.experiment.scheme.gamma, session.origin.gamma, strict=False)
    for m, (row, original) in enumerate(rows, 1):
        for i in range(m):
            if row[i] != original[i]:
                return Entry(m, i)
    return FIRST_ENTRY


def _navigation(request: Request) -> list[widgets.Widget]:
    return [html("gf-site", request.navigation)] if request.navigation else []


def _about(line: widgets.Widget) -> widgets.Box:
    return box("gf-about", line, html(value=notices_html()))


def _about_dashboard(page: Dashboard, request: Request) -> widgets.Box:
    """Return the line that says the dashboard is a recording. Its link to the live app follows the slider."""
    dial = chosen_dial(page, request.slider)
    what_moves = f"only {dial.name} can be dragged" if dial else "its values are fixed"
    line = html()

    def follow() -> None:
        line.value = about_html(what_moves, page.link(), request.repository, page.session.experiment)

    page.session.watch(follow)
    follow()
    return _about(line)


def _lesson(request: Request, path: Path) -> widgets.Box:
    what_moves = "only Play and the sliders with ticks move, and answers are not checked"
    link = urlencode({"tab": "Lessons", "at": lesson_title(path)})
    line = html(value=about_html(what_moves, link, request.repository))
    lesson = Lesson(path, html("gf-site gf-book-end", request.ending))
    return box("gf-root gf-book", *_navigation(request), _about(line), lesson)


def _gallery(request: Request, subject: OfGallery) -> widgets.Box:
    cards = []
    for index, (demo, address) in enumerate(zip(DEMOS, subject.addresses, strict=True)):
        link = html(value=f"<a href='{escape(address)}'>{escape(demo.title)}</a>")
        words = html("gf-note", escape(demo.watch))
        cards.append(box("gf-column gf-demo", html("gf-picture", picture_of(index)), link, words))
    line = html(value=about_html("in each entry one slider moves", "", request.repository))
    return box("gf-root gf-book", *_navigation(request), box("gf-card gf-demos", *cards), _about(line))


def main() -> int:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    request = pickle.load(sys.stdin.buffer)
    try:
        # Once the parent has gone, printing fails, and so this process ends too.
        result = page_for(request, lambda share: print(share, flush=True))
        status = 0
    except InputError as error:
        result = str(error)
        status = REFUSED
    sys.stdout.buffer.write(b"\n" + result.encode())
    return status


if __name__ == "__main__":
    sys.exit(main())
