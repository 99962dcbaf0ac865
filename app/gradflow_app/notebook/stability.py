"""These notebook functions show whether a scheme can raise the energy."""

from ..state.session import Session
from .arguments import AnyFlow, AnyScheme, experiment_of
from .figure import Figure, beside_controls


def certificate(scheme: AnyScheme = "order2") -> Figure:
    """Show the matrix Q of a scheme, and compute its pivots row by row.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.

    Returns
    -------
    Figure

    Examples
    --------
    >>> certificate([[1], [4, 1]]).experiment.scheme.stability.certified
    False
    """
    from ..tabs.lessons.certificate import Certificate

    return beside_controls(Certificate, experiment_of(scheme, "cosh"), flow=False)


def break_it(scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """Show stage by stage how an uncertified scheme can raise an energy, or why a certified one cannot.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem. The proof's chain of inequalities is shown on a run of it.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> break_it("order3", "cosh").experiment.scheme.stability.certified
    True
    """
    from ..tabs.break_it.sections import ProofOrCounterexample

    return beside_controls(ProofOrCounterexample, experiment_of(scheme, flow, **times), flow=False)


def stability_map(scheme: AnyScheme = "two-stage") -> Figure:
    """Map which energies a scheme is safe for, as two entries of γ vary. A click on the map sets both.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme. It needs two stages or more.

    Returns
    -------
    Figure

    Examples
    --------
    >>> stability_map([[100], [10, 10]]).experiment.scheme.stability.certified
    True
    """
    from ..tabs.break_it.map import Map

    def make(session: Session) -> Map:
        if session.experiment.scheme.stages > 1:
            session.choose_cell((2, 0))  # It is the map's horizontal axis, so the slider moves the point.
        return Map(session)

    return beside_controls(make, experiment_of(scheme, "cosh"), flow=False)


def rivals(rival: str = "richardson", flow: AnyFlow | None = None, **times: float) -> Figure:
    """Run classical methods beside the paper's second-order scheme.

    Parameters
    ----------
    rival
        "forward-euler", "crank-nicolson", "richardson" or "bdf2".
    flow
        A ready flow's name, a Flow or a Problem. By default it is one on which that rival raises the energy.
    **times
        With a `flow`, the step size `k` and the end time `t_end`. By default they are the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> rivals("forward-euler").experiment.flow.name
    'cosh'
    >>> rivals("forward-euler", "plane", k=0.5).experiment.steps
    16
    """
    from ..tabs.break_it.cases import rising_case
    from ..tabs.break_it.rivals import Rivals

    def make(session: Session) -> Rivals:
        panel = Rivals(session)
        panel.load_case(case)
        if flow is not None:
            session.load(experiment_of(case.experiment.scheme, flow, **times))
        return panel

    case = rising_case(rival)
    return beside_controls(make, case.experiment, scheme=False)
