"""Prepare an energy to be drawn as ground: its profile along a line, and its bands of height in the plane."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from bokeh.palettes import Greys256

from ..axes import Span

TERRAIN = Greys256[130:256:9]  # pale enough for a path in any colour to show
_BAND_SAMPLES = 220  # along each side
_LOWLAND_BIAS = 1.6  # a power above 1 gives the low ground, where runs end, more bands than the high
_HIGHEST = 1e100  # the side of a pole is left out above this, as it would flatten all the rest


class Profile(NamedTuple):
    """A profile is the graph of the energy of a state that is one number."""

    height: Callable[[np.ndarray], np.ndarray]  # takes many states at once
    window: Span  # the part worth drawing

    def drawable_heights(self, u: np.ndarray) -> np.ndarray:
        """Return the heights at `u`, with nan wherever there is none that could be drawn."""
        with np.errstate(all="ignore"):
            heights = self.height(u)
        return np.where(np.abs(heights) < _HIGHEST, heights, np.nan)


def terrain_bands(height: Callable[[np.ndarray, np.ndarray], np.ndarray], window: Sequence[Span]) -> np.ndarray:
    """Return `height` over `window`, as an image of shares from 0 to 1 for the palette TERRAIN.

    The bands are cut at quantiles and not at even heights, so that wells show beside steep walls.
    """
    x, y = (np.linspace(low, high, _BAND_SAMPLES) for low, high in window)
    with np.errstate(all="ignore"):
        heights = height(*np.meshgrid(x, y))
    defined = np.isfinite(heights)
    if not defined.any():
        return np.full(heights.shape, np.nan, dtype=np.float32)
    areas_below = np.linspace(0, 1, len(TERRAIN) + 1)[1:-1] ** _LOWLAND_BIAS
    bands = np.searchsorted(np.quantile(heights[defined], areas_below), heights)
    return np.where(defined, (bands + 0.5) / len(TERRAIN), np.nan).astype(np.float32)
