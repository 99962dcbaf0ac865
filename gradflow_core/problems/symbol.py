"""The symbol σ(q) of a field's operator, which takes the place of κq². Here q is the length of the wave vector."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..limits import LARGEST
from .grid import Grid

if TYPE_CHECKING:
    from ..formulas import Formula

Symbol = Callable[[np.ndarray], np.ndarray]

_ZERO_ON_A_WALL = 1e-12  # against the initial values. A formula such as sin(πx) misses 0 by its rounding.


def read_symbol(text: object, grid: Grid, parameters: Mapping[str, float], strict: bool) -> "Formula":
    """The formula in q, if it is bounded below. Otherwise the flow on a grid would approximate no equation."""
    from ..formulas import Formula
    from ..formulas.bounded import falls_without_bound_at

    symbol = Formula.parse(text, ["q"], "The symbol", parameters, strict=strict)
    place = falls_without_bound_at(symbol, math.sqrt(grid.eigenvalues.max()))
    if place == math.inf:
        raise InputError(
            "The symbol is unbounded below as q grows, so ever finer waves would grow ever faster. "
            "Add a positive term of higher order, as in q^4 - 2q^2."
        )
    if place is not None:
        raise InputError(
            f"The symbol is unbounded below near q = {place:.4g}, so the energy has no floor. Remove that pole."
        )
    if not symbol.used:
        remark = (
            "The symbol does not depend on q, so nothing ties a value to its neighbours. Write the wavenumber as q."
        )
        symbol.remarks = (*symbol.remarks, remark)
    return symbol


def on_modes(symbol: Symbol, grid: Grid) -> np.ndarray:
    """Its value for each mode of the grid, or an error that names the first wavenumber at which it has none."""
    q = np.sqrt(grid.eigenvalues)
    with np.errstate(all="ignore"):
        values = np.asarray(symbol(q))
    if values.shape not in ((), q.shape) or values.dtype.kind not in "iufc":
        raise InputError("The symbol does not return one number for each q. Give a function of an array.")
    values = np.broadcast_to(values, q.shape)
    is_bad = ~(np.abs(values) <= LARGEST) | (values.imag != 0)
    if is_bad.any():
        raise InputError(
            f"The symbol is undefined, complex or larger than {LARGEST:g} at q = {q[is_bad].min():.4g}, which is a "
            f"mode of this grid. Give one that is real for all its modes, from q = {q.min():.4g} to {q.max():.4g}. "
            "A division by q needs a small number added, as in 1/(q^2 + 1e-9)."
        )
    return values.real.astype(float)


def check_walls(lift: np.ndarray, initial: np.ndarray) -> None:
    """Between Dirichlet walls a symbol acts on sines, so u vanishes there, and with it Δu, Δ²u and so on.

    Other values would need conditions that a symbol does not give, and for most symbols have no finite energy.
    """
    if np.abs(lift).max() > _ZERO_ON_A_WALL * np.abs(initial).max():
        raise InputError(
            "With a symbol, Dirichlet walls can only hold the field at 0, and the initial state is not 0 on them. "
            "Make it vanish there, or use periodic or no-flux."
        )
