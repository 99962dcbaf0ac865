"""This module finds where equal masses are held back, though the density that they stand for would flow on.

The masses feel V only through its slope at their own places, and they cannot hold a density that is thinner than one
mass in a gap. So a barrier, a cliff or a ripple that fits between two of them can stop them for good. A gap is such a
bottleneck if V is rough across it, the masses beside it have stalled, and the true density would carry mass through.

Gap j lies to the left of mass j. The first and the last of the n + 1 gaps reach outward without end.
"""

import math
from typing import NamedTuple

import numpy as np

from ...limits import MAX_MASSES
from ...solvers.base import EPS
from .energy import MassEnergy, gaps_of
from .quantiles import levels

# These three were set on the families of tests/conformance/fixed_grid.py, so that no error of 0.05 goes unsaid.
_VISIBLE = 0.025  # Less than this share of the whole mass may be held back without a warning.
# V can hold a mass back if, across a gap, it is further from convex than this share of the diffusivity mρᵐ⁻¹.
_ROUGH = 0.05
_STALLED_OUTERMOST = 0.03  # An outermost mass has stalled below this share of the speed that it would have with no V.

_SMOOTH = 0.04  # The advised number of masses leaves V this rough across the gap at the top of a barrier.
_LEAST_MORE = 4  # At least this many times as many masses are advised.
# V has this many even samples between the outermost masses, and half as many again where they are dense.
_SAMPLES = 1000
_OUTWARD = np.geomspace(1e-3, 10, 300)  # V is also sampled this many widths of the density beyond each end.


class _Terrain(NamedTuple):
    """A terrain is a sample of V.

    For a density at rest on it, V + ln ρ or V + mρᵐ⁻¹/(m − 1) has one value wherever ρ > 0. That value is the level.
    """

    x: np.ndarray
    heights: np.ndarray
    widths: np.ndarray
    exponent: float

    def mirrored(self) -> "_Terrain":
        return _Terrain(-self.x[::-1], self.heights[::-1], self.widths[::-1], self.exponent)

    def between(self, first: int, last: int) -> "_Terrain":
        part = slice(first, last + 1)
        return _Terrain(self.x[part], self.heights[part], self.widths[part], self.exponent)

    def density(self, level: float | np.ndarray) -> np.ndarray:
        """Return the density that rests at `level`."""
        if self.exponent == 1:
            return np.exp(level - self.heights)
        return (np.maximum(level - self.heights, 0) * (1 - 1 / self.exponent)) ** (1 / (self.exponent - 1))

    def mass(self, level: float) -> float:
        return float(self.density(level) @ self.widths)

    def level(self, mass: float) -> float:
        """Return the level of the density that rests on this sample of V and has this `mass`."""
        bottom = float(self.heights.min())
        if self.exponent == 1:
            return bottom + math.log(mass / self.mass(bottom))
        from scipy.optimize import brentq

        depth = 1.0
        while self.mass(bottom + depth) < mass:
            depth *= 2
        # The cap keeps an overflow from the search.
        return float(brentq(lambda at: min(self.mass(at) - mass, mass), bottom, bottom + depth, xtol=EPS, disp=False))


class _Crossing:
    """A crossing is the way through one gap, from left to right. For a flow to the left, all is mirrored first."""

    def __init__(self, terrain: _Terrain, places: np.ndarray, gap: int, level: float) -> None:
        self._terrain = terrain
        self._behind = places[:gap]
        self._count = places.size
        self._first, near = np.searchsorted(terrain.x, [places[0], places[gap - 1]])
        if gap < places.size:
            self._far = int(np.searchsorted(terrain.x, places[gap]))
            self._top = near + int(terrain.heights[near : self._far + 1].argmax())
        else:  # The top is the first summit beyond the last mass, or that mass's own place if there is none.
            self._top = near + int((np.diff(terrain.heights[near:], append=math.inf) < 0).argmax())
            self._far = int(np.searchsorted(terrain.x, 2 * terrain.x[self._top] - terrain.x[near]))
        self._upstream = terrain.between(0, self._top)
        self._level = level
        self.place = float(terrain.x[self._top])

    def overflow(self) -> float:
        """Return how much mass can get over the top. With m > 1, each well on the way keeps its fill."""
        if self._terrain.exponent == 1:
            return 1.0
        upstream = self._upstream
        rims = np.maximum.accumulate(upstream.heights[::-1])[::-1]
        fills = np.cumsum(upstream.density(np.maximum(rims, self._level)) * upstream.widths)
        room_ahead = fills[-1] - np.interp(self._behind, upstream.x, fills)
        return float(np.max(levels(self._count)[: self._behind.size][::-1] - room_ahead))

    def time_to_carry(self, share: float) -> float:
        """Return the time in which diffusion with m = 1 takes this `share` of the whole mass through the gap."""
        way = self._terrain.between(self._first, self._far)
        weights = way.density(float(way.heights.min()))
        mean_passage_time = float(np.cumsum(weights * way.widths) / weights @ way.widths)
        return mean_passage_time * share * self._count / self._behind.size

    def masses_needed(self) -> float:
        """Return how many masses would resolve the barrier's top until only a few per cent are left to cross it."""
        terrain = self._terrain
        height = terrain.heights[self._top]
        resting_level = self._level if terrain.exponent == 1 else max(self._level, height)
        level = self._upstream.level(self._upstream.mass(resting_level) + _VISIBLE)
        density = self._upstream.density(level)[-1]
        diffusivity = terrain.exponent * density ** (terrain.exponent - 1)
        outside = np.flatnonzero(np.abs(terrain.heights - height) > _SMOOTH * diffusivity)
        left = outside[outside < self._top].max(initial=0)
        right = outside[outside > self._top].min(initial=terrain.x.size - 1)
        return max(float(1 / (density * (terrain.x[right] - terrain.x[left]))), _LEAST_MORE * self._count)


