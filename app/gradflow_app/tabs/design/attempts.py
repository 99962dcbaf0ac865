"""Run the searches that the Design tab asks for, and report on each while it runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from gradflow_core import Scheme
from gradflow_core.design import NotFound, Progress, design_scheme, parse_fixed, sparse_pattern

from ...kit.background.jobs import Task
from ...kit.widgets import number_in

_STARTS = 12
_STARTS_FOR_COMPARISON = 6  # searches with fewer stages than were asked for mostly fail, so they give up sooner


@dataclass(frozen=True)
class Request:
    """A request holds the form's values as they stood when its button was pressed."""

    order: int
    favour: str
    seed: int
    sparse: bool
    margin_text: str
    fixed_text: str


@dataclass(frozen=True)
class Outcome:
    order: int
    stages: int
    note: str
    scheme: Scheme | None = None
    ended: bool = False
    least_miss: float = 0.0  # the closest that a failed search came to the order conditions


def search(request: Request, stage_counts: Sequence[int], task: Task[list[Outcome]]) -> list[Outcome]:
    """Search with each of the `stage_counts`, and return the outcomes. The last count is the one in the form."""
    asked = stage_counts[-1]
    if any(not 0 <= i < m <= asked for m, i in parse_fixed(request.fixed_text)):
        stage_counts = [asked]  # That search refuses the entry, and names the stages of the form.
    outcomes: list[Outcome] = []
    for stages in stage_counts:
        outcomes.append(_attempt(request, stages, asked, task, outcomes))
    return outcomes


def _attempt(request: Request, stages: int, asked: int, task: Task[list[Outcome]], earlier: list[Outcome]) -> Outcome:
    outcome = partial(Outcome, request.order, stages)

    def progress(state: Progress) -> None:
        task.post(lambda: [*earlier, outcome(_progress_note(state, stages))])

    # A scheme with fewer stages lacks the last rows, and so their fixed entries.
    fixed = {(m, i): value for (m, i), value in parse_fixed(request.fixed_text).items() if not stages < m <= asked}
    zeros = sparse_pattern(stages) if request.sparse else {}
    try:
        scheme = design_scheme(
            request.order,
            stages,
            seed=request.seed,
            favour=request.favour,
            min_margin=number_in(request.margin_text, "The least margin"),
            fixed={**zeros, **fixed},
            starts=_STARTS if stages == asked else _STARTS_FOR_COMPARISON,
            progress=progress,
            cancelled=task.checkpoint,
        )
    except NotFound as error:
        return outcome(str(error), ended=True, least_miss=error.residual)
    return outcome("Found, and checked in exact arithmetic.", scheme, ended=True)


def _progress_note(state: Progress, stages: int) -> str:
    if state.phase == "search":
        return f"Searching with {stages} stages, start {state.start}: the conditions miss by {state.residual:.0e}…"
    if state.phase == "tune":
        return "Conditions met. Tuning…"
    return "Rounding to short fractions…"
