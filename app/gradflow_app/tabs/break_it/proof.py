"""Why a certified scheme cannot be broken: the chain of falling quantities in the proof, on the current run."""

from itertools import islice

import numpy as np

from gradflow_core import Experiment, StageError, stream
from gradflow_core.studies.energy import proof_chain

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import box, html
from ...plots.plot import BLUE, FAINT, GREEN, SKY, Plot
from ...session import Session
from ...wording import figure_text

Chains = list[tuple[np.ndarray, np.ndarray]]  # for each step: the stage energies, and F
_MOST_STEPS = 100
_EXPLANATION = (
    "<p><b class='gf-good'>✓ Nothing can break this scheme.</b> One stage may raise the energy E. But the proof adds "
    "a reserve to E, a sum of squares that is never negative, and every stage lowers that total F. F starts at the "
    "old energy and ends above the new one. To see a rise, drag the slider under γ out of the green.</p>"
)


class Proof(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-proof")
        self._plot = Plot("", "stage m", "energy", classes="gf-chain")
        self._plot.count_along_x()
        self._gaps = self._plot.line(FAINT, "the reserve", width=5)
        self._energy = self._plot.line(SKY, width=1.5), self._plot.points(BLUE, "E(Uₘ)", 10)
        self._chain = self._plot.line(GREEN), self._plot.points(GREEN, "Fₘ, which only falls", 13, "diamond")
        self._player = Player(self._show_step, seconds_per_frame=0.4)
        self._chains: Chains = []
        self.results.children = [html("gf-summary", _EXPLANATION), box("gf-plots gf-large", self._plot), self._player]
        self.children = [self.job, self.results]

    def refresh(self, experiment: Experiment) -> None:
        def work(task: Task[Chains]) -> Chains:
            chains: Chains = []
            steps = stream(
                experiment.problem, experiment.scheme, k=experiment.k, t_end=experiment.t_end, cancelled=task.cancelled
            )
            try:
                for step in islice(steps, _MOST_STEPS):
                    chains.append((step.stage_energies, proof_chain(experiment.scheme, step)))
            except StageError:
                if not chains:
                    raise
            return chains

        def show(chains: Chains, ended: bool) -> None:
            self._chains = chains
            self._player.load(len(chains), int(np.argmax([energies[0] - energies[-1] for energies, _ in chains])))

        self.job.start(work, show)

    def _show_step(self, n: int) -> str:
        energies, chain = self._chains[n]
        m, gaps = np.arange(len(chain)), np.full(len(chain), np.nan)
        self._gaps.set(np.column_stack([m, m, gaps]).ravel(), np.column_stack([energies, chain, gaps]).ravel())
        for pair, values in ((self._energy, energies), (self._chain, chain)):
            for series in pair:
                series.set(m, values)
        self._plot.title = (
            f"Step {n + 1} of this run: from E = {figure_text(energies[0], 5)} to {figure_text(energies[-1], 5)}"
        )
        self._plot.frame(x=m, y=[energies, chain])
        self._plot.flush()
        return f"step {n + 1} of {len(self._chains)}"
