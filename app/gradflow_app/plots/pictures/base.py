"""Every plot of a run's state derives from SolutionPlot, which lists what the app asks of it."""

from collections.abc import Callable, Iterable, Iterator

import ipywidgets as widgets
import numpy as np
from numpy.typing import ArrayLike

from gradflow_core import Flow, Run, Scheme
from gradflow_core.problems import Problem
from gradflow_core.studies.reference import Path

from ..axes import Span
from ..landscape.terrain import Profile
from ..plot import Plot
from ..series import Series
from ..sketch import Size, Sketch
from .entries import sketch_entries

_BLOWN_UP = 100  # times the first energy; the end of such a run is off the chart


class SolutionPlot(Plot):
    """This plot draws the state of a run, one frame at a time. A frame is a state that the run has kept.

    All that the app does differently for a kind of problem is in a subclass of this one.
    A new plot defines `show`, is listed in PICTURES under its problem's `picture`, and keeps these rules:

    1. It is built with no arguments, and is then used for many runs. Work that is the same for every frame of a run
       belongs in `load`, and the rest in `show`, which ends with `flush`.
    2. Every series exists by the first `flush`. Add it in `__init__`, or give it a label and ask `line` or `points`
       for it in every call of `show`.
    3. It sets its axes with `frame`, in `load` or in `show`, unless it is `square`.
    4. It copes with a run that is unfinished, has only its first frame, or has blown up, and changes no array of it.
    5. `load` and `show` run on the kernel's loop, so they are quick. The class methods may run on a worker thread,
       so they touch no widget.

    The rest is optional. `sketches` draws the frames of an exported animation, which otherwise shows the state entry
    by entry. `touched` answers clicks, `opening_frame` picks the first frame shown, and `profile` opens the views
    that draw parabolas and hops.

    Attributes
    ----------
    heading, x_label, y_label : str
        The words in the caption and on the axes.
    square : bool
        Whether both axes have the same unit and fit themselves to the data. Its thumbnail is then square too.
    hint : str
        A sentence beside Play on what a click does.
    moves_start : bool
        Whether a click sets the start, through `touched`.
    paints : bool
        Whether a drag paints the initial state, through `touched`.
    needs_ink : bool
        Whether painting needs a value, as the pointer gives none. It is typed, or comes from `contrast_at`.
    title_term : str
        The entry of the glossary that explains the flow's title, as its tooltip.
    reports_mass : bool
        Whether Details reports how well a run kept the mass, if its flow conserves that.
    first_frame_after : float
        The seconds after which a run that is still going is shown unfinished.
    problem : Problem
    run : Run
        The problem and the run that `load` was last given.
    true : callable or None
        The true solution at any time, where it is known. The view sets this, `scheme` and `chosen_stage`.
    scheme : Scheme or None
        The scheme of the run, with which the stages of a step can be drawn.
    chosen_stage : int
        The row of γ that the user is editing.

    Examples
    --------
    >>> from gradflow_app.plots.plot import BLUE
    >>> from gradflow_core import Experiment
    >>> class SortedPlot(SolutionPlot):
    ...     def show(self, index):
    ...         u = np.sort(self.run.frames[index])
    ...         self.points(BLUE, "u").set(range(u.size), u)
    ...         self.frame(x=[0, u.size], y=u)
    ...         self.flush()
    >>> experiment = Experiment.of(flow="plane")
    >>> plot = SortedPlot()
    >>> plot.load(experiment.problem, experiment.run())
    >>> plot.show(0)
    """

    heading = "Solution"
    x_label = "x"
    y_label = "u"
    square = False
    hint = ""
    moves_start = False
    paints = False
    needs_ink = False
    title_term = "flow"
    reports_mass = False
    first_frame_after = 0.4
    true: Path | None = None
    scheme: Scheme | None = None
    chosen_stage = 1

    def __init__(self) -> None:
        super().__init__(self.heading, self.x_label, self.y_label, square=self.square, classes="gf-solution")

    def load(self, problem: Problem, run: Run) -> None:
        """Take a new `run` of `problem`. A plot that defines this calls `super().load` first."""
        self.problem = problem
        self.run = run

    def show(self, index: int) -> None:
        """Draw `self.run.frames[index]`."""
        raise NotImplementedError(f"{type(self).__name__} must define show(index).")

    def fit_card_to(self, x: Span, y: Span) -> None:
        """Make the card just as wide as an image over the spans `x` and `y` needs, when it fills the card's height."""
        aspect = np.ptp(x) / np.ptp(y)
        width = f"calc((var(--tall) - var(--above-and-below)) * {aspect:.4f} + var(--beside))"
        if "gf-fitted" not in self._dom_classes:
            self.layout = widgets.Layout()  # Until now the plot has shared a layout with every other widget.
            self.add_class("gf-fitted")
        self.layout.flex = f"0 0 {width}"

    def true_state(self, index: int) -> np.ndarray | None:
        """Return the true solution at the time of the frame `index`, or None where it is not known."""
        if self.true is None:
            return None
        return self.true(self.run.frame_times[index])

    def draw_true_state(self, series: Series, index: int, place: Callable[[np.ndarray], Iterable[ArrayLike]]) -> None:
        """Draw the true state `u` of the frame `index` at the x and y of `place(u)`. Hide `series` if it is unknown."""
        exact = self.true_state(index)
        if exact is None:
            series.hide()
        else:
            series.set(*place(exact))

    def contrast_at(self, x: float, y: float) -> float:
        """Return a value that would show if it were painted at `x` and `y`, for a plot that `needs_ink`."""
        return 0.0

    def touched(self, flow: Flow, x: float, y: float, ink: float) -> Flow:
        """Return `flow` as a click at `x` and `y` changes it. `ink` is the value to paint, if the plot `needs_ink`."""
        return flow

    @classmethod
    def opening_frame(cls, run: Run) -> int:
        """Return the index of the most telling frame of `run`: the last, or the one where a blow-up begins."""
        if has_blown_up(run):
            return _start_of_blow_up(run)
        return len(run.frames) - 1

    @classmethod
    def sketches(cls, problem: Problem, run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
        """Yield an image of `size` pixels for each of the `indices` into the frames of `run`, all on the same axes."""
        return sketch_entries(run, indices, size)

    @classmethod
    def profile(cls, problem: Problem) -> Profile | None:
        """Return the energy of `problem` as a graph if its state is one number, and otherwise None."""
        return None


def frame_energies(run: Run) -> np.ndarray:
    return run.energies[list(run.frame_steps)]


def _start_of_blow_up(run: Run) -> int:
    """Return the index of the first frame that has both more energy and larger values than the start.

    If no frame has both, return the first that has more energy.
    Fine noise has much energy while it is still too small to see, so the energy alone would let rounding decide.
    """
    energies = frame_energies(run)
    sizes = np.array([np.abs(frame).max() for frame in run.frames])
    has_risen = energies > energies[0]
    is_plain = has_risen & (sizes > sizes[0])
    return int(np.argmax(is_plain if is_plain.any() else has_risen))


def has_blown_up(run: Run) -> bool:
    energies = frame_energies(run)
    return bool(run.rises.size and energies[-1] > _BLOWN_UP * abs(energies[0]))
