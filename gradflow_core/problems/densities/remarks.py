"""These remarks say how the start of a density differs from the formula that was typed for it."""

from typing import TYPE_CHECKING

import numpy as np

from .quantiles import Distribution

if TYPE_CHECKING:
    from ...formulas import Formula

_VISIBLE = 0.01  # A smaller share of the peak, the mass or the speed is not worth a remark.
_OUTWARD = np.linspace(0, 20, 8192)  # The formula is sampled this many widths of the domain beyond each end.
# With more than this share of that sample's mass in its far half, the formula repeats itself or grows.
_DYING_AWAY = 0.1


def remarks_on_the_start(profile: "Formula", start: Distribution, places: np.ndarray, exponent: float) -> list[str]:
    """Return what the domain and the scaling to mass 1 have done to `profile`, whose masses are at `places`."""
    remarks = []
    if profile.used:  # A constant is meant to end with the domain.
        remarks += _on_the_ends(profile, start, float(profile(places).max()))
    if profile.used or profile(0) != 1:  # A plain 1 means an even density, and names no mass.
        remarks += _on_the_scaling(start.mass, exponent)
    return remarks


def _on_the_ends(profile: "Formula", start: Distribution, peak: float) -> list[str]:
    low, high = start.edges[[0, -1]]
    cut = []
    remarks = []
    for end, outward in ((low, low - high), (high, high - low)):
        if profile(end) > _VISIBLE * peak:
            cut.append(f"x = {end:g}")
        else:
            remarks += _on_the_mass_beyond(profile, end + outward * _OUTWARD, start.mass)
    if cut:
        remarks.append(
            f"The initial density is cut off at {' and '.join(cut)}, where the domain ends. There is no wall there."
        )
    return remarks


@np.errstate(all="ignore")
def _on_the_mass_beyond(profile: "Formula", x: np.ndarray, mass_within: float) -> list[str]:
    """Return a remark if `profile` has a bump or a heavy tail on `x`, which leads away from an end of the domain."""
    values = np.fmax(profile(x), 0)
    is_visible = values.sum() * abs(x[1] - x[0]) > _VISIBLE * mass_within
    dies_away = values[x.size // 2 :].sum() < _DYING_AWAY * values.sum()
    if not (is_visible and dies_away):
        return []
    return [
        f"The initial density has more mass beyond the end of the domain, near x = {x[values.argmax()]:.3g}, and that "
        "is left out. Widen the domain to keep it."
    ]


@np.errstate(all="ignore")
def _on_the_scaling(mass: float, exponent: float) -> list[str]:
    factor = np.power(mass, exponent - 1)
    if abs(factor - 1) <= _VISIBLE:
        return []
    return [
        f"The initial density has mass {mass:.4g}, and is scaled to mass 1. With m = {exponent:g} that divides the "
        f"speed of its spreading by {factor:.4g}. For the unscaled flow, divide V by that factor and multiply the end "
        "time by it."
    ]
