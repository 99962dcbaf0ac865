"""The worst energy change of the current flow against the step size."""

from collections.abc import Callable, Hashable

import numpy as np

from gradflow_core import Experiment, InputError
from gradflow_core.stepping.run import ROUNDING
from gradflow_core.studies.energy import SweepPoint, sweep

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import box, button, html, set_visible
from ...plots.plot import BLUE, GREY, INK, PURPLE, RED, Plot
from ...session import Session
from ...wording import figure_text


class Sweep(Panel):
    def __init__(self, session: Session, open_explore: Callable[[], object] | None = None) -> None:
        super().__init__(session, "gf-sweep")
        self._open_explore = open_explore
        self._plot = Plot("Worst energy change in one step", "step size k", "size of the change", log="xy")
        self._current = self._plot.line(INK, "your k", width=1, dashed=True)
        self._falls = self._plot.points(BLUE, "every step falls, the least by this")
        self._still = self._plot.points(GREY, "least fall is within rounding", hollow=True)
        self._rises = self._plot.points(RED, "a step rises by this", 13, "triangle")
        self._failed = self._plot.points(PURPLE, "solver failed", 11, "x")
        self._plot.on_point(lambda k, *_: self._load(k))
        self._summary = html("gf-summary")
        self._worst = button("Load the first rise", self._load_first_rise, "gf-hidden")
        self._points: list[SweepPoint] = []
        self._steps = 0
        self.results.children = [
            box("gf-row gf-nowrap", self._summary, self._worst),
            box("gf-plots gf-large", self._plot),
        ]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme, experiment.flow

    def update(self) -> None:
        super().update()
        if self._points and self._awake and not self.job.running:
            self._draw(self._points, True)

    def refresh(self, experiment: Experiment) -> None:
        problem = experiment.problem
        costly = problem.initial.size > 2000
        steps = 3 if costly else 12
        sizes = [float(f"{k:.2g}") for k in problem.t_end * np.geomspace(1e-3, 1e2, 21 if costly else 61)]

        def work(task: Task[list[SweepPoint]]) -> list[SweepPoint]:
            if experiment.scheme.obstacle:
                raise InputError(experiment.scheme.obstacle)
            points: list[SweepPoint] = []
            for point in sweep(problem, experiment.scheme, sizes, steps, task.cancelled):
                points.append(point)
                task.post(points.copy, len(points) / len(sizes))
            return points

        self._steps, self._sizes = steps, sizes
        self.job.start(work, self._draw)

    def _draw(self, points: list[SweepPoint], ended: bool) -> None:
        self._points = points
        k, change = np.array([(point.k, point.worst_change) for point in points]).reshape(-1, 2).T
        rose = np.array([point.rose for point in points], dtype=bool)
        failed = np.array([point.failure is not None for point in points], dtype=bool) & ~rose
        problem = self.session.experiment.problem
        floor = ROUNDING * max(1.0, abs(problem.energy(problem.initial)))
        size = np.fmax(np.abs(change), floor)
        falls = ~rose & ~failed & (change < -floor)
        still = ~rose & ~failed & ~falls
        for series, which in ((self._falls, falls), (self._rises, rose), (self._failed, failed), (self._still, still)):
            series.set(k[which], size[which])
        self._current.set([self.session.experiment.k] * 2, [floor / 1e3, 1e3 * size.max(initial=1)])
        self._plot.frame(x=self._sizes, y=size)
        self._plot.flush()
        found = (
            f"<b class='gf-bad'>▲ The energy rose at {rose.sum()} of {len(points)} step sizes</b>, from k "
            f"= {figure_text(k[rose][0])} to {figure_text(k[rose][-1])}."
            if rose.any()
            else f"<b>No rise at the {len(points)} step sizes tried</b> on this flow."
        )
        self._summary.value = (
            f"<p>{found} Each point is {self._steps} steps from the start. Click one to load it into Explore.</p>"
        )
        set_visible(self._worst, bool(rose.any()))

    def _load_first_rise(self) -> None:
        self._load(next(point.k for point in self._points if point.rose))

    def _load(self, clicked: float) -> None:
        k = min(self._sizes, key=lambda size: abs(np.log(size / max(clicked, 1e-300))))
        with self.job.notice.catching():
            self.session.edit(self.session.experiment.but(k=k, t_end=self._steps * k))
            if self._open_explore:
                self._open_explore()
