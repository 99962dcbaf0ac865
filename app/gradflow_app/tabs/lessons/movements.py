"""The first steps of a flow on a line, stage by stage."""

import numpy as np

from gradflow_core import Experiment, InputError, stream
from gradflow_core.problems import Landscape
from gradflow_core.stepping.run import rises

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box
from ...plots.stages import StagePlot
from ...session import Session
from ...wording import figure_text


class Movements(Panel):
    _MOST_STEPS = 12

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = StagePlot("Minimising movements", "gf-movements")
        self._player = Player(self._show_stage, seconds_per_frame=0.7)
        self.results.children = [box("gf-plots gf-large", self._plot), self._player]
        self.children = [self.job, self.results]

    def refresh(self, experiment: Experiment) -> None:
        def work(task: Task[list[tuple[float, np.ndarray]]]) -> list[tuple[float, np.ndarray]]:
            problem = experiment.problem
            if not isinstance(problem, Landscape) or problem.initial.size != 1:
                raise InputError("This picture needs a landscape on a line. Choose cosh or the double well.")
            t_end = min(experiment.t_end, self._MOST_STEPS * experiment.k)
            return [(step.k, step.stages) for step in stream(problem, experiment.scheme, k=experiment.k, t_end=t_end)]

        def show(steps: list[tuple[float, np.ndarray]], ended: bool) -> None:
            self._experiment, self._steps = experiment, steps
            problem, ends = experiment.problem, [steps[0][1][0], *(stages[-1] for _, stages in steps)]
            energies, rounding = np.array([(problem.energy(u), problem.rounding(u)) for u in ends]).T
            if (risen := rises(energies, rounding[1:])).size:
                self.session.report_rise(f"In step {risen[0]} of this run.")
            self._player.load(len(steps) * experiment.scheme.stages, self._player.index)

        self.job.start(work, show)

    def _show_stage(self, index: int) -> str:
        scheme, problem = self._experiment.scheme, self._experiment.problem
        assert isinstance(problem, Landscape)
        n, m = divmod(index, scheme.stages)
        k, stages = self._steps[n]
        self._plot.title = (
            f"From E = {figure_text(problem.energy(stages[0]), 4)} to {figure_text(problem.energy(stages[m + 1]), 4)}"
        )
        window = 0.75 * np.array(problem.window[0])[:, None] + 0.125 * sum(problem.window[0])
        self._plot.show(
            lambda points: problem.height(points[:, 0]), scheme, k, stages, m + 1, np.vstack([window, stages])
        )
        return f"step {n + 1}" + f", stage {m + 1}" * (scheme.stages > 1)
