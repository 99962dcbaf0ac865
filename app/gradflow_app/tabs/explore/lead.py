"""Decide which of Explore's two pairs of plots leads, and so is shown large: the user's run, or the worst case."""

from enum import Enum

from ...state.session import Session


class Pair(Enum):
    RUN = "run"
    WORST_CASE = "worst case"


def has_worst_case(session: Session) -> bool:
    """Tell whether there is a worst case to show, or may be one soon.

    That holds from the moment the certificate fails, unless it turns out that no energy rises, or that the user's run
    is the worst case itself.
    """
    experiment = session.experiment
    if session.exhibit:
        return not session.exhibit.is_run_of(experiment)
    if session.assessment:
        return bool(session.assessment.guarantee.witness)
    return not (experiment.scheme.stability.certified or experiment.scheme.obstacle)


def leader(session: Session, chosen: Pair | None, so_far: Pair) -> Pair:
    """Return the pair to show large, given the one that the user has `chosen` and the one that has led `so_far`."""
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
    return so_far  # One pair is still being computed, and a drag must not make the two flicker.
