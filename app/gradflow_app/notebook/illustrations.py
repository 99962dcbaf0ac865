"""These notebook functions illustrate minimising movements, and how a flow depends on its energy and its metric."""

from .arguments import AnyFlow, AnyScheme, experiment_of
from .figure import Figure, beside_controls


def movements(scheme: AnyScheme = "backward-euler", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """Show a ball on a landscape, with the parabola of each stage of its first steps.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme. A scheme of more than one stage can be edited.
    flow
        A ready flow's name, a Flow or a Problem. It must be a landscape on a line.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> movements(k=5, t_end=5).experiment.steps
    1
    """
    from ..tabs.lessons.movements import Movements

    experiment = experiment_of(scheme, flow, **times)
    return beside_controls(Movements, experiment, scheme=experiment.scheme.stages > 1)


def two_metrics(start: str = "a cross") -> Figure:
    """Show the gradient flows of one energy from one start, in the L² and the H⁻¹ metric.

    Parameters
    ----------
    start
        "a cross", "two discs" or "noise".

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = two_metrics("two discs")
    """
    from ..tabs.lessons.metrics import TwoMetrics

    return Figure(TwoMetrics(start))


def two_energies() -> Figure:
    """Show the heat equation as the flow of Dirichlet's energy in L², and of the entropy in the Wasserstein metric.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = two_energies()
    """
    from ..tabs.lessons.energies import TwoEnergies

    return Figure(TwoEnergies())
