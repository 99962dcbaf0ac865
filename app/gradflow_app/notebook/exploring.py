"""These notebook functions show the whole app, or its Explore tab alone."""

from ..page.dashboard import Dashboard
from ..tabs.explore.panel import Explore
from .arguments import AnyFlow, AnyScheme, experiment_of
from .figure import Figure, beside_controls


def dashboard(
    scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", *, owns_page: bool = False, **times: float
) -> Dashboard:
    """Show the whole app, with every tab.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    owns_page
        Whether the app is alone on a Voilà page, whose address it may then read and write.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own. With a `tolerance` the steps choose
        themselves.

    Returns
    -------
    Dashboard
        A widget. Its `session.experiment` is the experiment as edited.

    Examples
    --------
    >>> page = dashboard("order3", "cosh", k=0.5)
    >>> page.session.experiment.steps
    4
    """
    return Dashboard(experiment_of(scheme, flow, **times), owns_page)


def explore(
    scheme: AnyScheme = "order2",
    flow: AnyFlow = "double-well",
    *,
    details: bool = True,
    editor: bool = True,
    **times: float,
) -> Figure:
    """Edit γ, and watch the verdict, the energy and the solution.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    details
        Whether to add the worst case, and a button for each step's drop in energy and the order conditions.
        The worst case is a landscape built so that an uncertified scheme raises its energy.
    editor
        Whether γ and its verdict are shown. Without them there is only the run.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own. With a `tolerance` the steps choose
        themselves.

    Returns
    -------
    Figure
        A widget. Its `experiment` follows the reader's edits.

    Examples
    --------
    >>> figure = explore([[3], [-1, 3]], "cosh", k=0.25, t_end=1)
    >>> figure.experiment.run().steps
    4
    """
    return beside_controls(
        lambda session: Explore(session, details), experiment_of(scheme, flow, **times), scheme=editor
    )
