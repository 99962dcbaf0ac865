"""The dashboard has five tabs. Each but Explore is imported and built only when it is first opened."""

from collections.abc import Callable
from functools import partial

from gradflow_core.schemes.runge_kutta import RungeKutta

from ..kit.loop import on_home_loop
from ..kit.panel import Switcher, View
from ..state.session import Session
from ..tabs.explore.panel import Explore

FIRST_SECTION = "first"  # No tab has a section of this name, so `go` falls back on the tab's first.


class MainTabs(Switcher):
    """The tabs show the experiment of `session`. They call `moved` after each change of tab or section."""

    def __init__(self, session: Session, moved: Callable[[], None]) -> None:
        makers: dict[str, Callable[[], View]] = {
            "Explore": self._explore,
            "Break it": self._break_it,
            "Converge": self._converge,
            "Design": self._design,
            "Lessons": self._lessons,
        }
        super().__init__(makers, "gf-tabs")
        self._session = session
        self._moved = moved
        self._report_moves(self)

    @property
    def tab(self) -> str:
        """Return the name of the tab on show."""
        return self.bar.value

    @property
    def section(self) -> str:
        """Return the name of the section on show, or "" if that is the tab's first or the tab has no sections."""
        view = self.views.get(self.tab)
        if isinstance(view, Switcher) and view.bar.value != view.names[0]:
            return view.bar.value
        return ""

    def go(self, tab: str, section: str = "") -> View:
        """Show a tab and return its view. With `section`, show that section, or the first if none has the name."""
        if tab not in self.views and section:
            self.sleep()  # Otherwise the tab's first section would be built and computed for nothing.
        view = self.choose(tab)
        if section and isinstance(view, Switcher):
            view = view.choose(section if section in view.names else view.names[0])
        self.wake()
        self._moved()
        return view

    def race(self, tableau: RungeKutta) -> None:
        """Open Rivals, and run the Runge–Kutta method `tableau` there."""
        self.go("Break it", "Rivals").race(tableau)

    def _report_moves(self, switcher: Switcher) -> View:
        """Have a click on the bar of `switcher` call `moved`, and return `switcher`."""
        switcher.bar.observe(on_home_loop(lambda _: self._moved()), "value")
        return switcher

    def _explore(self) -> View:
        return Explore(self._session, explain=partial(self.go, "Break it", "Stage by stage"))

    def _break_it(self) -> View:
        from ..tabs.break_it.sections import break_it_sections

        return self._report_moves(break_it_sections(self._session))

    def _converge(self) -> View:
        from ..tabs.converge.sections import converge_sections

        return self._report_moves(converge_sections(self._session))

    def _design(self) -> View:
        from ..tabs.design.search import design_sections

        return self._report_moves(design_sections(self._session, partial(self.go, "Explore")))

    def _lessons(self) -> View:
        from ..tabs.lessons.reader import lesson_sections

        return self._report_moves(lesson_sections())
