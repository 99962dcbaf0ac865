"""A panel redraws when what it depends on changes, and only while it can be seen."""

from collections.abc import Callable, Hashable, Mapping

import ipywidgets as widgets

from gradflow_core import Experiment

from ..state.session import Session, run_key
from .background.jobs import Job
from .widgets import assign, box, control, set_visible, shared_layout


class View(widgets.Box):
    """A view is a part of the page that is awake while it can be seen. A Switcher puts hidden views to sleep."""

    uses: tuple[str, ...] = ("scheme", "flow")  # the controls that affect the view; the page hides the others
    remembered: tuple[str, ...] = ()  # attributes that hold a user's choices, where no control does; see settings.py

    def __init__(self, classes: str = "gf-column") -> None:
        super().__init__(layout=shared_layout(), _dom_classes=tuple(classes.split()))
        self._awake = False

    @property
    def is_awake(self) -> bool:
        return self._awake

    def wake(self) -> None:
        self._awake = True
        self.update()

    def sleep(self) -> None:
        self._awake = False

    def update(self) -> None:
        """Catch up with whatever happened during sleep."""


class Panel(View):
    """A panel is a view of the session's experiment.

    A new panel keeps these rules:

    1. `__init__` puts its plots in `results`, and sets `children` to `job`, `results` and any controls. The job
       shows progress, Stop and errors, and dims `results` while they are out of date.
    2. `refresh` draws an experiment. It is called only while the panel can be seen, and only when `depends_on` changes.
    3. Slow work goes to `job.start(work, show)`. `work(task)` runs on a worker, so it touches no widget, and passes
       `task.checkpoint` on as `cancelled`. `show(result, ended)` runs on the kernel's loop.
    4. InputError and StageError are shown to the user. Any other exception is logged, with its traceback.

    Parameters
    ----------
    session
        The session that holds the experiment, and reports its edits.
    classes
        CSS classes, from kit/style/.
    lane
        The name of the worker thread that runs the panel's job. See kit/background/scheduler.py.
    """

    def __init__(self, session: Session, classes: str = "", lane: str = "runs") -> None:
        super().__init__(f"gf-column gf-fills gf-panel {classes}")
        self.session = session
        self.results = box("gf-column gf-fills gf-results")
        self.job = Job(self.results, lane)
        self._drawn: Hashable = None
        session.watch(self.update)

    def depends_on(self, experiment: Experiment) -> Hashable:
        """Return a value that changes whenever this panel needs to be drawn again."""
        return run_key(experiment)

    def refresh(self, experiment: Experiment) -> None:
        """Draw `experiment`, or start the job that will."""
        raise NotImplementedError

    def update(self) -> None:
        if not self._awake:
            return
        experiment = self.session.experiment
        key = self.depends_on(experiment)
        if key != self._drawn:
            self._drawn = key
            self.refresh(experiment)

    def sleep(self) -> None:
        super().sleep()
        if self.job.running:
            self.job.cancel()
            self._drawn = None


class Switcher(View):
    """A switcher shows one of its views, each built when first chosen. Without `with_bar`, its owner places `bar`."""

    def __init__(self, makers: Mapping[str, Callable[[], View]], classes: str = "", with_bar: bool = False) -> None:
        super().__init__("gf-column gf-fills")
        self._makers = makers
        self.names = list(makers)
        self.views: dict[str, View] = {}
        self._current: View | None = None
        self.bar = control(widgets.ToggleButtons, "", self._switch, classes, options=self.names)
        self.children = [self.bar] if with_bar else []

    @property
    def uses(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._current.uses if self._current else View.uses

    def choose(self, name: str) -> View:
        assign(self.bar, value=name)
        return self._switch()

    def _switch(self) -> View:
        name = self.bar.value
        is_new = name not in self.views
        if is_new:
            self.views[name] = self._makers[name]()
        view = self.views[name]
        if self._current and self._current is not view:
            self._current.sleep()
            set_visible(self._current, False)
        self._current = view
        if self._awake:
            view.wake()
        set_visible(view, True)
        if is_new:  # Hidden views stay in the page, since a plot that was put back would be built again.
            self.children = [*self.children, view]
        return view

    def update(self) -> None:
        self._switch()

    def sleep(self) -> None:
        super().sleep()
        if self._current:
            self._current.sleep()
