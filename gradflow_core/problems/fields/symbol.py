"""Read and check the symbol σ(q), which takes the place of κq². Here q is the length of the wave vector."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError, quoted
from ...limits import LARGEST
from ...parsing.names import UnknownName
from ...parsing.spelling import tokens
from .grid import Grid

if TYPE_CHECKING:
    from ...formulas import Formula

Symbol = Callable[[np.ndarray], np.ndarray]

_ZERO_ON_A_WALL = 1e-3  # This fraction of the initial values counts as 0 on a wall. No plot could show it.
# If σ(0) exceeds every other value by this factor, the symbol has a pole in disguise, as 1/(q² + 1e-9) has.
_POLE_AT_THE_MEAN = 1e3
_APPROACH = 4.0 ** -np.arange(-4, 40)  # A limit is approached through these distances.
_STEADY_STEPS = 3  # The changes on the way in must shrink so many times running,
_SETTLED = 1e-5  # and to this share of the symbol's size, before rounding makes them grow again.
_MOST_LIMITS = 16  # A symbol may be 0/0 at this many wavenumbers.


def read_symbol(
    text: object, grid: Grid, parameters: Mapping[str, float], strict: bool, conserves_mass: bool
) -> "Formula":
    """Parse the symbol as a formula in q. It must be bounded below, or the grid would approximate no equation."""
    from ...formulas import Formula
    from ...formulas.bounded import falls_without_bound_at

    try:
        symbol = Formula.parse(text, ["q"], "The symbol", parameters, strict=strict)
    except UnknownName as error:
        written = tokens(str(text))
        if "q" in written:
            raise
        name = "k" if "k" in written and "k" not in parameters else error.name
        raise InputError(
            f"The symbol has {quoted(name)} but no q. Write the wavenumber as q, as in (1 - q^2)^2."
        ) from None
    place = falls_without_bound_at(symbol, math.sqrt(grid.eigenvalues.max()))
    if place == math.inf:
        raise InputError(
            "The symbol is unbounded below as q grows, so ever finer waves would grow ever faster. Check its sign: "
            "σ damps a wave, so the growth rate 0.7 - (1 - q^2)^2 is the symbol (1 - q^2)^2 - 0.7. "
            "If the sign is right, a positive term of higher order is missing."
        )
    if place is not None and not (place == 0 and conserves_mass):
        raise InputError(
            f"The symbol is unbounded below near q = {place:.4g}, so the energy has no floor. Remove that pole."
        )
    if not symbol.used:
        remark = (
            "The symbol does not depend on q, so nothing ties a value to its neighbours. Write the wavenumber as q."
        )
        symbol.remarks = (*symbol.remarks, remark)
    return symbol


@np.errstate(all="ignore")
def on_modes(symbol: Symbol, grid: Grid, conserves_mass: bool) -> np.ndarray:
    """Return the symbol's value at each mode. Where it is 0/0, as sin(q)/q is at 0, its limit is taken.

    A mean that is conserved never moves, so the symbol may have a pole at q = 0. The mean then adds nothing to E.
    """
    q = np.sqrt(grid.eigenvalues)
    values = np.asarray(symbol(q))
    if values.shape not in ((), q.shape) or values.dtype.kind not in "iufc":
        raise InputError("The symbol does not return one number for each q. Give a function of an array.")
    values = np.where(values.imag == 0, values.real, math.inf) + np.zeros(q.shape)
    for wavenumber in np.unique(q[np.isnan(values)])[:_MOST_LIMITS]:
        values[q == wavenumber] = _limit(symbol, wavenumber, spacing=q[q > 0].min())
    if conserves_mass and not abs(values[0]) <= min(_POLE_AT_THE_MEAN * np.abs(values[q > 0]).max(), LARGEST):
        values[q == 0] = 0
    is_bad = ~(np.abs(values) <= LARGEST)
    if is_bad.any():
        first = q[is_bad].min()
        cure = f"Give one that is real for all its modes, from q = {q.min():.4g} to {q.max():.4g}."
        if first == 0:
            cure = "That mode is the mean, so a pole there needs the metric H-1, in which the mean never moves."
        raise InputError(
            f"The symbol is undefined, complex or larger than {LARGEST:g} at q = {first:.4g}, which is a mode of this "
            f"grid. {cure}"
        )
    return values


def _limit(symbol: Symbol, q: float, spacing: float) -> float:
    """Return the limit of `symbol` at `q`, or nan if there is none. The grid's modes are `spacing` apart."""
    size = float(np.abs(symbol(np.array([q + spacing / 2]))).max())
    above = _settled_value(symbol(q + _APPROACH), size)
    below = _settled_value(symbol(q - _APPROACH), size) if q else above
    return (above + below) / 2 if abs(above - below) <= 2 * _SETTLED * (abs(above) + size) else math.nan


def _settled_value(sequence: np.ndarray, size: float) -> float:
    """Return the value on which `sequence` settles before rounding takes over, or nan. `size` is a typical value."""
    values = np.broadcast_to(sequence, _APPROACH.shape)
    changes = np.abs(np.diff(values))
    falls = 0
    for j, change in enumerate(changes[:-1]):
        if changes[j + 1] < change and j + 2 < changes.size:
            falls += 1
        elif falls >= _STEADY_STEPS and change <= _SETTLED * (abs(values[j]) + size):
            return float(values[j + 1].real)
        else:
            falls = 0
    return math.nan


def check_walls(lift: np.ndarray, initial: np.ndarray) -> None:
    """Raise InputError unless the initial state vanishes on the Dirichlet walls, whose values `lift` has.

    Between such walls a symbol acts on sines, so u vanishes there, and with it Δu, Δ²u and so on. Other values would
    need conditions that a symbol does not give, and for most symbols have no finite energy.
    """
    if np.abs(lift).max() > _ZERO_ON_A_WALL * np.abs(initial).max():
        raise InputError(
            "With a symbol, Dirichlet walls can only hold the field at 0, and the initial state is about "
            f"{np.abs(lift).max():.1g} in size on them. Make it vanish there, or use periodic or no-flux."
        )
