"""One stage on a landscape: the parabola that rises from below until it touches the energy at the minimiser."""

from collections.abc import Callable

import numpy as np

from gradflow_core import Scheme
from gradflow_core.notation import subscript
from gradflow_core.stepping.run import ROUNDING, rises

from ..wording import figure_text
from .plot import BLUE, GREY, INK, ORANGE, RED, SKY, Plot

Height = Callable[[np.ndarray], np.ndarray]  # of points stacked along the first axis


def stage_centre(scheme: Scheme, stages: np.ndarray, m: int) -> np.ndarray:
    return np.array(scheme.stage_rules[m - 1][0]) @ stages[:m]


def parabola(scheme: Scheme, k: float, stages: np.ndarray, energies: np.ndarray, m: int, depth: float) -> np.ndarray:
    """Stage m's on a line, as rows of u and E that end in nan, down to a share of `depth` below where it touches."""
    centre, tau = stage_centre(scheme, stages, m)[0], k * scheme.stage_rules[m - 1][1]
    top = energies[m] + (stages[m, 0] - centre) ** 2 / (2 * tau)
    u = centre + np.sqrt(2 * tau * (top - energies[m] + 0.2 * depth)) * np.append(np.linspace(-1, 1, 31), np.nan)
    return np.array([u, top - (u - centre) ** 2 / (2 * tau)])


class StagePlot(Plot):
    """With more than one dimension, this is the section through the stage and the one before it."""

    def __init__(self, title: str, classes: str = "") -> None:
        super().__init__(title, "u", "E", classes=classes)
        self._level = self.line(INK, "E(u₀)", width=1, dashed=True)
        self._landscape = self.line(GREY, width=2.5)
        self.read_out(self._landscape, "E")
        self._parabola = self.line(ORANGE, "parabola", width=2.5)
        self._earlier = self.points(SKY, size=10)
        self._ball = self.points(BLUE, size=15)
        self._rise = self.points(RED, "rise", 18, "triangle")
        self._names = self.labels()

    def show(
        self, height: Height, scheme: Scheme, k: float, stages: np.ndarray, m: int, around: np.ndarray | None = None
    ) -> None:
        """Draw stage m, or the start for m = 0. `around` holds the points that the view must cover."""
        around = stages if around is None else around
        on_line = stages.shape[1] == 1
        origin, direction, visible = np.zeros(1), np.ones(1), list(range(m + 1))
        if not on_line:
            move = stages[max(m, 1)] - stages[max(m, 1) - 1]
            origin, direction, visible = stages[m], move / (np.linalg.norm(move) or 1), visible[-2:]
        marks = (around - origin) @ direction
        room = 0.2 * (np.ptp(marks) or 1.0)
        along = np.linspace(marks.min() - room, marks.max() + room, 700)
        line = origin + along[:, None] * direction
        with np.errstate(all="ignore"):
            heights, energies = height(line), height(stages)
        at = (stages - origin) @ direction

        self._landscape.set(along, heights)
        self._level.set(along[[0, -1]], energies[[0, 0]])
        self._earlier.set(at[visible[:-1]], energies[visible[:-1]])
        # Of stages that would overprint each other, the last is named.
        named = [j for j in visible if all(abs(at[j] - at[later]) > room / 2.5 for later in visible if later > j)]
        self._names.set(at[named], energies[named], text=[f"U{subscript(j)}" for j in named])
        if m:
            centre, tau = stage_centre(scheme, stages, m), k * scheme.stage_rules[m - 1][1]
            proximal = np.square(line - centre).sum(axis=1) - np.square(stages[m] - centre).sum()
            self._parabola.set(along, energies[m] - proximal / (2 * tau), label=f"parabola of stage {m}")
        else:
            self._parabola.set()
        rose = m == scheme.stages and rises(energies[[0, m]], ROUNDING * np.ptp(heights[np.isfinite(heights)])).size > 0
        self._ball.set(*(() if rose else (at[m], energies[m])))
        self._rise.set(
            *((at[m], energies[m]) if rose else ()), label=f"{figure_text(energies[m] - energies[0])} above E(u₀)"
        )

        # Framed on the stages, not on the walls between them, or a small rise would be lost.
        levels = np.append(height(around), heights[np.isfinite(heights)].min(initial=np.inf))
        levels = levels[np.isfinite(levels)]
        spread = np.ptp(levels) or 1.0
        self.frame(x=along, y=[levels.min() - 0.35 * spread, levels.max() + 0.5 * spread], pad=0)
        self.label_axes("u" if on_line else "distance along the section", "E")
        self.flush()
