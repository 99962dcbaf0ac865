"""The notebook functions take a scheme and a flow in several forms, which become one Experiment here."""

from collections.abc import Iterable

from gradflow_core import Experiment, Flow, InputError, Scheme
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.problems import Problem

AnyFlow = str | Flow | Problem
AnyScheme = str | Scheme | Iterable[Iterable[object]]


def experiment_of(scheme: AnyScheme, flow: AnyFlow, **times: float | None) -> Experiment:
    """Return the experiment that a notebook function's `scheme`, `flow` and `times` describe."""
    if not isinstance(scheme, str | Scheme):
        scheme = Scheme(scheme)
    return Experiment.of(scheme, _flow(flow), **times)


def _flow(flow: AnyFlow) -> Flow:
    """Return the Flow for `flow`. A problem that is built already may have a finer grid than the page would build."""
    recipe = Flow.of(flow)
    if isinstance(flow, Problem):
        try:
            recipe.check_size(PAGE_BUDGET)
        except InputError:
            return Flow("python", given=flow)
    return recipe
