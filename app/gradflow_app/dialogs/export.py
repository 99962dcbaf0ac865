"""The Export dialog saves the scheme, the run and the plots for other programs."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets

from gradflow_core import Experiment, InputError, Run, export

from ..kit.background.jobs import Job, Task
from ..kit.browser import Bridge
from ..kit.panel import View
from ..kit.widgets import box, button, control, html, set_visible
from ..plots import animation
from ..state.session import MOST_FRAMES, Session
from .inputs import CopyField, PlotSaver

_SCHEME_TEXTS = {**export.GAMMA_FORMATS, "Tableau": export.tableau_latex}
_FILE_NAMES = {
    "LaTeX": "gamma.tex",
    "Python": "gamma.py",
    "MATLAB": "gamma_matrix.m",  # gamma.m would hide MATLAB's own function
    "CSV": "gamma.csv",
    "Tableau": "tableau.tex",
}
_RUN_FILES: dict[str, tuple[str, Callable[[Experiment, Run], str | bytes]]] = {
    "Energies (CSV)": ("energies.csv", lambda _, run: export.energies_csv(run)),
    "Fields (NPZ)": ("fields.npz", export.fields_npz),
    "Animation (GIF)": ("animation.gif", animation.gif),
    "Animation (HTML)": ("animation.html", animation.page),
}


class Export(View):
    def __init__(self, session: Session, bridge: Bridge, interactive_page: View | None = None) -> None:
        super().__init__("gf-column gf-export")
        self._session = session
        self._bridge = bridge
        self._format = control(widgets.ToggleButtons, "", self.update, options=list(_SCHEME_TEXTS))
        self._text = CopyField("gf-exported gf-of-explore", label="The scheme as text")
        self._job = Job()
        self._interactive_page = interactive_page or View()
        self._runs = {label: button(label, partial(self._save_run, label)) for label in _RUN_FILES}
        script = button("Python script", self._save_script)
        save = button("Save", self._save_text)
        self.children = [
            box("gf-row gf-of-explore", html("gf-row-title", "Scheme"), self._format, save),
            self._text,
            box("gf-row gf-of-explore", html("gf-row-title", "Run"), *self._runs.values(), script),
            self._interactive_page,
            box("gf-row", html("gf-row-title", "Plot"), PlotSaver()),
            self._job,
        ]
        session.watch(self.update)

    def sleep(self) -> None:
        super().sleep()
        self._interactive_page.sleep()

    def update(self) -> None:
        if self._awake:
            self._interactive_page.wake()
            # The interactive page replaces the HTML animation, but cannot be made of a flow of Python functions.
            set_visible(self._runs["Animation (HTML)"], bool(self._session.experiment.flow.given))
            text = ""
            with self._job.notice.catching():
                text = _SCHEME_TEXTS[self._format.value](self._session.experiment.scheme)
            self._text.text = text

    def _save_text(self) -> None:
        if self._text.text:
            self._bridge.download(_FILE_NAMES[self._format.value], self._text.text)

    def _save_script(self) -> None:
        experiment = self._session.experiment
        self._job.start(
            lambda _: export.script(experiment), lambda text, _: self._bridge.download("experiment.py", text)
        )

    def _save_run(self, label: str) -> None:
        name, write = _RUN_FILES[label]
        experiment = self._session.experiment
        known_run = self._session.run

        def work(task: Task[str | bytes]) -> str | bytes:
            if experiment.scheme.obstacle:
                raise InputError(experiment.scheme.obstacle)
            run = known_run or experiment.run(max_frames=MOST_FRAMES, cancelled=task.checkpoint)
            return write(experiment, run)

        self._job.start(work, lambda content, _: self._bridge.download(name, content))
