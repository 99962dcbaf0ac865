"""A prepared view of the page, with a sentence on it. The tour and the Gallery are both lists of these."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from gradflow_core import Experiment, Flow, schemes

from ...kit.dial import GAMMA
from ...state.session import FIRST_ENTRY, Entry

if TYPE_CHECKING:
    from ...plots.sketch import Sketch
    from ...tabs.break_it.cases import Case


@dataclass(frozen=True)
class Demo:
    """An experiment, and where on the page it opens. A ready `case` of the rivals stands for all its settings."""

    title: str
    watch: str  # a sentence on what to look for, which tests/claims holds against the figure
    preset: str = "order2"
    flow: str | Flow = "double-well"
    changes: dict[tuple[int, int], str] = field(default_factory=dict)  # to the preset's entries
    k: float | None = None
    t_end: float | None = None
    tolerance: float | None = None
    pinned: str | None = None  # the preset to draw beside it
    place: tuple[str, ...] = ("Explore",)  # the tab, and its section
    case: "Case | None" = None
    moment: float | None = None  # the share of the run at which it opens
    picture: "Callable[[Experiment, float | None], Sketch] | None" = None  # for the Gallery, if not of the solution
    run_leads: bool = False  # whether the run stays large although γ has a worst case
    plays: bool = False  # whether it plays the worst case
    invites_edits: bool = False  # whether its sentence holds whatever the user changes
    cell: Entry = FIRST_ENTRY  # the entry of γ that the slider under it moves
    slider: str = GAMMA  # the one that moves on its published page

    @cached_property
    def experiment(self) -> Experiment:
        if self.case:
            return self.case.experiment
        start = Experiment.of(self.preset, self.flow, k=self.k, t_end=self.t_end, tolerance=self.tolerance)
        pinned = schemes.get(self.pinned) if self.pinned else None
        return start.but(scheme=schemes.get(self.preset).with_entries(self.changes), pinned=pinned)
