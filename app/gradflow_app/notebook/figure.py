"""A figure is what a notebook function returns: a view that can stand alone in a cell."""

from collections.abc import Callable
from typing import Any

from gradflow_core import Experiment

from ..kit.browser import Bridge
from ..kit.panel import View
from ..kit.watchdog import Watchdog
from ..page.workbench import Workbench
from ..state.session import Session


class Figure(View):
    """A figure wraps a view so that it can stand alone in a cell. It is shown when it is the cell's last line.

    Parameters
    ----------
    view
        The view to show.

    Attributes
    ----------
    view : View
    experiment : Experiment
        The experiment as the reader has edited it by now. A question has none.

    Examples
    --------
    >>> from gradflow_app import certificate
    >>> figure = certificate("two-stage")
    >>> figure.experiment.scheme.stages
    2
    """

    def __init__(self, view: View) -> None:
        super().__init__("gf-root")
        self.view = view
        self.children = [Bridge(), Watchdog(), view]
        view.wake()

    @property
    def experiment(self) -> Experiment:
        """Return the experiment as the reader has edited it by now."""
        return self.view.session.experiment  # type: ignore[no-any-return]

    def wake(self) -> None:
        self.view.wake()

    def sleep(self) -> None:
        self.view.sleep()


def beside_controls(make: Callable[[Session], View], experiment: Experiment, **controls: Any) -> Figure:
    """Return a figure of the view that `make` builds, beside the controls that edit its experiment."""
    session = Session(experiment)
    return Figure(Workbench(session, make(session), **controls))
