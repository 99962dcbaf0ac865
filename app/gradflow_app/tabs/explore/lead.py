"""Which of Explore's two pairs of plots is the large one: the user's run, or the worst case for their γ."""

from enum import Enum

from ...state.session import Session


class Pair(Enum):
    RUN = "run"
    WORST_CASE = "worst case"


def has_worst_case(session: Session) -> bool:
    """True from when the certificate fails, unless it turns out that nothing rises, or that the run is the same."""
    experiment = session.experiment
    if session.exhibit:
        return not session.exhibit.is_run_of(experiment)
    if session.assessment:
        return bool(session.assessment.guarantee.witness)
    return not (experiment.scheme.stability.certified or experiment.scheme.obstacle)


def leader(session: Session, chosen: Pair | None, so_far: Pair) -> Pair:
    """The pair to show large, given the one that the user has `chosen` and the one that has led `so_far`."""
    if not has_worst_case(session):
        return Pair.RUN
    if chosen:
        return chosen
    is_on_a_grid = bool(session.experiment.problem.coordinates())  # a field or a density
    run = session.run
    if is_on_a_grid or (run and (run.rises.size or run.failure)):
        return Pair.RUN
    if run and session.exhibit:
        return Pair.WORST_CASE
    return so_far  # One of them is still being computed, and a drag must not make the two flicker.
