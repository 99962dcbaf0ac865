"""Whether a grid resolves a field, and if not, how many points would."""

import math
from collections.abc import Sequence

import numpy as np

from .grid import Grid

_LOUDEST_TAIL = 8e-3  # of the highest third of the modes, at any point, against the solution's range
_SPACING = 0.6  # of a grid that is fine enough, in half-widths of an interface


def coarse_grid_warning(grid: Grid, states: Sequence[np.ndarray], size: float, interface: float | None) -> str | None:
    """`states` are in modes, and `size` is the range of their values. An interface is tanh(x/`interface`)."""
    tails = [
        max(float(np.abs(grid.inverse(state * (shares > 2 / 3))).max()) for state in states) for shares in grid.shares
    ]
    if not max(tails) > _LOUDEST_TAIL * size:
        return None
    wanted = [math.ceil((high - low) / (_SPACING * (interface or math.inf))) for low, high in grid.domain]
    if any(count > has for count, has in zip(wanted, grid.shape, strict=True)):
        counts = " × ".join(f"{8 * -(-max(pair) // 8):,}" for pair in zip(wanted, grid.shape, strict=True))
        return (
            f"The grid is too coarse for interfaces {2 * (interface or 0):.2g} wide, so they may stick to it or move "
            f"at the wrong speed. Use about {counts} points."
        )
    counts = " × ".join(
        f"{n * (1 + (tail > _LOUDEST_TAIL * size)):,}" for n, tail in zip(grid.shape, tails, strict=True)
    )
    return f"The grid is too coarse: the solution has detail as fine as its spacing. Use at least {counts} points."
