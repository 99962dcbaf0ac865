"""This figure shows the first steps of a flow on a line, stage by stage."""

from dataclasses import dataclass

import numpy as np

from gradflow_core import Experiment, InputError, Step, stream
from gradflow_core.stepping.run import rises

from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box
from ...plots.landscape.stages import StagePlot
from ...plots.landscape.terrain import Profile
from ...plots.solution import plot_kind
from ...state.session import Session
from ...words.wording import figure_text

_MOST_STEPS = 12
_WINDOW_SHARE = 0.75  # This share of the landscape's window is always in view. The plot's margins add the rest.


@dataclass(frozen=True)
class _Walk:
    experiment: Experiment
    profile: Profile
    steps: list[Step]


def _first_steps(experiment: Experiment) -> _Walk:
    problem = experiment.problem
    profile = plot_kind(problem).profile(problem)
    if profile is None:
        raise InputError("This picture needs a landscape on a line. Choose cosh or the double well.")
    t_end = min(experiment.t_end, _MOST_STEPS * experiment.k)
    return _Walk(experiment, profile, list(stream(problem, experiment.scheme, k=experiment.k, t_end=t_end)))


class Movements(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._plot = StagePlot("Minimising movements", "gf-movements")
        self._player = Player(self._show_stage, seconds_per_frame=0.7)
        self.results.children = [box("gf-plots gf-large", self._plot), self._player]
        self.children = [self.job, self.results]

    def refresh(self, experiment: Experiment) -> None:
        self.job.start(lambda _: _first_steps(experiment), self._load)

    def _load(self, walk: _Walk, ended: bool) -> None:
        self._walk = walk
        problem = walk.experiment.problem
        states = [step.state for step in walk.steps]
        energies = np.array([problem.energy(u) for u in [problem.initial, *states]])
        risen = rises(energies, [problem.rounding(u) for u in states])
        if risen.size:
            self.session.report_rise(f"In step {risen[0]} of this run.")
        self._player.load(len(walk.steps) * walk.experiment.scheme.stages, self._player.index)

    def _show_stage(self, index: int) -> str:
        scheme = self._walk.experiment.scheme
        profile = self._walk.profile
        steps_done, stages_done = divmod(index, scheme.stages)
        step = self._walk.steps[steps_done]
        m = stages_done + 1
        energies = step.stage_energies
        self._plot.title = f"From E = {figure_text(energies[0], 4)} to {figure_text(energies[m], 4)}"

        window = np.array(profile.window)
        always_in_view = window.mean() + _WINDOW_SHARE * (window - window.mean())
        around = np.vstack([always_in_view[:, None], step.stages])
        self._plot.show(lambda points: profile.height(points[:, 0]), scheme, step.k, step.stages, m, around)
        if scheme.stages == 1:
            return f"step {step.number}"
        return f"step {step.number}, stage {m}"
