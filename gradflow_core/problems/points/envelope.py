"""A counterexample's landscape is an envelope: the smooth maximum E = T log Σ_m exp(φ_m/T) of parabolas.

Each parabola passes through a given point x_m, its site, and may have a notch there:

    φ_m(x) = height_m + slope_m·(x − x_m) + curvature_m r²/2 + notch · (√(r² + width²) − width),    r = |x − x_m|.

With positive curvatures E is convex. With negative ones it is a range of hills, and the notch keeps a stage at x_m.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ...limits import MAX_PERIODS, MAX_STAGES, finite_numbers, positive_number, whole_number
from ...solvers.base import EPS, StageSolver, never
from ..base import ENERGY_ULPS
from .envelope_solver import minimise_from_sample
from .landscape import Landscape
from .solver import PointSolver

Table = Sequence[Sequence[float]]
_SPARE_PERIODS = 2  # This many more periods are laid before the start and after the end.
_UNFELT = 30  # A parabola that lies this many softnesses below the top has only rounding for its share of the maximum.
_LEAST_EXPONENT = -600  # Exponents are cut off here, as underflow is slow.


class _Pieces(NamedTuple):
    """These are the parts of E at some points. All but `height` have an entry for each parabola."""

    height: np.ndarray
    shares: np.ndarray  # These are the parabolas' weights in the smooth maximum.
    away: np.ndarray  # x − x_m
    rounded: np.ndarray  # √(r² + width²)


class Envelope(Landscape):
    """An envelope is the landscape of a counterexample or a staircase.

    `problems.get("envelope", …)` checks the options and builds one.

    Parameters
    ----------
    options
        `sites`, `heights`, `slopes` and `curvatures` have an entry for each parabola. `softness` is the T of their
        smooth maximum, and `notch` and `width` shape a notch at each site. With `periods`, the parabolas repeat: each
        copy is moved by the last site, and raised by its height. `start` and `window` are as in `Landscape`.

    Examples
    --------
    >>> bowl = envelope(sites=[[0]], heights=[0], slopes=[[0]], curvatures=[1], start=[2], window=[[-3, 3]])
    >>> bowl.title, bowl.energy(bowl.initial)
    ('Quadratic bowl', 2.0)
    """

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        points = np.array(options["sites"])
        heights = np.array(options["heights"])
        periods = options["periods"]
        copies = range(-_SPARE_PERIODS, periods + _SPARE_PERIODS) if periods else [0]
        self._points = np.vstack([points + n * points[-1] for n in copies])
        self._heights = np.concatenate([heights + n * heights[-1] for n in copies])
        self._slopes = np.tile(options["slopes"], (len(copies), 1))
        self._curvatures = np.tile(options["curvatures"], len(copies))
        self._softness = options["softness"]
        self._notch = options["notch"]
        self._width = options["width"]
        self.convex = min(options["curvatures"]) > 0
        quadratic = self.convex and len(self._points) == 1 and not self._notch
        if not self.convex:
            self._add_floor(np.vstack([self._points, options["start"]]))
        if periods:
            title = "Staircase"
        elif quadratic:
            title = "Quadratic bowl"
        else:
            title = "Convex bowl" if self.convex else "Hills"
        shape = "a parabola" if quadratic else "built against a scheme"
        super().__init__(
            name="envelope",
            title=title,
            equation=rf"u' = -\nabla E(u),\quad E\text{{ is {shape}}}",
            height=lambda *at: self.heights(np.stack(np.broadcast_arrays(*at), axis=-1)),
            slope=lambda *at: self._derivatives(np.array(at))[0].squeeze(),
            curvature=lambda *at: self._derivatives(np.array(at))[1].squeeze(),
            least_curvature=min(options["curvatures"]),  # The notch and the maximum only add convexity.
            start=options["start"],
            window=[tuple(side) for side in options["window"]],
            steps=periods or 1,
            t_end=periods or 1,
            quadratic=quadratic,
        )
        self.global_stages = self.convex

    def _add_floor(self, points: np.ndarray) -> None:
        """Add a shallow bowl just under all the `points`. Without it, the outer hills would fall for ever."""
        levels = self.heights(points)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        depth = _UNFELT * self._softness + np.ptp(levels) / 20
        self._curvatures = np.append(self._curvatures, 2 * depth / max(np.square(points - middle).sum(axis=1).max(), 1))
        self._heights = np.append(self._heights, levels.min() - 2 * depth - self._notch * np.ptp(points, axis=0).sum())
        self._points = np.vstack([self._points, middle])
        self._slopes = np.vstack([self._slopes, np.zeros_like(middle)])

    def _pieces(self, points: np.ndarray) -> _Pieces:
        """Return the parts of E at points of shape (..., dim)."""
        away = points[..., None, :] - self._points
        squares = np.einsum("...i,...i", away, away)
        rounded = np.sqrt(squares + self._width**2)
        values = self._heights + np.einsum("...i,...i", away, self._slopes) + self._curvatures / 2 * squares
        values += self._notch * (rounded - self._width)
        top = values.max(axis=-1)
        shares = np.exp(np.maximum((values - top[..., None]) / self._softness, _LEAST_EXPONENT))
        total = shares.sum(axis=-1)
        return _Pieces(top + self._softness * np.log(total), shares / total[..., None], away, rounded)

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Return E at points of shape (..., dim)."""
        return self._pieces(points).height

    def _derivatives(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gradient and the Hessian at one point.

        The gradient is the parabolas' mean slope. The Hessian is their mean one, plus the slopes' covariance over T.
        """
        _, shares, away, rounded = self._pieces(point)
        bends = self._curvatures + self._notch / rounded
        slopes = self._slopes + bends[:, None] * away
        mean = shares @ slopes
        covariance = (shares / self._softness * (slopes - mean).T) @ (slopes - mean)
        radial = (shares * self._notch / rounded**3 * away.T) @ away  # A notch is nearly straight along its radius.
        return mean, covariance + shares @ bends * np.eye(len(mean)) - radial

    def rounding(self, u: np.ndarray) -> float:
        return super().rounding(u) + ENERGY_ULPS * EPS * float(np.abs(self._heights).max())

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        sample = self._points
        if self.initial.size == 1 and not self.convex:
            sample = np.vstack([sample, np.linspace(*self.window[0], 200)[:, None]])
        # Newton's method asks several things about each point in turn, so the latest answers are kept.
        height = lru_cache(1)(lambda *at: self.heights(np.array(at)))
        derivatives = lru_cache(1)(lambda *at: self._derivatives(np.array(at)))
        highest = float(np.abs(self._heights).max())
        energy = self._stage_energy._replace(
            height=height,
            slope=lambda *at: derivatives(*at)[0],
            curvature=lambda *at: derivatives(*at)[1],
            magnitude=lambda *at: abs(height(*at)) + highest,
        )
        return PointSolver(energy, partial(minimise_from_sample, sample, self.heights(sample)), cancelled)


def envelope(
    *,
    sites: Table,
    heights: Sequence[float],
    slopes: Table,
    curvatures: Sequence[float],
    start: Sequence[float],
    window: Table,
    softness: float = 1.0,
    notch: float = 0.0,
    width: float = 1.0,
    periods: int = 0,
) -> Envelope:
    """Build an Envelope from numbers that may have come in a link. `sites` and `slopes` have a row a parabola."""
    up_to_a_stage = range(1, MAX_STAGES + 1)
    count = len(finite_numbers(heights, "The list of heights", up_to_a_stage))
    dimension = len(finite_numbers(start, "The start", up_to_a_stage))
    options: dict[str, Any] = {
        "sites": _table(sites, "sites", count, dimension),
        "heights": list(finite_numbers(heights, "The list of heights", [count])),
        "slopes": _table(slopes, "slopes", count, dimension),
        "curvatures": list(finite_numbers(curvatures, "The list of curvatures", [count])),
        "start": list(finite_numbers(start, "The start", [dimension])),
        "window": _table(window, "window", dimension, 2),
        "softness": positive_number(softness, "The softness"),
        "notch": positive_number(notch, "The notch") if notch else notch,
        "width": positive_number(width, "The notch's width"),
        "periods": whole_number(periods, "The number of periods", 0, MAX_PERIODS),
    }
    if not all(high - low >= 1e-9 * max(1.0, abs(low)) for low, high in options["window"]):
        raise InputError("A side of the window is empty. Put the low end first, and the high one clear of it.")
    return Envelope(options)


def _table(rows: object, name: str, count: int, columns: int) -> list[list[float]]:
    if not isinstance(rows, list | tuple) or len(rows) != count:
        raise InputError(f"The landscape's {name} are {quoted(rows)}. Give {count} row(s) of {columns} number(s).")
    return [list(finite_numbers(row, f"A row of the landscape's {name}", [columns])) for row in rows]
