"""Draw a run's energy as a small picture with no axes. It is plain SVG, which costs the browser almost nothing."""

import numpy as np

from .axes import linear_span, readable, thinned
from .colours import BLUE, RED

_MOST_POINTS = 60
_WIDTH = 100
_HEIGHT = 40


def sparkline(energies: np.ndarray, rose: bool) -> str:
    """Return an SVG of `energies` against the step's number. The line is red if the energy `rose`."""
    kept = thinned(len(energies), _MOST_POINTS)
    heights = np.nan_to_num(energies[kept], nan=energies[0])
    lowest_so_far = np.minimum.accumulate(heights)
    has_fallen = lowest_so_far[-1] < lowest_so_far[0]
    low, high = linear_span(readable(heights, lowest_so_far) if has_fallen else heights, pad=0.08)
    x = _WIDTH * kept / max(kept[-1], 1)
    y = _HEIGHT * (high - np.clip(heights, low, high)) / (high - low)
    points = " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True))
    return (
        f"<svg class='gf-sparkline' viewBox='0 0 {_WIDTH} {_HEIGHT}' aria-hidden='true'>"
        f"<polyline points='{points}' fill='none' stroke='{RED if rose else BLUE}' stroke-width='3'/></svg>"
    )
