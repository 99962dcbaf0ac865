"""Judge whether a grid resolves a field, and if not, how many points would.

The tail of a state is the part that is made of the highest third of its modes.
"""

import math
from collections.abc import Sequence

import numpy as np

from .grid import Grid
from .symbol import Symbol

_LOUDEST_TAIL = 8e-3  # The tail may reach this fraction of the solution's range, at any point.
_SPACING = 0.6  # A grid is fine enough with this spacing, in half-widths of an interface.
_RESOLVED = 2 / 3  # The tail starts at this fraction of the highest wavenumber.
# With fewer than five points to a wave, the grid mistakes the wave's third harmonic for a wave near the wave itself.
# The tail then stays empty, though the pattern's height is wrong. This is that share of the highest wavenumber.
_UNALIASED = 2 / 5
_POINTS_A_WAVE = 6  # So many points a wavelength resolve a pattern, and keep its second harmonic below the tail.
_BEYOND = np.geomspace(1, 1e4, 4000)  # A pattern is looked for at these multiples of the highest resolved wavenumber.
_LEVEL = 1e-6  # Values of a symbol count as equal if they differ by less than this fraction of their range.


def coarse_grid_warning(
    grid: Grid, states: Sequence[np.ndarray], size: float, interface: float | None = None
) -> str | None:
    """Return a warning if the tail of one of the `states` is too large, and otherwise None.

    The `states` are given as modes, and `size` is the range of their values. An interface has the profile
    tanh(x/`interface`).
    """
    is_too_coarse = [_tail(grid, states, shares) > _LOUDEST_TAIL * size for shares in grid.shares]
    if not any(is_too_coarse):
        return None
    if interface:
        needed = [math.ceil((high - low) / (_SPACING * interface)) for low, high in grid.domain]
        wanted = tuple(map(max, needed, grid.shape))
        if wanted != grid.shape:
            return (
                f"The grid is too coarse for interfaces {2 * interface:.2g} wide, so they may stick to it or move "
                f"at the wrong speed. Use about {_listed(_rounded_up(wanted))} points."
            )
    counts = [2 * count if doubled else count for count, doubled in zip(grid.shape, is_too_coarse, strict=True)]
    cure = f"Use at least {_listed(counts)} points."
    return f"The grid is too coarse: the solution has detail as fine as its spacing. {cure}"


@np.errstate(all="ignore")
def missed_pattern_warning(grid: Grid, symbol: Symbol, w: float) -> str | None:
    """Return a warning if the symbol favours waves too short for the grid, which can grow where W″ = −w.

    The solution need not show this fault: on a grid that lacks those waves it may just fade away.
    """
    lengths = [high - low for low, high in grid.domain]
    q = _BEYOND * _UNALIASED * min(math.pi * count / length for count, length in zip(grid.shape, lengths, strict=True))
    values = np.broadcast_to(np.real(symbol(q)), q.shape)
    values = np.where(np.isnan(values), math.inf, values)
    softest = int(values.argmin())
    depth = values[0] - values[softest]
    if not (values[softest] < w and depth > _LEVEL * abs(values[softest])):
        return None
    if values[-1] - values[softest] <= _LEVEL * depth:
        return "The symbol favours ever shorter waves, so no grid is fine enough. Add a term that grows with q."
    wavelength = 2 * math.pi / q[softest]
    needed = [math.ceil(_POINTS_A_WAVE * length / wavelength) for length in lengths]
    counts = _rounded_up(list(map(max, needed, grid.shape)))
    return (
        f"The grid is too coarse for the waves {wavelength:.2g} long that the symbol favours, so the pattern may be "
        f"wrong or missing. Use about {_listed(counts)} points."
    )


def _rounded_up(counts: Sequence[int]) -> list[int]:
    """Round the counts up to multiples of 8, which suit the FFT."""
    return [8 * math.ceil(count / 8) for count in counts]


def _tail(grid: Grid, states: Sequence[np.ndarray], shares: np.ndarray) -> float:
    """Return the largest value in the tails of the `states`, along the axis whose wavenumbers are `shares`."""
    return max(float(np.abs(grid.inverse(np.where(shares > _RESOLVED, state, 0.0))).max()) for state in states)


def _listed(counts: Sequence[int]) -> str:
    return " × ".join(f"{count:,}" for count in counts)
