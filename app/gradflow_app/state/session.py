"""The session is the one place where an experiment is edited, and where what is known about it is kept."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

from gradflow_core import Experiment, Run, Scheme, schemes
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.safety.guarantee import Guarantee

from .exhibit import Exhibit

UNDO_DEPTH = 100
MOST_FRAMES = 100  # A run keeps this many frames at most, so that Explore, Export and the Gallery show the same ones.


class Entry(NamedTuple):
    """An entry is a place in γ, which holds the weight that a stage gives to an earlier one."""

    stage: int
    column: int


FIRST_ENTRY = Entry(1, 0)


@dataclass(frozen=True)
class Assessment:
    """An assessment holds what is known of an uncertified scheme on one flow."""

    guarantee: Guarantee
    safe_step: float | None  # the longest step that is proved safe
    estimated_step: float | None  # a guess at it, where the flow's concavity could only be sampled


class Session:
    """A session holds the current experiment, the earlier ones for Undo, and what the views have found out about it."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment.checked(PAGE_BUDGET)
        self.cell = FIRST_ENTRY  # the entry of γ that the user has chosen
        self.changes = 0  # Each edit that Undo would take back adds one, and so does each Undo.
        # These findings are None until a view reports them, and again after an edit that outdates them.
        self.run: Run | None = None
        self.assessment: Assessment | None = None
        self.exhibit: Exhibit | None = None
        self._rises: deque[tuple[Hashable, str]] = deque(maxlen=UNDO_DEPTH)
        self._last_loaded = experiment.scheme
        self._past: deque[Experiment] = deque(maxlen=UNDO_DEPTH)
        self._gesture: Hashable = None
        self._edit_watchers: list[Callable[[], None]] = []
        self._finding_watchers: list[Callable[[], None]] = []

    def watch(self, watcher: Callable[[], None], findings: bool = False) -> None:
        """Call `watcher` after every edit, and with `findings` also when a view reports or a cell is chosen."""
        self._edit_watchers.append(watcher)
        if findings:
            self._finding_watchers.append(watcher)

    def edit(self, experiment: Experiment, gesture: Hashable = None) -> None:
        """Make `experiment` the current one, or raise InputError if it is past the page's limits.

        Edits in a row with the same `gesture`, such as those of one drag, are undone as one.
        """
        if experiment == self.experiment:
            return
        experiment.checked(PAGE_BUDGET)
        if gesture is None or gesture != self._gesture:
            # A copy has not built its problem, so Undo does not keep every problem's arrays.
            self._past.append(self.experiment.but())
            self.changes += 1
        self._gesture = gesture
        self._become(experiment)

    def load(self, experiment: Experiment) -> None:
        """Make `experiment` the current one, as `edit` does, and count its scheme as new rather than edited."""
        self._last_loaded = experiment.checked(PAGE_BUDGET).scheme
        self.edit(experiment)

    def load_scheme(self, scheme: Scheme) -> None:
        """Load `scheme` on the current flow. Keep order is turned off, since it kept the old scheme's order."""
        self.load(self.experiment.but(scheme=scheme, preset=schemes.name_of(scheme), kept_order=0))

    @property
    def origin(self) -> Scheme:
        """Return the scheme that the current one was edited from."""
        return schemes.get(self.experiment.preset) if self.experiment.preset else self._last_loaded

    @property
    def previous_scheme(self) -> Scheme | None:
        """Return the scheme that was last on show before this one, as far as Undo reaches."""
        for earlier in reversed(self._past):
            if earlier.scheme != self.experiment.scheme:
                return earlier.scheme
        return None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    def undo(self) -> None:
        if self._past:
            self._gesture = None
            self.changes += 1
            self._become(self._past.pop())

    @property
    def pinned(self) -> Scheme | None:
        """Return the scheme that the user has pinned to compare with, if any."""
        return self.experiment.pinned

    def pin(self, scheme: Scheme | None) -> None:
        self.edit(self.experiment.but(pinned=scheme))

    def choose_cell(self, cell: tuple[int, int]) -> None:
        if cell != self.cell:
            self.cell = Entry(*cell)
            self._tell(self._finding_watchers)

    def report_run(self, run: Run) -> None:
        self.run = run
        self._tell(self._finding_watchers)

    def report_safety(self, assessment: Assessment, exhibit: Exhibit | None) -> None:
        self.assessment = assessment
        self.exhibit = exhibit
        self._tell(self._finding_watchers)

    def report_rise(self, where: str) -> None:
        """Note that a view has seen this scheme raise the energy in a run of its own. `where` is a sentence."""
        if where != self.rise_elsewhere:
            self._rises.appendleft((run_key(self.experiment), where))
            self._tell(self._finding_watchers)

    @property
    def rise_elsewhere(self) -> str:
        """Return the sentence that `report_rise` was last given for this experiment, or "" if there was none."""
        current = run_key(self.experiment)
        for key, where in self._rises:
            if key == current:
                return where
        return ""

    def _become(self, experiment: Experiment) -> None:
        if experiment.scheme != self.experiment.scheme:
            self.assessment = None
            self.exhibit = None
        if energy_key(experiment) != energy_key(self.experiment):
            self.assessment = None
        if run_key(experiment) != run_key(self.experiment):
            self.run = None
        if self.cell.stage > experiment.scheme.stages:
            self.cell = FIRST_ENTRY
        self.experiment = experiment
        self._tell(self._edit_watchers)

    @staticmethod
    def _tell(watchers: list[Callable[[], None]]) -> None:
        for watcher in watchers:
            watcher()


def energy_key(experiment: Experiment) -> object:
    """Return what the energy depends on: the flow, but not where it starts."""
    return experiment.flow.name, experiment.flow.options, experiment.flow.given


def run_key(experiment: Experiment) -> Hashable:
    """Return the parts of `experiment` that its run depends on."""
    return experiment.scheme, experiment.flow, experiment.k, experiment.t_end, experiment.tolerance, experiment.held
