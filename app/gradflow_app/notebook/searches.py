"""These notebook functions search for a certified scheme."""

from gradflow_core.limits import MAX_STAGES, whole_number

from .arguments import AnyScheme, experiment_of
from .figure import Figure, beside_controls


def design(stages: int = 6) -> Figure:
    """Search for a certified scheme of a chosen order.

    Parameters
    ----------
    stages
        The number of stages in the first search, which is for order 3.

    Returns
    -------
    Figure
        A widget. Its `experiment` takes on the scheme found once the reader presses Send to Explore.

    Examples
    --------
    >>> figure = design()
    >>> figure.experiment.preset
    'order2'
    """
    from ..tabs.design.search import Design

    stages = whole_number(stages, "stages", 1, MAX_STAGES)
    return beside_controls(lambda session: Design(session, stages=stages), experiment_of("order2", "cosh"), flow=False)


def repair(scheme: AnyScheme = "order2-rounded") -> Figure:
    """Find the nearest certified scheme of a chosen order, and shade the entries that changed.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.

    Returns
    -------
    Figure
        A widget. Its `experiment` takes on the repaired scheme once the reader accepts it.

    Examples
    --------
    >>> repair("order2-rounded").experiment.scheme.accuracy.order
    0
    """
    from ..tabs.design.repair import Repair

    return beside_controls(Repair, experiment_of(scheme, "cosh"), flow=False)
