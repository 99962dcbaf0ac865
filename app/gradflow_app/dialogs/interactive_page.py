"""This row of Export saves the view as it stands in one HTML file, with a slider and Play that need no Python."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets

from ..kit.background.jobs import Job, Task
from ..kit.background.turns import one_in_the_class
from ..kit.browser import Bridge
from ..kit.dial import GAMMA, Dial, usual_slider
from ..kit.panel import View
from ..kit.widgets import Notice, assign, box, button, control, html, set_visible
from ..recording.arrangement import Arrangement
from ..recording.cost import MOST_SECONDS, why_too_large
from ..recording.process import record
from ..recording.request import Request
from ..state.session import Session
from ..words.wording import slug

_OF_PYTHON_FUNCTIONS = "A flow of Python functions cannot be recorded at other values. An animation shows its run."


class InteractivePage(View):
    """The row records the view that `arrangement()` describes, with the user's choice of the sliders in `dials()`."""

    def __init__(
        self, session: Session, bridge: Bridge, dials: Callable[[], list[Dial]], arrangement: Callable[[], Arrangement]
    ) -> None:
        super().__init__("gf-column gf-interactive gf-of-explore")
        self._session = session
        self._bridge = bridge
        self._dials = dials
        self._arrangement = arrangement
        self._slider = control(widgets.Dropdown, "with the slider of", self.update, "gf-slider-choice")
        self._save = button(
            "Interactive page", self._start, tooltip="One HTML file that needs no Python and no network"
        )
        self._obstacle = Notice()
        self._job = Job(lane="export", patient=True)
        self.children = [
            box("gf-row", html("gf-row-title", "This view"), self._save, self._slider),
            self._obstacle,
            self._job,
        ]
        session.watch(self.update, findings=True)

    def update(self) -> None:
        if not self._awake:
            return
        options = tuple((dial.name, dial.key) for dial in self._dials())
        if options != self._slider.options:
            keys = [key for _, key in options]
            usual = usual_slider(self._session.experiment)
            chosen = usual if usual in keys else next(iter(keys), None)
            assign(self._slider, options=options, value=chosen)
        set_visible(self._slider, bool(options))
        obstacle = self._why_not()
        self._obstacle.say(obstacle, error=False)
        self._save.disabled = bool(obstacle)

    def _why_not(self) -> str:
        experiment = self._session.experiment
        if experiment.flow.given:
            return _OF_PYTHON_FUNCTIONS
        if self._slider.value is None:
            return ""
        return why_too_large(experiment, self._slider.value, self._session.run)

    def _start(self) -> None:
        if self._job.running or self._why_not():
            return
        title = self._session.experiment.title or "Gradflow"
        file_name = f"{slug(title) or 'gradflow'}.html"
        with self._job.notice.catching():
            request = Request(self._arrangement(), title, self._slider.value or GAMMA, seconds=MOST_SECONDS)
            self._job.start(lambda task: _page_for(request, task), partial(self._receive, file_name))

    def _receive(self, file_name: str, page: bytes, ended: bool) -> None:
        if ended:
            self._bridge.download(file_name, page)
            self._job.notice.say(f"Saved as {file_name}, {len(page) / 1e6:.1f} MB.", error=False)


def _page_for(request: Request, task: Task[bytes]) -> bytes:
    def show_progress(share: float) -> None:
        if share > 0:
            task.post(bytes, share)

    with one_in_the_class("export", task.cancelled, task.rest):
        return record(request, show_progress, task.cancelled, task.rest)
