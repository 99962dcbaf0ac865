"""Show why a certified scheme cannot be broken, by plotting the proof's falling quantities on the current run."""

from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from gradflow_core import Experiment, StageError, stream
from gradflow_core.studies.energy import proof_chain

from ...kit.background.jobs import Task
from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, html
from ...plots.colours import BLUE, FAINT, GREEN, SKY
from ...plots.plot import Plot
from ...state.session import Session
from ...words.wording import figure_text

_MOST_STEPS = 100
_EXPLANATION = (
    "<p><b class='gf-good'>✓ Nothing can break this scheme.</b> One stage may raise the energy E. But the proof adds "
    "a reserve to E, a sum of squares that is never negative, and every stage lowers that total F. F starts at the "
    "old energy and ends above the new one. To see a rise, drag the slider under γ out of the green.</p>"
)


class _Chain(NamedTuple):
    """A chain holds the energy and the proof's total at each stage of one step."""

    energies: np.ndarray
    totals: np.ndarray  # F, the energy plus the reserve


def _chains_of(experiment: Experiment, task: Task[list[_Chain]]) -> list[_Chain]:
    """Return the chains of the run's first steps. A run that fails keeps the steps before the failure, if any."""
    scheme = experiment.scheme
    chains: list[_Chain] = []
    steps = stream(experiment.problem, scheme, k=experiment.k, t_end=experiment.t_end, cancelled=task.checkpoint)
    try:
        for step in islice(steps, _MOST_STEPS):
            chains.append(_Chain(step.stage_energies, proof_chain(scheme, step)))
    except StageError:
        if not chains:
            raise
    return chains


class Proof(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-proof")
        self._plot = Plot("", "stage m", "energy", classes="gf-chain")
        self._plot.count_along_x()
        self._reserves = self._plot.line(FAINT, "the reserve", width=5)
        self._energy_line = self._plot.line(SKY, width=1.5)
        self._energy_dots = self._plot.points(BLUE, "E(Uₘ)", size=10)
        self._total_line = self._plot.line(GREEN)
        self._total_dots = self._plot.points(GREEN, "Fₘ, which only falls", size=13, marker="diamond")
        self._player = Player(self._show_step, seconds_per_frame=0.4)
        self._chains: list[_Chain] = []
        self.results.children = [html("gf-summary", _EXPLANATION), box("gf-plots gf-large", self._plot), self._player]
        self.children = [self.job, self.results]

    def refresh(self, experiment: Experiment) -> None:
        self.job.start(partial(_chains_of, experiment), self._open_on_largest_drop)

    def _open_on_largest_drop(self, chains: list[_Chain], ended: bool) -> None:
        self._chains = chains
        drops = [chain.energies[0] - chain.energies[-1] for chain in chains]
        self._player.load(len(chains), int(np.argmax(drops)))

    def _show_step(self, n: int) -> str:
        energies, totals = self._chains[n]
        m = np.arange(len(totals))
        gaps = np.full(len(totals), np.nan)  # these cut the one line into a bar for each stage
        self._reserves.set(np.column_stack([m, m, gaps]).ravel(), np.column_stack([energies, totals, gaps]).ravel())
        self._energy_line.set(m, energies)
        self._energy_dots.set(m, energies)
        self._total_line.set(m, totals)
        self._total_dots.set(m, totals)
        self._plot.title = (
            f"Step {n + 1} of this run: from E = {figure_text(energies[0], 5)} to {figure_text(energies[-1], 5)}"
        )
        self._plot.frame(x=m, y=[energies, totals])
        self._plot.flush()
        return f"step {n + 1} of {len(self._chains)}"
