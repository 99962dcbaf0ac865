"""Choose how many steps each run of a convergence study takes, within what the page can afford."""

from collections.abc import Iterable

from gradflow_core import Experiment, Scheme
from gradflow_core.limits import PAGE_BUDGET

_REFERENCE_STAGES = 10  # those of the fourth-order scheme, with which a reference is computed


def step_counts(experiment: Experiment, halvings: int = 0) -> list[int]:
    """Return the steps of each run in a study of `experiment`, with `halvings` more runs than it opens with."""
    return experiment.problem.study_steps(experiment.steps, experiment.t_end, halvings)


def _most_steps(experiment: Experiment, compared: Iterable[Scheme]) -> float:
    stages = max(_REFERENCE_STAGES, *(scheme.stages for scheme in compared))
    return min(PAGE_BUDGET.steps, PAGE_BUDGET.updates / (stages * experiment.problem.initial.size))


def affordable_counts(experiment: Experiment, compared: Iterable[Scheme], halvings: int = 0) -> list[int]:
    """Return those `step_counts` that the page's budget allows, or else just the experiment's own steps."""
    most = _most_steps(experiment, compared)
    return [steps for steps in step_counts(experiment, halvings) if steps <= most] or [experiment.steps]
