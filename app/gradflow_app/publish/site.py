"""List the pages of a published site, with their order, and the links between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape

from gradflow_core import Experiment, storage

from ..dialogs.gallery.entries import DEMOS
from ..recording.request import OfDemo, OfExperiment, OfGallery, OfLesson, Request
from ..serve.environment import lesson_files
from ..tabs.lessons.reader import lesson_title
from ..words.wording import slug

INDEX = "index.html"


@dataclass(frozen=True)
class Page:
    file_name: str
    request: Request
    tab: str = ""  # the tab under which the page stands

    @property
    def is_for_reading(self) -> bool:
        return isinstance(self.request.subject, OfLesson | OfGallery)


def whole_site() -> dict[str, Request]:
    """Return the requests for the first screen, the Gallery and the lessons, by the names of their files."""
    entries = []
    for index, demo in enumerate(DEMOS):
        request = Request(OfDemo(index), demo.title, demo.slider)
        entries.append(Page(f"gallery-{slug(demo.title)}.html", request, "Gallery"))
    lessons = []
    for index, path in enumerate(lesson_files()):
        request = Request(OfLesson(index), f"Lesson {lesson_title(path).replace(' ', '. ', 1)}")
        lessons.append(Page(f"lesson-{path.stem}.html", request, "Lessons"))
    first_screen = Request(OfExperiment(storage.to_json(Experiment.of())), "Gradflow")
    cards = Request(OfGallery(tuple(entry.file_name for entry in entries)), "Gallery")
    return _linked([Page(INDEX, first_screen, "Explore"), Page("gallery.html", cards, "Gallery"), *entries, *lessons])


def sequence(requests: Sequence[tuple[str, Request]]) -> dict[str, Request]:
    """Link the requests into a site, and return them by the names of their files.

    The first page is the index, and each other is called after the name that it comes with. So a link to one of
    those still holds when another page is put before it, unless their names are alike.
    """
    pages: list[Page] = []
    for name, request in requests:
        taken = {page.file_name for page in pages}
        file_name = _free_file_name(name, taken) if pages else INDEX
        pages.append(Page(file_name, request))
    return _linked(pages)


def _free_file_name(name: str, taken: set[str]) -> str:
    stem = f"experiment-{slug(name)}".rstrip("-")
    file_name = f"{stem}.html"
    number = 1
    while file_name in taken:
        number += 1
        file_name = f"{stem}-{number}.html"
    return file_name


def _linked(pages: list[Page]) -> dict[str, Request]:
    requests = {}
    for index, page in enumerate(pages):
        turns = _turns(pages, index)
        brand = f"<a class='gf-brand' href='{INDEX}'>Gradflow</a>"
        tools = f"<div class='gf-pages'>{_contents(pages, page)}{turns}</div>" if len(pages) > 1 else ""
        navigation = f"<nav aria-label='Site'>{brand}{_tabs(pages, page)}{tools}</nav>"
        ending = f"<nav aria-label='Pages' class='gf-pages'>{turns}</nav>"
        requests[page.file_name] = replace(page.request, navigation=navigation, ending=ending)
    return requests


def _link(page: Page, text: str, attributes: str = "") -> str:
    return f"<a href='{page.file_name}' {attributes}>{escape(text)}</a>"


def _tabs(pages: list[Page], current: Page) -> str:
    firsts: dict[str, Page] = {}
    for page in pages:
        if page.tab:
            firsts.setdefault(page.tab, page)
    links = []
    for tab, page in firsts.items():
        mark = " aria-current='true'" if tab == current.tab else ""
        links.append(_link(page, tab, f"class='gf-tab'{mark}"))
    return "".join(links)


def _contents(pages: list[Page], current: Page) -> str:
    items = []
    for page in pages:
        mark = "aria-current='page'" if page is current else ""
        indent = " class='gf-under-heading'" if isinstance(page.request.subject, OfDemo) else ""
        items.append(f"<li{indent}>{_link(page, page.request.title, mark)}</li>")
    return f"<details><summary class='gf-button'>Contents</summary><ol>{''.join(items)}</ol></details>"


def _turns(pages: list[Page], index: int) -> str:
    """Return the links to the previous and the next page.

    kit/bridge.js follows links of the classes gf-back and gf-next when a presenter's clicker is pressed. A page for
    reading gets neither class, because those keys must scroll it.
    """
    back, onward = ("", "") if pages[index].is_for_reading else ("gf-back", "gf-next")
    links = []
    if index > 0:
        links.append(_link(pages[index - 1], "← Previous", f"rel='prev' class='gf-button {back}'"))
    if index + 1 < len(pages):
        links.append(_link(pages[index + 1], "Next →", f"rel='next' class='gf-button gf-onward {onward}'"))
    return "".join(links)
