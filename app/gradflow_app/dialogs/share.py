"""The Share dialog turns the whole experiment into a link or a file, and opens either."""

from collections.abc import Callable

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, storage
from gradflow_core.limits import PAGE_BUDGET

from ..kit.browser import Bridge
from ..kit.panel import View
from ..kit.widgets import Notice, assign, box, button, control, html, set_visible, text_field
from ..state.session import Session
from .inputs import CopyField, FilePicker


class Share(View):
    def __init__(self, session: Session, bridge: Bridge, link_to: Callable[[], str] | None) -> None:
        """Build the dialog. `link_to()` returns what follows the # of a link to this view; in a notebook it is None."""
        super().__init__("gf-column gf-share")
        self._session = session
        self._link_to = link_to
        self._title = control(widgets.Text, "Title", self._retitle, "gf-share-title", placeholder="optional")
        self._link = CopyField("gf-link", label="Link to this experiment", is_link=True)
        self._too_long = html(
            "gf-note", "This experiment is too large for a link that every program would pass on. Send the file."
        )
        self._pasted = text_field("or a link", self._open_link, "gf-wide gf-open-link")
        self._notice = Notice()
        save = button("Save file", lambda: self._save(bridge))
        opener = FilePicker("Open a file…", self._open_file)
        self.children = [
            self._title,
            self._link,
            self._too_long,
            box("gf-row", save, opener, self._pasted),
            self._notice,
        ]
        session.watch(self.update)

    def update(self) -> None:
        if self._awake:
            link = self._link_to() if self._link_to else ""
            fits = len(link) <= storage.MAX_LINK_TOKEN
            self._link.text = link if fits else ""
            set_visible(self._link, fits and bool(link))
            set_visible(self._too_long, not fits)
            assign(self._title, value=self._session.experiment.title)

    def _save(self, bridge: Bridge) -> None:
        with self._notice.catching():
            bridge.download("experiment.gradflow.json", storage.to_json(self._session.experiment))

    def _retitle(self) -> None:
        with self._notice.catching():
            self._session.edit(self._session.experiment.but(title=self._title.value), "title")

    def _open_file(self, content: bytes) -> None:
        with self._notice.catching():
            self._open(storage.from_json(content, PAGE_BUDGET))

    def _open_link(self) -> None:
        link = self._pasted.value.strip()
        if link:
            with self._notice.catching():
                self._open(storage.from_token(_token_in(link), PAGE_BUDGET))

    def _open(self, experiment: Experiment) -> None:
        self._session.load(experiment)
        self._notice.say("Opened. Undo brings back what you had.", error=False)


def _token_in(link: str) -> str:
    _, found, rest = link.partition("#e=")
    if not found:
        raise InputError("That is no share link: it lacks “#e=”. Paste the whole link.")
    token, _, _ = rest.partition("&")
    return token
