"""The Gallery dialog shows a card for each entry, and draws their thumbnails in the background."""

from collections.abc import Callable
from functools import partial
from html import escape

from ...kit.background.jobs import Job, Task
from ...kit.panel import View
from ...kit.widgets import box, button, html
from .demo import Demo
from .entries import DEMOS, picture_of


def _values_in(index: int) -> int:
    return DEMOS[index].experiment.problem.initial.size


def _draw_pictures(task: Task[dict[int, str]]) -> dict[int, str]:
    """Draw the thumbnails, by their index. The smallest problems go first, so that most pictures are there at once."""
    drawn: dict[int, str] = {}
    for index in sorted(range(len(DEMOS)), key=_values_in):
        if task.checkpoint():
            break
        drawn[index] = picture_of(index)
        task.post(drawn.copy, always=True)
    return drawn


class Gallery(View):
    def __init__(self, show: Callable[[Demo], None]) -> None:
        super().__init__("gf-demos")
        self._pictures = [html("gf-picture") for _ in DEMOS]
        self._job = Job(lane="gallery", patient=True)
        cards = []
        for demo, picture in zip(DEMOS, self._pictures, strict=True):
            opener = button(demo.title, partial(show, demo))
            cards.append(box("gf-column gf-demo", picture, opener, html("gf-note", escape(demo.watch))))
        self.children = cards

    def update(self) -> None:
        self._job.start(_draw_pictures, self._show_pictures)

    def _show_pictures(self, drawn: dict[int, str], ended: bool) -> None:
        for index, picture in drawn.items():
            self._pictures[index].value = picture

    def sleep(self) -> None:
        super().sleep()
        self._job.cancel()
