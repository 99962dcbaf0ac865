"""The whole dashboard. Only the first screen is built, and imported, before it is asked for."""

import os
from functools import partial
from urllib.parse import urlencode

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, storage
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.schemes.runge_kutta import RungeKutta

from ..dialogs.gallery.demo import Demo
from ..kit import JOIN_ADDRESS
from ..kit.browser import Bridge
from ..kit.loop import on_home_loop
from ..kit.panel import Switcher, View
from ..kit.settings import apply_settings, settings_of
from ..kit.watchdog import Watchdog
from ..kit.widgets import LIVE, Notice, box, button, control, html, set_class
from ..plots.plot import Plot
from ..recording.arrangement import Arrangement
from ..state.session import Session
from ..tabs.explore.lead import Pair
from ..tabs.explore.panel import Explore
from .address import Address
from .guide import Guide
from .navigation import BrowserHistory, Visit
from .workbench import Workbench

_PROJECTOR_SCALE = 1.4
_FIRST_SECTION = "first"  # No tab has a section of this name, so `go` falls back on the tab's first.
_LOST = "lost"  # In the address, this stands for an experiment that no link can hold.


class Dashboard(View):
    def __init__(self, experiment: Experiment, owns_page: bool = False) -> None:
        """With `owns_page` it fills the window and keeps its state in the address."""
        super().__init__("gf-root gf-page" if owns_page else "gf-root")
        self.session = session = Session(experiment)
        self._first = experiment
        self._bridge = Bridge()
        self.tabs = Switcher(
            {
                "Explore": lambda: Explore(session, explain=partial(self.go, "Break it", "Stage by stage")),
                "Break it": self._break_it,
                "Converge": self._converge,
                "Design": self._design,
                "Lessons": self._lessons,
            },
            "gf-tabs",
        )
        dialogs = {"Gallery": self._gallery, "Share": self._share, "Export": self._export}
        if owns_page and os.environ.get(JOIN_ADDRESS):
            dialogs = {"Join": self._join, **dialogs}
        self._bench = Workbench(session, self.tabs, more_dialogs=dialogs, race=self._race)
        self._notice = Notice("gf-page-notice")
        self._guide = Guide(self._open_demo, after_tour=self._begin_gallery)
        self._present = control(
            widgets.ToggleButton, "Present", self._set_presenting, tooltip="Large type and thick lines"
        )
        self._fold = button("Hide controls", self._fold_controls, "gf-fold")
        self._history = BrowserHistory()
        self._address: Address | None = None
        unseen: list[widgets.Widget] = [self._bridge, Watchdog()]
        if owns_page:
            self._address = Address(storage.MAX_LINK_TOKEN, self._open)
            unseen.append(self._address)
        self.children = [*unseen, self._header(list(dialogs)), self._guide, self._notice, self._bench]
        self._bench.wake()
        self.tabs.bar.observe(on_home_loop(lambda _: self._moved()), "value")
        session.watch(self._edited)
        self._guide.follow(experiment, ("Explore",))

    def _header(self, dialogs: list[str]) -> widgets.Box:
        toggle = self._bench.dialogs.toggle
        openers = [button(name, partial(toggle, name), f"gf-opens-{name.lower()}") for name in dialogs]
        tools = box("gf-row gf-nowrap", self._fold, *openers, self._present)
        brand = html(value="<span class='gf-brand'>Gradflow</span>")
        return box(f"gf-row gf-header {LIVE}", brand, self.tabs.bar, tools)

    def go(self, tab: str, section: str = "") -> View:
        """Show a tab, and the section of that name, or its first if it has none so named."""
        if tab not in self.tabs.views and section:
            self.tabs.sleep()  # Otherwise its first section would be built and computed for nothing.
        view = self.tabs.choose(tab)
        if section and isinstance(view, Switcher):
            view = view.choose(section if section in view.names else view.names[0])
        self.tabs.wake()
        self._moved()
        return view

    def arrangement(self) -> Arrangement:
        """The view as it stands. A flow of Python functions raises InputError."""
        session = self.session
        visit = self._visit()
        return Arrangement(
            experiment_file=storage.to_json(session.experiment),
            origin=session.origin,
            cell=session.cell,
            has_run=session.run is not None,
            rise_elsewhere=session.rise_elsewhere,
            tab=self.tabs.bar.value,
            section=visit.section,
            settings=settings_of(self._bench),
        )

    def arrange(self, wanted: Arrangement) -> None:
        """Become the view that another dashboard's `arrangement` described."""
        session = self.session
        experiment = storage.from_json(wanted.experiment_file)
        self.tabs.sleep()
        session.load(experiment.but(scheme=wanted.origin))
        session.edit(experiment)
        session.choose_cell(wanted.cell)
        if wanted.has_run:
            self.go("Explore")
        self.go(wanted.tab, wanted.section or _FIRST_SECTION)
        apply_settings(self._bench, wanted.settings)
        session.edit(experiment)  # A ready case of the rivals brings an experiment of its own, with no title.
        session.report_rise(wanted.rise_elsewhere)

    def link(self) -> str:
        """What follows the # in a link to this experiment and view."""
        return urlencode({key: value for key, value in self._address_fields().items() if value})

    def _visit(self) -> Visit:
        tab = self.tabs.bar.value
        if tab == "Explore":
            return Visit(self.session.changes)
        view = self.tabs.views.get(tab)
        if isinstance(view, Switcher) and view.bar.value != view.names[0]:
            return Visit(self.session.changes, tab, view.bar.value)
        return Visit(self.session.changes, tab)

    def _address_fields(self) -> dict[str, str]:
        visit = self._visit()
        try:
            token = storage.to_token(self.session.experiment)
        except InputError:
            token = _LOST
        return {"e": token, "tab": visit.tab, "at": visit.section}

    def _moved(self) -> None:
        """Follow an edit, or a change of tab or section."""
        visit = self._visit()
        set_class(self, "gf-reading", visit.tab == "Lessons")
        for controls in ("scheme", "flow"):
            set_class(self, f"gf-no-{controls}", controls not in self.tabs.uses)
        self._bench.follow_view()
        self._bench.dialogs.follow_view()
        if self._history.is_paused:
            return
        self._history.record(visit)
        place = (self.tabs.bar.value, visit.section) if visit.section else (self.tabs.bar.value,)
        self._guide.follow(self.session.experiment, place)
        if self._address:
            fields = self._address_fields()
            if self.session.experiment == self._first:
                fields["e"] = ""  # The bare address opens this experiment.
            self._address.place = {**fields, "entry": self._history.entry}

    def _edited(self) -> None:
        self._notice.say("")
        self._moved()

    def _arrive(self, experiment: Experiment, tab: str, section: str = "", from_history: bool = False) -> View:
        """Go to a new experiment and a new place, as one entry of the browser's history."""
        self.tabs.sleep()  # The tab that is being left need not draw the new experiment.
        try:
            with self._history.paused():
                self.session.load(experiment)
                view = self.go(tab, section)
        finally:
            self.tabs.wake()
        if from_history:
            self._history.adopt(self._visit())
        self._moved()
        return view

    def _open(self, fields: dict[str, str]) -> None:
        """Follow the address, after a link, a reload, Back or Forward."""
        try:
            experiment = self._experiment_in(fields.get("e"))
        except InputError as error:
            shown = "default" if self.session.experiment == self._first else "previous"
            self._notice.say(f"{error} This is the {shown} experiment.")
            return
        tab = fields["tab"] if fields.get("tab") in self.tabs.names else "Explore"
        view = self._arrive(experiment, tab, fields.get("at") or _FIRST_SECTION, from_history=True)
        if not self._guide.caption_holds:
            self._guide.close()
            if isinstance(view, Explore):
                view.open_at()

    def _experiment_in(self, token: str | None) -> Experiment:
        if not token:
            return self._first
        if token == _LOST:
            raise InputError("The experiment was too large for a link and stayed in another tab. Ask for its file.")
        return storage.from_token(token, PAGE_BUDGET)

    def _set_presenting(self) -> None:
        set_class(self, "gf-present", self._present.value)
        Plot.set_scale(_PROJECTOR_SCALE if self._present.value else 1.0)

    def _fold_controls(self) -> None:
        folded = "gf-folded" not in self._dom_classes
        set_class(self, "gf-folded", folded)
        self._fold.description = "Show controls" if folded else "Hide controls"

    def show_demo(self, demo: Demo) -> None:
        """Open an entry of the Gallery, or any other `demo` on its own."""
        from ..dialogs.gallery.entries import DEMOS

        demos = DEMOS if demo in DEMOS else (demo,)
        self._guide.go_to(demos, demos.index(demo))

    def _begin_gallery(self) -> None:
        from ..dialogs.gallery.entries import DEMOS

        self.show_demo(DEMOS[0])

    def _open_demo(self, demo: Demo) -> None:
        self._bench.dialogs.shut()
        tab, *sections = demo.place
        view = self._arrive(demo.experiment, tab, sections[0] if sections else _FIRST_SECTION)
        self.session.choose_cell(demo.cell)
        if demo.case:
            view.load_case(demo.case)
        elif isinstance(view, Explore):
            view.open_at(demo.moment, Pair.RUN if demo.run_leads else None)
            if demo.plays:
                view.play_worst_case()

    def _with_sections(self, sections: Switcher) -> View:
        sections.bar.observe(on_home_loop(lambda _: self._moved()), "value")
        return sections

    def _race(self, tableau: RungeKutta) -> None:
        self.go("Break it", "Rivals").race(tableau)

    def _break_it(self) -> View:
        from ..tabs.break_it.sections import break_it_sections

        return self._with_sections(break_it_sections(self.session))

    def _converge(self) -> View:
        from ..tabs.converge.tables import converge_sections

        return self._with_sections(converge_sections(self.session))

    def _design(self) -> View:
        from ..tabs.design.search import design_sections

        return self._with_sections(design_sections(self.session, partial(self.go, "Explore")))

    def _lessons(self) -> View:
        from ..tabs.lessons.reader import lesson_sections

        return self._with_sections(lesson_sections())

    def _join(self) -> View:
        from ..dialogs.join import Join

        return Join(os.environ[JOIN_ADDRESS])

    def _gallery(self) -> View:
        from ..dialogs.gallery.entries import Gallery

        return Gallery(self.show_demo)

    def _share(self) -> View:
        from ..dialogs.share import Share

        return Share(self.session, self._bridge, self.link if self._address else None)

    def _export(self) -> View:
        from ..dialogs.export import Export
        from ..dialogs.interactive_page import InteractivePage

        interactive_page = InteractivePage(self.session, self._bridge, self._bench.dials, self.arrangement)
        return Export(self.session, self._bridge, interactive_page)
