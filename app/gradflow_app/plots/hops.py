"""Several methods on one landscape: where the first steps of each one land."""

from collections.abc import Mapping

import numpy as np

from gradflow_core import Run
from gradflow_core.problems import Landscape

from .plot import GREY, INK, Plot

_MOST_HOPS = 12


def hops(landscape: Landscape, runs: Mapping[str, Run]) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The landscape over all that the runs reach up to their first rise, and each run's (u, E) as two rows."""
    paths = {
        name: np.array([np.concatenate(run.frames), run.energies[list(run.frame_steps)]])[:, : _MOST_HOPS + 1]
        for name, run in runs.items()
    }
    ends = [np.searchsorted(run.frame_steps, run.rises[0]) if run.rises.size else _MOST_HOPS for run in runs.values()]
    reach = np.concatenate(
        [landscape.window[0], *(p[0, : end + 1] for p, end in zip(paths.values(), ends, strict=True))]
    )
    x = np.linspace(reach.min() - 0.02 * np.ptp(reach), reach.max() + 0.02 * np.ptp(reach), 500)
    with np.errstate(all="ignore"):
        heights = landscape.height(x)
    return x, np.where(np.abs(heights) < 1e100, heights, np.nan), paths


class HopsPlot(Plot):
    def __init__(self, colours: Mapping[str, str]) -> None:
        super().__init__("Where the steps land", "u", "E(u)", classes="gf-hops")
        self._landscape = self.line(GREY, width=2)
        self._methods = {
            name: (self.line(colour, width=1.5, dashed=True), self.points(colour, size=11))
            for name, colour in reversed(list(colours.items()))
        }
        for name, (_, landings) in self._methods.items():
            self.read_out(landings, name)
        self._start = self.points(INK, "start", 15, "x")

    def show(self, landscape: Landscape, runs: Mapping[str, Run]) -> None:
        self.clear()
        x, heights, paths = hops(landscape, runs)
        self._landscape.set(x, heights)
        for name, path in paths.items():
            for series in self._methods[name]:
                series.set(*path)
        self._start.set(landscape.initial, landscape.energy(landscape.initial))
        self.frame(x=x, y=heights)
        self.flush()
