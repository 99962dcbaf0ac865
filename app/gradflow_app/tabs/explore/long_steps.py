"""Show a note under the plots when a run is stable but not accurate, with a button that shortens the steps."""

from gradflow_core import Run
from gradflow_core.stepping.audit import TOO_LONG

from ...controls.flow.steps import FIRST_TOLERANCE
from ...kit.panel import View
from ...kit.widgets import Notice, button, html, set_visible
from ...state.session import Session

_SHORTER = 4  # Where Auto is not available, a click divides k by this.
_TEXT = (
    "<span role='status'><b>Stable does not mean accurate.</b> These steps are too long to follow the flow, so "
    "the run may be far from the true one.</span>"
)


class LongSteps(View):
    """This view holds the note and its button. `notice` says why a click was refused, as for too many steps."""

    def __init__(self, session: Session, notice: Notice) -> None:
        super().__init__("gf-row gf-long-steps gf-hidden")
        self._session = session
        self._notice = notice
        self._button = button("", self._shorten)
        self.children = [html("gf-note", _TEXT), self._button]

    def show(self, run: Run) -> None:
        """Show the note if `run` needs it. A run whose energy rose is not stable, as the verdict says."""
        is_needed = TOO_LONG in run.warnings and not run.rises.size
        if is_needed:
            self._button.description = "Use Auto" if self._has_auto else "Shorten k"
        set_visible(self, is_needed)

    @property
    def _has_auto(self) -> bool:
        return self._session.experiment.but(tolerance=FIRST_TOLERANCE).adaptive

    def _shorten(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            if self._has_auto:
                self._session.edit(experiment.but(tolerance=FIRST_TOLERANCE))
            else:
                self._session.edit(experiment.but(k=min(experiment.k, experiment.t_end) / _SHORTER))
