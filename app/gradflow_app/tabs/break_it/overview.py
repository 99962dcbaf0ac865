"""Draw a worst case's stages from above, when its landscape has more than one dimension."""

import numpy as np

from gradflow_core.notation import subscript
from gradflow_core.safety.counterexample import Witness

from ...plots.colours import BLUE, PURPLE, SKY
from ...plots.landscape.terrain import TERRAIN, terrain_bands
from ...plots.plot import Plot


class OverviewPlot(Plot):
    """This plot shows the stages from above. Beyond two dimensions, it projects them on the plane that fits best."""

    def __init__(self) -> None:
        super().__init__("", "x", "y", square=True, classes="gf-overview")
        self._terrain = self.image(TERRAIN)
        self._path = self.line(SKY, width=2)
        self._section = self.line(PURPLE, "the section", width=3)
        self._dots = self.points(BLUE)
        self._names = self.labels()

    def load(self, witness: Witness) -> None:
        # The plane that fits best in least squares is spanned by the first two right singular vectors.
        middle = witness.stages.mean(axis=0)
        _, _, directions = np.linalg.svd(witness.stages - middle)
        plane = directions[:2]
        self._projected = (witness.stages - middle) @ plane.T

        def height(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            return witness.problem.heights(middle + np.stack([x, y], axis=-1) @ plane)

        reaches = np.abs(self._projected).max(axis=0)
        window = [(-side, side) for side in reaches + 0.3 * reaches.max()]
        self._terrain.set_image(terrain_bands(height, window), *window)
        if witness.dimension == 2:
            self.title = "From above (darker is lower)"
        else:
            self.title = f"A plane through the {witness.dimension} dimensions"

    def show(self, m: int) -> None:
        x, y = self._projected[: m + 1].T
        self._path.set(x, y)
        self._dots.set(x, y)
        arrival = max(m, 1)  # the start is drawn along the first move
        self._section.set_pairs(self._projected[arrival - 1 : arrival + 1])
        self._names.set(x, y, text=[f"U{subscript(j)}" for j in range(m + 1)])
        self.flush()
