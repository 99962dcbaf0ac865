"""The whole dashboard. Only the first screen is built, and imported, before it is asked for."""

from functools import partial
from html import escape
from typing import TYPE_CHECKING
from urllib.parse import urlencode

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, storage
from gradflow_core.limits import PAGE_BUDGET

from .controls.address import Address
from .kit.browser import Bridge
from .kit.panel import Switcher, View
from .kit.widgets import Notice, box, button, control, html, set_class
from .plots.plot import Plot
from .session import Session
from .tabs.explore.panel import Explore
from .workbench import Workbench

if TYPE_CHECKING:
    from .dialogs.gallery import Demo

_PROJECTOR_SCALE = 1.6


class Dashboard(View):
    def __init__(self, experiment: Experiment, owns_page: bool = False) -> None:
        """With `owns_page` it fills the window and keeps its state in the address."""
        super().__init__("gf-root" + " gf-page" * owns_page)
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
        dialogs = {"Gallery": self._gallery, "Share": self._share, "Export": self._export, "Symbols": self._symbols}
        self._bench = Workbench(session, self.tabs, more_dialogs=dialogs)
        self._title, self._notice = html("gf-title"), Notice("gf-page-notice")
        self._present = control(
            widgets.ToggleButton, "Present", self._set_presenting, tooltip="Large type and thick lines"
        )
        tools = box(
            "gf-row", *(button(name, partial(self._bench.dialogs.toggle, name)) for name in dialogs), self._present
        )
        header = box(
            "gf-row gf-header", html(value="<span class='gf-brand'>Gradflow</span>"), self.tabs.bar, self._title, tools
        )
        self._address = Address(storage.MAX_LINK_TOKEN, self._open) if owns_page else None
        self.children = [self._bridge, *([self._address] if self._address else []), header, self._notice, self._bench]
        self._bench.wake()
        self.tabs.bar.observe(lambda _: self._moved(), "value")
        session.watch(self._edited)

    def go(self, tab: str, section: str = "") -> View:
        """Show a tab, and one of its sections if it has that one."""
        if tab not in self.tabs.views and section:
            self.tabs.sleep()  # so that its first section is not built and computed for nothing
        view = self.tabs.choose(tab)
        if section in getattr(view, "names", ()):
            view = view.choose(section)
        self.tabs.wake()
        self._moved()
        return view

    def _place(self) -> dict[str, str]:
        tab = self.tabs.bar.value
        view = self.tabs.views.get(tab)
        section = view.bar.value if isinstance(view, Switcher) and view.bar.index else ""
        return {"e": storage.to_token(self.session.experiment), "tab": tab * (tab != "Explore"), "at": section}

    def _moved(self) -> None:
        set_class(self._bench, "gf-reading", self.tabs.bar.value == "Lessons")
        place = self._place()
        if self._address:
            self._address.place = place | ({"e": ""} if self.session.experiment == self._first else {})

    def _edited(self) -> None:
        self._notice.say("")
        self._title.value = escape(self.session.experiment.title)
        self._moved()

    def _open(self, place: dict[str, str]) -> None:
        try:
            if place.get("e") == "lost":
                raise InputError("The experiment was too large for a link and stayed in another tab. Ask for its file.")
            if place.get("e"):
                self.session.load(storage.from_token(place["e"], PAGE_BUDGET))
        except InputError as error:
            shown = "default" if self.session.experiment == self._first else "previous"
            self._notice.say(f"{error} This is the {shown} experiment.")
        else:
            self.go(place["tab"] if place.get("tab") in self.tabs.names else "Explore", place.get("at", ""))

    def _set_presenting(self) -> None:
        set_class(self, "gf-present", self._present.value)
        Plot.set_scale(_PROJECTOR_SCALE if self._present.value else 1.0)

    def show_demo(self, demo: "Demo") -> None:
        self._bench.dialogs.shut()
        self.tabs.sleep()
        self.session.load(demo.experiment)
        view = self.go(*demo.place)
        if demo.case:
            view.load_case(demo.case)
        self._notice.say(f"{demo.title}. {demo.watch}", error=False)

    def _with_sections(self, sections: Switcher) -> View:
        sections.bar.observe(lambda _: self._moved(), "value")
        return sections

    def _break_it(self) -> View:
        from .tabs.break_it.sections import break_it_sections

        return self._with_sections(break_it_sections(self.session))

    def _converge(self) -> View:
        from .tabs.converge import Converge

        return Converge(self.session)

    def _design(self) -> View:
        from .tabs.design.search import design_sections

        return self._with_sections(design_sections(self.session, partial(self.go, "Explore")))

    def _lessons(self) -> View:
        from .tabs.lessons.reader import lesson_sections

        return self._with_sections(lesson_sections())

    def _gallery(self) -> View:
        from .dialogs.gallery import Gallery

        return Gallery(self.show_demo)

    def _share(self) -> View:
        from .dialogs.share import Share

        def link() -> str:
            return urlencode({key: value for key, value in self._place().items() if value})

        return Share(self.session, self._bridge, link if self._address else None)

    def _export(self) -> View:
        from .dialogs.export import Export

        return Export(self.session, self._bridge)

    def _symbols(self) -> View:
        from .dialogs.symbols import Symbols

        return Symbols()
