"""The navigator opens links and demonstrations, and keeps the page's address and the browser's history up to date."""

from collections.abc import Callable
from urllib.parse import urlencode

from gradflow_core import Experiment, InputError, storage
from gradflow_core.limits import PAGE_BUDGET

from ..dialogs.gallery.demo import Demo
from ..kit.panel import View
from ..kit.widgets import Notice
from ..state.session import Session
from ..tabs.explore.lead import Pair
from ..tabs.explore.panel import Explore
from .address import Address
from .guide import Guide
from .history import BrowserHistory, Visit
from .main_tabs import FIRST_SECTION, MainTabs

_LOST = "lost"  # In the address, this stands for an experiment that no link can hold.


class Navigator:
    """A navigator moves `session` and `tabs` together. Its owner puts `guide`, `notice` and `address` on the page.

    Without `owns_page`, as in a notebook, `address` is None.
    """

    def __init__(self, session: Session, tabs: MainTabs, shut_dialogs: Callable[[], None], owns_page: bool) -> None:
        self._session = session
        self._tabs = tabs
        self._shut_dialogs = shut_dialogs
        self._first = session.experiment  # The bare address opens this experiment.
        self._history = BrowserHistory()
        self.address = Address(storage.MAX_LINK_TOKEN, self._open_address) if owns_page else None
        self.notice = Notice("gf-page-notice")
        self.guide = Guide(self._open_demo)
        self.guide.follow(session.experiment, ("Explore",))
        session.watch(lambda: self.notice.say(""))

    def link(self) -> str:
        """Return what follows the # in a link to this experiment and view."""
        return urlencode({key: value for key, value in self._address_fields().items() if value})

    def record_move(self) -> None:
        """Bring the history, the guide and the address up to date after an edit, or a change of tab or section."""
        if self._history.is_paused:
            return
        tab, section = self._tabs.tab, self._tabs.section
        self._history.record(self._visit())
        self.guide.follow(self._session.experiment, (tab, section) if section else (tab,))
        if self.address:
            fields = self._address_fields()
            if self._session.experiment == self._first:
                fields["e"] = ""
            self.address.place = {**fields, "entry": self._history.entry}

    def _visit(self) -> Visit:
        if self._tabs.tab == "Explore":
            return Visit(self._session.changes)
        return Visit(self._session.changes, self._tabs.tab, self._tabs.section)

    def _address_fields(self) -> dict[str, str]:
        visit = self._visit()
        try:
            token = storage.to_token(self._session.experiment)
        except InputError:
            token = _LOST
        return {"e": token, "tab": visit.tab, "at": visit.section}

    def _arrive(self, experiment: Experiment, tab: str, section: str = "", from_history: bool = False) -> View:
        """Go to a new experiment and a new place, as one entry of the browser's history."""
        self._tabs.sleep()  # The tab that is being left need not draw the new experiment.
        try:
            with self._history.paused():
                self._session.load(experiment)
                view = self._tabs.go(tab, section)
        finally:
            self._tabs.wake()
        if from_history:
            self._history.adopt(self._visit())
        self.record_move()
        return view

    def _open_address(self, fields: dict[str, str]) -> None:
        """Open the experiment and the tab that the address names, after a link, a reload, Back or Forward."""
        try:
            experiment = self._experiment_in(fields.get("e"))
        except InputError as error:
            shown = "default" if self._session.experiment == self._first else "previous"
            self.notice.say(f"{error} This is the {shown} experiment.")
            return
        tab = fields["tab"] if fields.get("tab") in self._tabs.names else "Explore"
        view = self._arrive(experiment, tab, fields.get("at") or FIRST_SECTION, from_history=True)
        if not self.guide.caption_holds:
            self.guide.close()
            if isinstance(view, Explore):
                view.open_at()

    def _experiment_in(self, token: str | None) -> Experiment:
        if not token:
            return self._first
        if token == _LOST:
            raise InputError("The experiment was too large for a link and stayed in another tab. Ask for its file.")
        return storage.from_token(token, PAGE_BUDGET)

    def _open_demo(self, demo: Demo) -> None:
        self._shut_dialogs()
        tab, *sections = demo.place
        view = self._arrive(demo.experiment, tab, sections[0] if sections else FIRST_SECTION)
        self._session.choose_cell(demo.cell)
        if demo.case:
            view.load_case(demo.case)
        elif isinstance(view, Explore):
            view.open_at(demo.moment, Pair.RUN if demo.run_leads else None)
            if demo.plays:
                view.play_worst_case()
