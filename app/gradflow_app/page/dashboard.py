"""The dashboard is the whole page. Only its first screen is imported and built before it is asked for."""

import os

from gradflow_core import Experiment, storage

from ..dialogs.gallery.demo import Demo
from ..kit import JOIN_ADDRESS
from ..kit.browser import Bridge
from ..kit.panel import View
from ..kit.settings import apply_settings, settings_of
from ..kit.watchdog import Watchdog
from ..kit.widgets import set_class
from ..recording.arrangement import Arrangement
from ..state.session import Session
from .header import Header
from .main_tabs import FIRST_SECTION, MainTabs
from .navigation import Navigator
from .workbench import Workbench


class Dashboard(View):
    """A dashboard has a header, a line of guidance, and the tabs beside the controls that edit `experiment`.

    With `owns_page` it fills the window, and keeps its state in the page's address.
    """

    def __init__(self, experiment: Experiment, owns_page: bool = False) -> None:
        super().__init__("gf-root gf-page" if owns_page else "gf-root")
        self.session = Session(experiment)
        self._bridge = Bridge()
        self.tabs = MainTabs(self.session, self._follow_move)
        dialogs = {"Gallery": self._gallery, "Share": self._share, "Export": self._export}
        if owns_page and os.environ.get(JOIN_ADDRESS):
            dialogs = {"Join": self._join, **dialogs}
        self._bench = Workbench(self.session, self.tabs, more_dialogs=dialogs, race=self.tabs.race)
        self._navigator = Navigator(self.session, self.tabs, self._bench.dialogs.shut, owns_page)
        unseen = [self._bridge, Watchdog()]
        if self._navigator.address:
            unseen.append(self._navigator.address)
        header = Header(self, self.tabs.bar, dialogs, self._bench.dialogs.toggle)
        self.children = [*unseen, header, self._navigator.guide, self._navigator.notice, self._bench]
        self._bench.wake()
        self.session.watch(self._follow_move)

    def go(self, tab: str, section: str = "") -> View:
        """Show a tab and return its view. With `section`, show that section, or the first if none has the name."""
        return self.tabs.go(tab, section)

    def show_demo(self, demo: Demo) -> None:
        """Open an entry of the Gallery, or any other `demo` on its own."""
        self._navigator.guide.show_demo(demo)

    def link(self) -> str:
        """Return what follows the # in a link to this experiment and view."""
        return self._navigator.link()

    def arrangement(self) -> Arrangement:
        """Return the view as it stands, as plain data. Raise InputError for a flow of Python functions."""
        session = self.session
        return Arrangement(
            experiment_file=storage.to_json(session.experiment),
            origin=session.origin,
            cell=session.cell,
            has_run=session.run is not None,
            rise_elsewhere=session.rise_elsewhere,
            tab=self.tabs.tab,
            section=self.tabs.section,
            settings=settings_of(self._bench),
        )

    def arrange(self, wanted: Arrangement) -> None:
        """Set up the view that another dashboard's `arrangement` described."""
        session = self.session
        experiment = storage.from_json(wanted.experiment_file)
        self.tabs.sleep()
        session.load(experiment.but(scheme=wanted.origin))
        session.edit(experiment)
        session.choose_cell(wanted.cell)
        if wanted.has_run:
            self.go("Explore")
        self.go(wanted.tab, wanted.section or FIRST_SECTION)
        apply_settings(self._bench, wanted.settings)
        session.edit(experiment)  # A ready case of the rivals brings an experiment of its own, with no title.
        session.report_rise(wanted.rise_elsewhere)

    def _follow_move(self) -> None:
        """Show the controls that the view uses, and record the move, after an edit or a change of tab or section."""
        set_class(self, "gf-reading", self.tabs.tab == "Lessons")
        for controls in ("scheme", "flow"):
            set_class(self, f"gf-no-{controls}", controls not in self.tabs.uses)
        self._bench.follow_view()
        self._bench.dialogs.follow_view()
        self._navigator.record_move()

    def _join(self) -> View:
        from ..dialogs.join import Join

        return Join(os.environ[JOIN_ADDRESS])

    def _gallery(self) -> View:
        from ..dialogs.gallery.cards import Gallery

        return Gallery(self.show_demo)

    def _share(self) -> View:
        from ..dialogs.share import Share

        return Share(self.session, self._bridge, self.link if self._navigator.address else None)

    def _export(self) -> View:
        from ..dialogs.export import Export
        from ..dialogs.interactive_page import InteractivePage

        interactive_page = InteractivePage(self.session, self._bridge, self._bench.dials, self.arrangement)
        return Export(self.session, self._bridge, interactive_page)
