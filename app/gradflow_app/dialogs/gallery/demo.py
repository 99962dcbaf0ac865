"""A demonstration is a prepared view of the page, with a caption. The tour and the Gallery are lists of them."""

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
    """A demonstration names an experiment, and the place on the page where it opens.

    With `case`, one of the ready cases under Rivals, the experiment is that of the case.
    """

    title: str
    watch: str  # a sentence on what to look for, which tests/claims holds against the figure
    preset: str = "order2"
    flow: str | Flow = "double-well"
    changes: dict[tuple[int, int], str] = field(default_factory=dict)  # new values for entries of the preset
    k: float | None = None
    t_end: float | None = None
    tolerance: float | None = None
    pinned: str | None = None  # the preset to draw beside it
    place: tuple[str, ...] = ("Explore",)  # the tab, and its section
    case: "Case | None" = None
    moment: float | None = None  # the share of the run at which it opens
    picture: "Callable[[Experiment, float | None], Sketch] | None" = None  # draws a thumbnail of its own
    run_leads: bool = False  # whether the run stays large although γ has a worst case
    plays: bool = False  # whether it plays the worst case
    invites_edits: bool = False  # whether its sentence holds whatever the user changes
    cell: Entry = FIRST_ENTRY  # the entry of γ that the slider under it moves
    slider: str = GAMMA  # the slider that moves on its published page

    @cached_property
    def experiment(self) -> Experiment:
        if self.case:
            return self.case.experiment
        start = Experiment.of(self.preset, self.flow, k=self.k, t_end=self.t_end, tolerance=self.tolerance)
        pinned = schemes.get(self.pinned) if self.pinned else None
        return start.but(scheme=schemes.get(self.preset).with_entries(self.changes), pinned=pinned)
