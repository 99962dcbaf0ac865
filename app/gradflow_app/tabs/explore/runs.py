"""Compute what Explore shows for an experiment, and remember it from one edit to the next. There are no widgets here.

`Runner.request` and `Runner.keep` are called on the kernel's loop. In between, `Request.compute` may run on a worker,
since it reads only its own request and changes nothing else.
"""

import math
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from gradflow_core import Experiment, Run, Scheme
from gradflow_core.limits import PAGE_BUDGET, Budget

from ...kit.background.scheduler import QUICK, Task
from ...state.session import MOST_FRAMES, run_key
from .truth import Truth, has_truth, true_solution

# A first run within these two sizes is waited for, so that the page opens already solved.
_MOST_VALUES_AT_OPENING = 99
_MOST_STEPS_AT_OPENING = 200
_MOST_VALUES_OF_A_POINT = 2  # A stage on a line or in the plane costs about the same whatever γ is.


@dataclass(frozen=True)
class Results:
    """Results hold a run, which may be unfinished, and what is drawn beside it, which is None until it is known."""

    experiment: Experiment
    run: Run
    pinned_run: Run | None = None
    truth: Truth | None = None
    seconds: float = math.inf  # the run's processor time, once the run has ended


@dataclass(frozen=True)
class Request:
    """A request is the work for one experiment, with the parts of it that are known already."""

    experiment: Experiment
    budget: Budget
    pinned: Experiment | None  # the same experiment with the pinned scheme
    pinned_run: Run | None
    truth: Truth | None

    def compute(self, task: Task[Results]) -> Results:
        """Compute the run, and then whatever is missing beside it."""
        experiment = self.experiment
        started = time.thread_time()
        run = self._run_within_budget(task)
        alone = Results(experiment, run, self.pinned_run, self.truth, seconds=time.thread_time() - started)
        if self._has_more_to_compute:
            task.post(lambda: alone, always=True)

        pinned_run = self.pinned_run
        if self.pinned and pinned_run is None:
            pinned_run = self.pinned.run(max_frames=2, cancelled=task.checkpoint)  # Only its energies are drawn.
        truth = self.truth
        if truth is None:
            truth = true_solution(experiment.problem, experiment.t_end, task.checkpoint)
        if task.cancelled():  # Those two may have been cut short, and must be neither drawn nor kept.
            return alone
        return replace(alone, pinned_run=pinned_run, truth=truth)

    @property
    def _has_more_to_compute(self) -> bool:
        if self.pinned and self.pinned_run is None:
            return True
        return self.truth is None and has_truth(self.experiment.problem, self.experiment.t_end)

    def _run_within_budget(self, task: Task[Results]) -> Run:
        """Run the experiment, and stop it at the budget's limit on steps.

        The session has checked the number of fixed steps, but adaptive ones can only be counted as they come.
        """
        experiment = self.experiment
        planned = experiment.steps
        most = experiment.most_steps(self.budget)
        taken = 0

        def after_step(run_so_far: Callable[[], Run]) -> None:
            nonlocal taken
            taken += 1
            fraction = math.nan if experiment.adaptive else taken / planned
            task.post(lambda: Results(experiment, run_so_far(), self.pinned_run, self.truth), fraction)

        def must_stop() -> bool:
            return task.checkpoint() or taken > most

        run = experiment.run(max_frames=MOST_FRAMES, cancelled=must_stop, progress=after_step)
        if run.failure and run.steps > most:
            advice = f"Stopped at the page's limit of {most:,} steps. Loosen the tolerance, or lower T."
            return replace(run, warnings=(*run.warnings, advice))
        return run


class Runner:
    """A runner makes each request, and fills in whatever the last one found that still holds."""

    def __init__(self, budget: Budget = PAGE_BUDGET) -> None:
        self._budget = budget
        self._last: Results | None = None
        self._last_pinned: Experiment | None = None

    def request(self, experiment: Experiment, pinned_scheme: Scheme | None = None) -> Request:
        pinned = experiment.but(scheme=pinned_scheme) if pinned_scheme else None
        return Request(experiment, self._budget, pinned, self._known_run(pinned), self._known_truth(experiment))

    def keep(self, request: Request, results: Results) -> None:
        """Remember the final `results` of `request`."""
        self._last = results
        self._last_pinned = request.pinned

    def is_quick(self, request: Request) -> bool:
        """Tell whether `request` may run on the kernel's loop, where nothing can stop it."""
        experiment = request.experiment
        problem = experiment.problem
        if experiment.adaptive or experiment.flow.given:  # Nothing bounds the cost of these.
            return False
        last = self._last
        if last is None:
            return problem.initial.size <= _MOST_VALUES_AT_OPENING and experiment.steps <= _MOST_STEPS_AT_OPENING
        if request.pinned or request.truth is None:
            return False
        cost_ignores_gamma = problem.quadratic or problem.initial.size <= _MOST_VALUES_OF_A_POINT
        last_was_quick = last.seconds < QUICK and not last.run.failure
        return cost_ignores_gamma and last_was_quick and _workload(last.experiment) == _workload(experiment)

    def _known_run(self, pinned: Experiment | None) -> Run | None:
        if self._last and self._last_pinned and pinned and run_key(self._last_pinned) == run_key(pinned):
            return self._last.pinned_run
        return None

    def _known_truth(self, experiment: Experiment) -> Truth | None:
        last = self._last
        if last and last.experiment.flow == experiment.flow and last.experiment.t_end == experiment.t_end:
            return last.truth
        return None


def _workload(experiment: Experiment) -> Hashable:
    """Return a key that is equal for runs that solve the same number of stages on the same flow."""
    return experiment.flow, experiment.t_end, experiment.k, experiment.adaptive, experiment.scheme.stages