@np.errstate(all="ignore")
def bottleneck_warning(energy: MassEnergy, places: np.ndarray, gradient: np.ndarray) -> str | None:
    """Return a warning of the worst bottleneck for masses at `places`, if there is one. `gradient` is that of E."""
    terrain = _terrain_around(energy, places)
    leftward, rightward = _stalled(energy, terrain, places, np.abs(gradient))
    if not (leftward | rightward).any():
        return None
    level = terrain.level(1)
    at_rest = terrain.density(level) * terrain.widths
    surplus = levels(places.size) - np.interp(places, terrain.x, np.cumsum(at_rest) - at_rest / 2)
    # A mass that has more to its left than it would at rest has to move right.
    held_back = np.where(np.where(surplus > 0, rightward, leftward), np.abs(surplus), 0)
    suspects = np.flatnonzero(held_back > _VISIBLE)
    for j in suspects[np.argsort(-held_back[suspects])]:
        if surplus[j] > 0:
            crossing = _Crossing(terrain, places, j + 1, level)
        else:
            crossing = _Crossing(terrain.mirrored(), -places[::-1], places.size - j, level)
        share = min(held_back[j], crossing.overflow())
        if share > _VISIBLE:
            digits = 2 - math.floor(math.log10(places[-1] - places[0]))
            place = round(math.copysign(1, surplus[j]) * crossing.place, digits) + 0  # The sum turns −0 into 0.
            return _warning(crossing, place, share, energy.exponent)
    return None


def _terrain_around(energy: MassEnergy, places: np.ndarray) -> _Terrain:
    outward = (places[-1] - places[0]) * _OUTWARD
    even = np.linspace(places[0], places[-1], _SAMPLES)
    by_mass = np.interp(np.linspace(0, places.size - 1, _SAMPLES // 2), np.arange(places.size), places)
    x = np.sort(np.concatenate([places[0] - outward[::-1], even, by_mass[1:-1], places[-1] + outward]), kind="stable")
    heights = energy.potential(x)
    defined = (energy.ends[0] < x) & (x < energy.ends[1]) & np.isfinite(heights)
    return _Terrain(x[defined], heights[defined], np.gradient(x[defined]), energy.exponent)


def _roughness(energy: MassEnergy, terrain: _Terrain, places: np.ndarray) -> np.ndarray:
    """Return how far V is from convex in each of the n + 1 gaps: above its chord, or below a tangent at a mass."""
    heights = energy.potential(places)
    slopes = energy.slope(places)
    gaps = np.searchsorted(places, terrain.x)
    is_inner = (gaps > 0) & (gaps < places.size)
    strays = np.where(is_inner, terrain.heights - np.interp(terrain.x, places, heights), 0)
    for beside in (np.maximum(gaps - 1, 0), np.minimum(gaps, places.size - 1)):
        tangent = heights[beside] + slopes[beside] * (terrain.x - places[beside])
        strays = np.fmax(strays, (tangent - terrain.heights) / 4)  # For a parabola, the two are then equal.
    roughness = np.zeros(places.size + 1)
    np.maximum.at(roughness, gaps, strays)
    return roughness


def _stalled(
    energy: MassEnergy, terrain: _Terrain, places: np.ndarray, speeds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each mass is held back by the gap on its left, and whether by that on its right."""
    if energy.kinks:  # A mass rests on a kink, whatever slope V is given there.
        speeds = np.where(np.isin(places, energy.kinks.places), 0, speeds)
    gaps = gaps_of(places)
    gaps = np.concatenate([gaps[:1], gaps, gaps[-1:]])
    diffusivity = energy.exponent * gaps ** (1 - energy.exponent)
    roughness = _roughness(energy, terrain, places) / diffusivity
    # A mass is driven through if its speed beats the force of the roughness, or that of the gap's own pressure.
    forces = np.minimum(roughness, 1)
    forces[[0, -1]] = _STALLED_OUTERMOST
    limits = np.where(roughness > _ROUGH, forces * diffusivity * places.size / gaps, 0)
    return speeds < limits[:-1], speeds < limits[1:]


def _warning(crossing: _Crossing, place: float, share: float, exponent: float) -> str | None:
    when = "in time"
    if exponent == 1:
        time = crossing.time_to_carry(share)
        if not math.isfinite(time):  # No run is that long.
            return None
        when = f"in a time of about {_two_digits(time)}, so a far shorter run is not affected"
    needed = crossing.masses_needed()
    if needed <= MAX_MASSES:
        cure = f"Use {_two_digits(needed)} masses or more, or make V lower or smoother there."
    else:
        cure = "More masses would hardly help. Make V lower or smoother there."
    return (
        f"The masses are held back near x = {place:g}, as they are too far apart to follow V there. The true density "
        f"would carry about {share:.0%} of its mass past that place {when}. {cure}"
    )


def _two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"
