"""Choose the plot that draws a problem's states. A new kind is one class under pictures/ and one line in PICTURES."""

from gradflow_core import Run
from gradflow_core.problems import Problem

from .axes import value_range
from .pictures.array import ArrayPlot
from .pictures.base import SolutionPlot
from .pictures.density import DensityPlot
from .pictures.fields import CurvePlot, ImagePlot
from .pictures.landscapes import LinePlot, PlanePlot

__all__ = ["PICTURES", "SolutionPlot", "opening_frame", "plot_kind", "value_range"]

PICTURES: dict[str, type[SolutionPlot]] = {
    "line": LinePlot,
    "plane": PlanePlot,
    "curve": CurvePlot,
    "image": ImagePlot,
    "density": DensityPlot,
    "array": ArrayPlot,
}


def plot_kind(problem: Problem) -> type[SolutionPlot]:
    """Return the class of plot for the picture that `problem` names. An unknown picture gets ArrayPlot."""
    return PICTURES.get(problem.picture, ArrayPlot)


def opening_frame(problem: Problem, run: Run, moment: float | None = None) -> int:
    """Return the index of the frame to show first: the most telling one, or the one at the share `moment` of `run`."""
    if moment is not None:
        return round(moment * (len(run.frames) - 1))
    return plot_kind(problem).opening_frame(run)
