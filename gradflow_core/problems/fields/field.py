"""A phase field descends E(u) = ∫ κ|∇u|²/2 + W(u), in L² (Allen–Cahn) or in H⁻¹ (Cahn–Hilliard).

A symbol σ(q) puts ½⟨u, σ u⟩ in place of the gradient term, whose own symbol is κq².
Space is spectral, and `energy` is exactly the sum that the stage solver minimises.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import real_array
from ...errors import InputError, quoted
from ...limits import NUDGE, finite_numbers
from ...solvers.base import EPS, StageSolver, never
from ..base import ENERGY_ULPS, Problem
from ..concavity import sampled_concavity
from .grid import Grid
from .potential import Potential
from .resolution import coarse_grid_warning, missed_pattern_warning
from .solver.newton import NewtonSolver
from .solver.solver import FieldSolver
from .solver.spectral import SpectralFlow
from .symbol import Symbol, check_walls, on_modes

METRICS = ("L2", "H-1")
_FAINTEST = 1e-100  # A fainter brush counts as 0, since products of such numbers underflow, which is slow.
_BANDS_AN_E_FOLD = 4  # `relaxation` groups the modes' rates into this many bands for each factor of e.


@dataclass(frozen=True)
class Stroke:
    """A stroke is one dab of a round, soft brush on the initial state of a field.

    Parameters
    ----------
    at
        The centre of the dab, with one coordinate for each side of the domain.
    radius
        The distance at which the brush's strength has fallen to 1/e.
    value
        The value that the field is moved toward, and takes at the centre.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> float(problems.get("heat-1d").painted([Stroke((0.0,), 0.1, 5.0)]).initial.max())
    5.0
    """

    at: tuple[float, ...]
    radius: float
    value: float


class Field(Problem):
    """This is the flow of a phase field on a grid. `phase_field` builds one from formulas.

    Parameters
    ----------
    grid
        The domain, its points and its boundary.
    potential
        W and its derivatives.
    initial
        The initial state, as a function of the coordinates.
    metric
        "L2", or "H-1", which conserves mass.
    kappa
        The weight κ of the gradient term, by default 1.
    mobility
        A factor on the speed of the flow.
    walls
        A function of the coordinates whose values Dirichlet walls keep. By default it is `initial`.
    name, title, equation, t_end, steps, exact, exact_until, noun, coarsest_study, coarsens
        See `Problem`.
    symbol
        In place of κq², a function σ of an array of wavenumbers q. It may be negative, and is checked only on
        the modes of the grid.

    Examples
    --------
    >>> quartic = Potential(lambda u: u**4 / 4, lambda u: u**3, lambda u: 3 * u**2, least_curvature=0)
    >>> field = Field(grid=Grid([(0, 2)], 8), potential=quartic, initial=np.ones_like)
    >>> field.energy(field.initial)
    0.5
    """

    def __init__(
        self,
        *,
        grid: Grid,
        potential: Potential,
        initial: Callable[..., np.ndarray],
        metric: str = "L2",
        kappa: float | None = None,
        mobility: float = 1.0,
        walls: Callable[..., np.ndarray] | None = None,
        name: str = Problem.name,
        title: str = Problem.title,
        equation: str = "",
        t_end: float = Problem.t_end,
        steps: int = Problem.steps,
        exact: Callable[[float], np.ndarray] | None = None,
        exact_until: float = math.inf,
        noun: str = Problem.noun,
        coarsest_study: float = Problem.coarsest_study,
        coarsens: bool = False,
        symbol: Symbol | None = None,
    ) -> None:
        if metric not in METRICS:
            raise InputError(f"The metric is {quoted(metric)}. Choose one of: {', '.join(METRICS)}.")
        self.conserves_mass = metric == "H-1"
        if self.conserves_mass and grid.boundary == "dirichlet":
            raise InputError("An H⁻¹ flow keeps its mass, and Dirichlet walls leak it. Use periodic or no-flux.")
        if symbol is not None and kappa is not None:
            raise InputError("Both κ and a symbol are given, but the symbol takes the place of κq². Leave out κ.")
        self.grid = grid
        self.symbol = symbol
        self.potential = potential
        self.initial = real_array(initial(*grid.mesh), "The initial state")
        self.name = name
        self.title = title
        self.equation = equation
        self.noun = noun
        self.picture = "curve" if len(grid.shape) == 1 else "image"
        self.t_end = t_end
        self.steps = steps
        self.exact = exact
        self.exact_until = exact_until
        self.coarsest_study = coarsest_study
        self.coarsens = coarsens
        self.kinked = potential.kinked
        self._kappa = 1.0 if kappa is None else kappa
        self._speed = mobility

        # For each mode, û′ = −mobility · (stiffness · û + the mode of W′(u)).
        self.stiffness = (
            self._kappa * grid.eigenvalues if symbol is None else on_modes(symbol, grid, self.conserves_mass)
        )
        self.mobility = mobility * (grid.eigenvalues if self.conserves_mass else np.ones_like(grid.weights))
        self._bending = self.stiffness * grid.weights / 2
        if potential.least_curvature > -math.inf:
            self.concavity = self._concavity_from(-potential.least_curvature)
        self.quadratic = potential.quadratic and not self.concavity

        # Sines vanish on the walls, so we transform u minus a lift: the harmonic function with the walls' values.
        self._lift: np.ndarray | None = None
        self._lift_energy = 0.0
        if grid.boundary == "dirichlet":
            lift, squared_slope = grid.harmonic(walls or initial)
            if symbol is None:
                self._lift = lift
                self._lift_energy = self._kappa * squared_slope / 2
            else:
                check_walls(lift, self.initial)

    def _concavity_from(self, w: float) -> float:
        """Return the flow's concavity, given that W″ ≥ −w.

        A mode then grows at most at the rate μ(w − σ) in L², and μq²(w − σ) in H⁻¹. For σ = κq² the largest rate over
        all q is known. For a symbol it is taken over the modes of this grid.
        """
        if self.symbol is not None:
            return max(0.0, float((self.mobility * (w - self.stiffness)).max()))
        w = max(0.0, w)
        if self.conserves_mass:
            return self._speed * (w * w / (4 * self._kappa))
        return self._speed * w

    def estimate_concavity(self) -> float | None:
        """Estimate the concavity by sampling W′ over the initial values and some way beyond. It proves nothing."""
        reach = max(1.0, float(np.ptp(self.initial)))
        w = sampled_concavity(self.potential.slope, self.initial.min() - reach, self.initial.max() + reach)
        return None if w is None else self._concavity_from(w)

    def to_modes(self, u: ArrayLike) -> np.ndarray:
        """Return the modes of the state `u`, as a flat array."""
        u = self._shaped(u, "The state", finite=False)
        return self.grid.forward(u if self._lift is None else u - self._lift)

    def to_values(self, modes: np.ndarray) -> np.ndarray:
        """Return the grid values of the state that has these `modes`."""
        u = self.grid.inverse(modes)
        return u if self._lift is None else u + self._lift

    def energy_of(self, modes: np.ndarray, u: np.ndarray) -> float:
        """Return E without its offset, taking the gradient term from `modes` and W from the grid values `u`."""
        bulk = self.potential.value(u).sum() * self.grid.cell
        return float((self._bending * modes) @ modes + bulk) + self._lift_energy

    def energy(self, u: ArrayLike) -> float:
        return self.energy_of(self.to_modes(u), np.asarray(u, dtype=float)) + self.potential.offset * self.grid.volume

    @np.errstate(all="ignore")
    def _magnitude(self, u: np.ndarray) -> float:
        """Return the size to which the energy's rounding is relative. Every value is only as exact as the largest."""
        potential = self.potential
        size = float(np.abs(u).max())
        bulk = potential.value(u)
        terms = potential.magnitude(u) if potential.magnitude else np.abs(bulk)
        terms = terms + np.abs(potential.value(u + NUDGE * size) - bulk) / NUDGE
        modes = self.to_modes(u)
        bending = (np.abs(self._bending) * modes) @ modes  # Terms of either sign round alike.
        # Rounding errors are rough, so they count as the stiffest mode: in a cross term with u, and squared.
        roughest = np.abs(self.stiffness).max() * size**2 * self.grid.volume
        bent = bending + np.sqrt(bending * roughest) + NUDGE * roughest + self._lift_energy
        return float(np.nan_to_num(terms, posinf=0.0).sum() * self.grid.cell + bent)

    def rounding(self, u: np.ndarray) -> float:
        return ENERGY_ULPS * EPS * (self._magnitude(u) + self._magnitude(self.initial))

    def relaxation(self) -> tuple[np.ndarray, np.ndarray]:
        """Group the modes in bands by rate. Return each band's rate, and how far it moves a typical value."""
        u = self.initial
        grid = self.grid
        velocity = self.mobility * (self.stiffness * self.to_modes(u) + grid.forward(self.potential.slope(u)))
        # What moves lies mostly between the wells, where |W″| is about a third of its mean.
        rates = self.mobility * (np.abs(self.stiffness) + np.abs(self.potential.curvature(u)).mean() / 3)
        moving = (rates > 0) & (rates < math.inf)
        if not moving.any():
            return np.zeros(0), np.zeros(0)
        rates = rates[moving]
        slowest = rates.min()
        squares = grid.weights[moving] * np.square(velocity[moving] / rates) / grid.volume
        bands = np.bincount((_BANDS_AN_E_FOLD * np.log(rates / slowest)).astype(int), squares)
        return slowest * np.exp((np.arange(len(bands)) + 0.5) / _BANDS_AN_E_FOLD), np.sqrt(bands)

    def warnings(self, frames: Sequence[np.ndarray]) -> list[str]:
        """Warn if the grid is too coarse at some quarter of the run. The first frame may be rough on purpose."""
        quarters = {(len(frames) - 1) * quarter // 4 for quarter in range(1, 5)}
        later = [frames[j] for j in sorted(quarters - {0})]
        if not later:
            return []
        low = min(u.min() for u in (frames[0], *later))
        high = max(u.max() for u in (frames[0], *later))
        size = max(high - low, 1e-9 * max(abs(low), abs(high)))  # The range of a constant field is only rounding.
        states = [self.to_modes(u) for u in later]
        with np.errstate(all="ignore"):
            w = -float(np.fmin.reduce(self.potential.curvature(np.linspace(low, high, 200))))
        if self.symbol is None:
            interface = math.sqrt(2 * self._kappa / w) if 0 < w < math.inf else None  # A convex W makes no interface.
            warning = coarse_grid_warning(self.grid, states, size, interface)
        else:
            warning = missed_pattern_warning(self.grid, self.symbol, w) or coarse_grid_warning(self.grid, states, size)
        return [warning] if warning else []

    def gradient(self, u: ArrayLike) -> np.ndarray:
        bulk = self.grid.forward(self.potential.slope(np.asarray(u, dtype=float)))
        return self.grid.inverse(self.mobility * (self.stiffness * self.to_modes(u) + bulk))

    def norm(self, u: ArrayLike) -> float:
        return math.sqrt(self.grid.cell * float(np.sum(np.square(u))))

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        modes = self.grid.forward(a)
        other_modes = modes if b is a else self.grid.forward(b)
        weights = np.divide(self.grid.weights, self.mobility, out=np.zeros_like(modes), where=self.mobility > 0)
        return float(weights * modes @ other_modes)

    def mass(self, u: ArrayLike) -> float:
        return self.grid.cell * float(np.sum(u))

    def coordinates(self) -> dict[str, np.ndarray]:
        return dict(zip("xy", self.grid.axes, strict=False))

    @property
    def suits_radau(self) -> bool:
        return False

    def forward_euler(self, solver: StageSolver, state: np.ndarray, k: float) -> np.ndarray:
        solver.work.transforms += 2
        return state - k * self.mobility * (self.stiffness * state + self.bulk_force(state))

    def bulk_force(self, modes: np.ndarray) -> np.ndarray:
        """Return the modes of W′(u), from the `modes` of u. This takes two transforms."""
        return self.grid.forward(self.potential.slope(self.to_values(modes)))

    def painted(self, strokes: Sequence[Stroke]) -> Self:
        """Return a copy of this flow with the brush `strokes` painted on its initial state."""
        u = self.initial.copy()
        change = np.empty_like(u)  # A new array for each of 2,000 strokes would take seconds.
        for stroke in strokes:
            finite_numbers(stroke.at, "The place of a brush stroke", [u.ndim])
            np.subtract(stroke.value, u, out=change)
            for axis, (low, high), at in zip(np.ix_(*self.grid.axes), self.grid.domain, stroke.at, strict=True):
                away = axis - at
                if self.grid.boundary == "periodic":
                    away -= (high - low) * np.round(away / (high - low))
                strength = np.exp(-np.square(away / stroke.radius))
                change *= np.where(strength > _FAINTEST, strength, 0.0)
            u += change
        return self.starting_from(u)

    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        grid = self.grid
        flow = SpectralFlow(
            potential=self.potential,
            stiffness=np.where(self.mobility > 0, self.stiffness, 0.0),
            is_laplacian=self.symbol is None,
            mobility=self.mobility,
            weights=grid.weights,
            cell=grid.cell,
            volume=grid.volume,
            forward=grid.forward,
            inverse=grid.inverse,
            to_modes=self.to_modes,
            to_values=self.to_values,
            energy_of=self.energy_of,
            energy_scale=self._magnitude(self.initial),
        )
        has_edges = np.isfinite(self.potential.domain).any() and not self.potential.kinked
        solver = NewtonSolver(flow, cancelled) if has_edges else FieldSolver(flow, tol, cancelled)
        solver.offset = self.potential.offset * grid.volume
        return solver
