"""These notebook functions measure a scheme's order of convergence."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gradflow_core.problems import from_solver

from ..kit.panel import Switcher, View
from ..state.session import Session
from ..tabs.explore.panel import Explore
from .arguments import AnyFlow, AnyScheme, experiment_of
from .figure import Figure, beside_controls


def converge(
    scheme: AnyScheme = "order2",
    flow: AnyFlow = "cosh",
    *,
    beside: Sequence[str] = (),
    along_path: bool = False,
    **times: float,
) -> Figure:
    """Plot the error against step size and against work, with the observed orders.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    beside
        The presets to compare the scheme with: "backward-euler", and "order2" to "order5".
    along_path
        Whether to measure the largest error along the run, and not the error at the end time.
    **times
        The step size `k`, around which the runs are chosen, and the end time `t_end`. By default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = converge("order2", beside=["backward-euler"], k=0.25, t_end=0.5)
    >>> figure.experiment.steps
    2
    """
    from ..tabs.converge.study import Converge

    return beside_controls(lambda session: Converge(session, beside, along_path), experiment_of(scheme, flow, **times))


def black_box(
    backward_euler: Callable[[np.ndarray, float], np.ndarray],
    energy: Callable[[np.ndarray], float],
    initial: np.ndarray,
    t_end: float,
    scheme: AnyScheme = "order2",
    metric: Any = "unknown",
) -> Figure:
    """Run any scheme on top of a backward Euler solver of your own, and show its observed order and its run.

    This function is short for `converge` and `explore` of `problems.from_solver`.

    Parameters
    ----------
    backward_euler
        `backward_euler(v, tau)` returns the minimiser of E(u) + ‖u − v‖²/2τ.
    energy
        `energy(u)` returns E(u).
    initial
        The state at t = 0, as an array.
    t_end
        The end time.
    scheme
        A preset's name, the rows of γ, or a Scheme.
    metric
        The solver's inner product, as for `from_solver`. Give it, and every stage is checked.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = black_box(lambda v, tau: v / (1 + tau), lambda u: u @ u / 2, np.array([1.0, 2.0]), t_end=1)
    >>> figure.experiment.preset
    'order2'
    """
    from ..tabs.converge.study import Converge

    def views(session: Session) -> View:
        makers: dict[str, Callable[[], View]] = {
            "Its order": lambda: Converge(session, ["backward-euler"], along_path=False),
            "Its run": lambda: Explore(session, details=False),
        }
        return Switcher(makers, "gf-sections", with_bar=True)

    problem = from_solver(backward_euler, energy, initial, metric, t_end=t_end, steps=8)
    return beside_controls(views, experiment_of(scheme, problem), flow=False)
