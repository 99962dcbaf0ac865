"""A problem is an energy, an inner product and a backward Euler solve: u′ = −∇E(u)."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import real_array
from ..errors import InputError
from ..limits import NUDGE, Budget, positive_number
from ..solvers.base import EPS, Stage, StageSolver, Work, never

__all__ = ["Problem", "Stage", "StageSolver", "Work"]  # A new kind of problem needs only these.

# An energy may be off by this many units in the last place. That covers what the solvers allow in all stages of a step.
ENERGY_ULPS = 256
_MOST_FOR_RADAU = 200  # values in a state, since Radau factors dense matrices
_MOST_FOR_FIVE_RUNS = 500  # values in a state, up to which a convergence study of five runs still opens at once


class Problem(ABC):
    """A problem is a gradient flow together with its initial state.

    A new kind of problem sets `initial`, defines `energy`, `gradient`, `norm` and `solver`, and keeps these rules:

    1. `energy` is exactly what its solver minimises, and `gradient` is taken in the inner product that its solver
       measures ‖u − v‖² in. Otherwise the theorem speaks of another flow.
    2. It never changes after it is built, and no method changes an array that it is given. Runs share it across
       threads, so whatever belongs to one run lives in the solver.
    3. It survives `copy.deepcopy`, as each experiment has its own copy.
    4. `concavity`, `quadratic`, `global_stages` and `exact` are claims that the page repeats as proved. Keep their
       defaults unless you have a proof.
    5. Bad input raises InputError, with the place, the cause and the cure.

    Every run is audited against `energy` and `gradient`. With `inner` defined, its stages are audited too.

    Attributes
    ----------
    initial : ndarray
        The state at t = 0, in floats and with at least one axis.
    t_end, steps
        The default end time and number of steps of a run.
    name, title, equation : str
        The name for `problems.get`, the heading, and the equation in LaTeX without delimiters.
    noun : str
        The word for this problem in a sentence, such as "double well" in "your double well".
    variable : str
        What its formula calls the state, as plain text for a legend or an axis: "u", "c" or "φ".
    picture : str
        How the app draws its states: "array" suits any state. "line" and "plane" need a Landscape's `height` and
        `window`, and "curve" and "image" need a Field's `grid`. Any other word names a plot of your own.
    exact : callable or None
        The solution at a time up to `exact_until`, where it is known.
    concavity : float or None
        A λ ≥ 0 for which E + λ‖u‖²/2 is convex in the flow's norm, where one is known.
    quadratic : bool
        Whether E is quadratic and convex.
    kinked : bool
        Whether E is known to have a kink, or may have by its formula. A scheme need not show its order there.
    global_stages : bool
        Whether the solver's stages are global minimisers.
    conserves_mass : bool
        Whether `mass` is constant along the flow.
    coarsens : bool
        Whether the energy falls like t^(−1/3) in the long run.
    has_gradient : bool
        Whether the gradient is known. If not, `gradient` raises InputError, and the solver defines `seen_growth`.
    precision : float
        The relative rounding of the gradient, which no tolerance can beat.
    coarsest_study : float
        The number of steps in a convergence study's first run, as a multiple of the steps on show. It is chosen so
        that the error already falls at its final order.
    remarks : tuple of str
        Sentences on how its formulas were read, which every run repeats as warnings.

    Examples
    --------
    docs/extending.md builds a whole new kind. Any problem is used like this:

    >>> from gradflow_core import problems
    >>> well = problems.get("double-well")
    >>> well.noun, well.picture, well.energy([0.0])
    ('double well', 'line', 0.0)
    """

    initial: np.ndarray
    t_end: float = 1.0
    steps: int = 16
    name: str = "custom"
    title: str = "Your own flow"
    equation: str = ""
    noun: str = "flow"
    variable: str = "u"
    picture: str = "array"
    exact: Callable[[float], np.ndarray] | None = None
    exact_until: float = math.inf
    concavity: float | None = None
    quadratic: bool = False
    kinked: bool = False
    global_stages: bool = False
    conserves_mass: bool = False
    coarsens: bool = False
    has_gradient: bool = True
    precision: float = EPS
    coarsest_study: float = 1
    remarks: tuple[str, ...] = ()

    @abstractmethod
    def energy(self, u: ArrayLike) -> float:
        """Return the energy E at the state `u`."""

    @abstractmethod
    def gradient(self, u: ArrayLike) -> np.ndarray:
        """Return ∇E at the state `u` in the flow's inner product, so that u′ = −gradient(u)."""

    @abstractmethod
    def norm(self, u: ArrayLike) -> float:
        """Return the norm of `u` in which errors are measured: Euclidean for points, sqrt(hᵈ Σ u²) for fields."""

    @abstractmethod
    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """Return a fresh stage solver for one run.

        Parameters
        ----------
        tol
            The error that a stage may have, in `norm`. With None the solver chooses.
        cancelled
            Returns True once the run should stop.

        Returns
        -------
        StageSolver
        """

    def backward_euler(self, v: ArrayLike, tau: float) -> np.ndarray:
        """Take one backward Euler step, or minimising movement. This is the black box that `step` calls.

        Parameters
        ----------
        v
            The state to start from.
        tau
            The size of the step.

        Returns
        -------
        ndarray
            A minimiser of E(u) + ‖u − v‖²/2τ.

        Examples
        --------
        >>> from gradflow_core import problems
        >>> problems.get("nonsmooth").backward_euler([2], 0.5)
        array([1.5])
        """
        tau = positive_number(tau, "The step size τ")
        solver = self.solver()
        state = solver.encode(self._shaped(v, "v"))
        return solver.decode(solver.minimise(state, tau, state).state)

    def forward_euler(self, solver: StageSolver, state: np.ndarray, k: float) -> np.ndarray:
        """Return the state after one explicit step of size `k`. Both states are in the coordinates of `solver`."""
        u = solver.decode(state)
        return solver.encode(u - k * self.gradient(u))

    def starting_from(self, u: ArrayLike) -> Self:
        """Return a copy of this flow that starts from the state `u`. The copy has no exact solution."""
        moved = copy.copy(self)
        moved.initial = self._shaped(u, "The initial state")
        moved.exact = None
        with np.errstate(all="ignore"):
            if not np.isfinite(moved.energy(moved.initial)):
                raise InputError("The energy is undefined or infinite at this initial state. Choose another.")
        return moved

    def painted(self, strokes: Sequence[Any]) -> Self:
        """Return a copy of this flow with the brush `strokes` painted on its initial state. Only fields allow it."""
        raise InputError(f"{self.title} has no field to paint on. Remove the brush strokes.")

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        """Return the flow's inner product of two changes of state, `a` and `b`, or nan if it is not known.

        The audit of a run needs this product to check the stages.
        """
        return math.nan

    def mass(self, u: ArrayLike) -> float:
        """Return the sum of the state `u`, or for a field its integral."""
        return float(np.sum(u))

    def coordinates(self) -> dict[str, np.ndarray]:
        """Return the grid's coordinates along each axis, by the axis's name. Without a grid the result is empty."""
        return {}

    def estimate_concavity(self) -> float | None:
        """Estimate the concavity from a sample, which proves nothing. Return None with no sample, or no bound in it."""
        return None

    def rounding(self, u: np.ndarray) -> float:
        """Return how far rounding, in the state and in the energy's sum, may move the energy at the state `u`."""
        energy = self.energy(u)
        sensitivity = abs(self.energy(u * (1 + NUDGE)) - energy) / NUDGE
        return ENERGY_ULPS * EPS * (abs(energy) + sensitivity)

    def relaxation(self) -> tuple[np.ndarray, np.ndarray]:
        """Split the initial motion into parts, and estimate each part's rate and how far it moves a typical value.

        The first adaptive step is chosen from these two arrays. By default the whole motion is one part. The arrays are
        empty if no rate can be measured.
        """
        nothing = np.zeros(0), np.zeros(0)
        slope = self.gradient(self.initial)
        speed = float(np.linalg.norm(slope))
        if not 0 < speed < math.inf:
            return nothing
        nudge = math.sqrt(self.precision) * (float(np.linalg.norm(self.initial)) or 1.0)
        rate = float(np.linalg.norm(self.gradient(self.initial - nudge * slope / speed) - slope)) / nudge
        if not 0 < rate < math.inf:
            return nothing
        return np.array([rate]), np.array([speed / math.sqrt(slope.size) / rate])

    def warnings(self, frames: Sequence[np.ndarray]) -> list[str]:
        """Return a warning for each way in which these `frames` of a run should not be trusted."""
        return []

    def blame(self, step: int, finding: str) -> str:
        """Return the warning for a `finding` of the audit about the solver, in the `step` of that number."""
        return f"The stage solver is at fault: in step {step} {finding}. So the run cannot be trusted."

    def check_budget(self, budget: Budget) -> None:  # noqa: B027
        """Raise InputError if this problem is too large for `budget`, whatever its steps."""

    @property
    def suits_radau(self) -> bool:
        """Tell whether SciPy's Radau can give the reference solution. If not, refined runs of our own give it."""
        return self.initial.size <= _MOST_FOR_RADAU

    def study_steps(self, steps: int, t_end: float, halvings: int = 0) -> list[int]:
        """Return the step counts of a convergence study around a run of `steps` steps to `t_end`.

        Each of the `halvings` adds a run with twice the steps of the one before.
        """
        first = max(1, round(steps * self.coarsest_study))
        runs = 5 if self.initial.size <= _MOST_FOR_FIVE_RUNS else 4
        return [first * 2**level for level in range(runs + halvings)]

    def _shaped(self, u: ArrayLike, place: str, finite: bool = True) -> np.ndarray:
        state = np.atleast_1d(real_array(u, place))
        if state.shape != self.initial.shape:
            raise InputError(f"{place} has shape {state.shape}. This flow needs {self.initial.shape}.")
        if finite and not np.isfinite(state).all():
            raise InputError(f"{place} holds nan or inf. Give finite values.")
        return state
