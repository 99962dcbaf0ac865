"""A race runs one flow with the user's scheme and with a classical method on equal terms, and measures both errors."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

from gradflow_core import Experiment, Run
from gradflow_core.stepping.clock import Clock
from gradflow_core.studies.convergence import CLEARANCE, Errors, References
from gradflow_core.studies.rivals import RIVALS, Rival, run_rival, stage_tolerance

from ...kit.background.jobs import Task
from ...plots.landscape.hops import Leap
from ...plots.solution import plot_kind
from ...words.wording import against

OURS = "Your scheme"
# Every step's error is measured, within these bounds. A field's reference has to stop at each step that is checked.
_MOST_CHECKS_OF_A_FIELD = 100
_CHECKED_BYTES = 8 * 2**20  # for the states of one run
_SAMPLE = 16  # Past those bounds, up to so many first steps are checked, and as many more that are evenly spaced.
_REFERENCE_REFINEMENT = 4  # a reference may take this many steps for each of ours
_SHARE_OF_RUNS = 2 / 3  # The two runs count as this share of the work, and the reference as the rest.


@dataclass(frozen=True)
class Race:
    title: str  # the rival's title
    ours: Run
    theirs: Run
    leap: Leap | None  # if the rival is Richardson, and climbs a landscape that can be drawn
    errors: dict[str, str] = field(default_factory=dict)  # by the method's title; empty until they are known
    footnote: str = ""  # says what the errors are measured against
    checked: int = 0  # how many steps the errors are measured at

    @property
    def runs(self) -> dict[str, Run]:
        return {OURS: self.ours, self.title: self.theirs}

    @property
    def error_name(self) -> str:
        steps = self.ours.planned_steps
        return "largest error" if self.checked == steps else f"largest error in {self.checked} of {steps:,} steps"


def race(experiment: Experiment, rival: Rival, task: Task[Race]) -> Race:
    """Run the experiment's scheme and `rival`, and then measure their errors.

    Both take fixed steps of the experiment's k, even if it has a tolerance, and solve their stages alike.
    """
    problem = experiment.problem
    checked = _checked_steps(experiment)
    run = partial(
        run_rival,
        problem=problem,
        t_end=experiment.t_end,
        k=experiment.k,
        cancelled=task.checkpoint,
        frame_steps=[0, *checked],
    )
    theirs = run(rival)
    ours = run(Rival.of(OURS, experiment.scheme))
    leap = None
    if rival is RIVALS["richardson"] and theirs.rises.size and plot_kind(problem).profile(problem):
        leap = _first_leap(experiment, int(theirs.rises[0]))
    result = Race(rival.title, ours, theirs, leap, checked=len(checked))
    task.post(lambda: result, _SHARE_OF_RUNS, always=True)

    times = [n * experiment.k for n in checked[:-1]]
    errors = Errors(problem, References(problem, experiment.t_end, task.checkpoint, times), along_path=True)
    for finished in (ours, theirs):
        errors.make_room_for(finished, _REFERENCE_REFINEMENT * experiment.steps)
    texts = {title: _error_text(errors, finished, stage_tolerance(problem)) for title, finished in result.runs.items()}
    footnote = against(errors.reference)
    if errors.reference and len(checked) < experiment.steps:
        footnote += " The first steps and evenly spaced later ones are checked. The others may err more."
    return replace(result, errors=texts, footnote=footnote)


def _checked_steps(experiment: Experiment) -> list[int]:
    """Return the numbers of the steps at which the errors are measured. Rough data err most in the first few."""
    problem, steps = experiment.problem, experiment.steps
    most = _CHECKED_BYTES // problem.initial.nbytes
    if not problem.suits_radau:
        most = min(most, _MOST_CHECKS_OF_A_FIELD)
    if steps <= max(most, _SAMPLE):
        return list(range(1, steps + 1))
    sample = min(_SAMPLE, max(most, _SAMPLE) // 2)
    evenly_spaced = (math.ceil(steps * n / sample) for n in range(1, sample + 1))
    return sorted({*range(1, sample + 1), *evenly_spaced})


def _first_leap(experiment: Experiment, step: int) -> Leap:
    """Return Richardson's solves in this step.

    A run keeps no stages, and perhaps not the state before the step, so both are computed again.
    """
    problem = experiment.problem
    start = problem.initial
    if step > 1:
        start = run_rival("richardson", problem, step - 1, (step - 1) * experiment.k).final
    k = Clock.of(experiment.t_end, k=experiment.k).size(step)
    half = problem.backward_euler(start, k / 2)
    whole, halves = problem.backward_euler(start, k), problem.backward_euler(half, k / 2)
    return Leap(step, start.item(), whole.item(), half.item(), halves.item())


def _error_text(errors: Errors, run: Run, tolerance: float) -> str:
    error = errors.of(run)
    if math.isnan(error):
        return "–"
    floor, _ = errors.floor_under(run)
    floor = max(floor, tolerance * math.sqrt(run.work.solves))  # No method is blamed for its solver's errors.
    if error > CLEARANCE * floor:
        return f"{error:.1e}"
    return f"under {(CLEARANCE + 1) * floor:.0e}"  # the measured error may itself be off by the floor
