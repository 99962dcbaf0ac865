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

__all__ = ["Problem", "Stage", "StageSolver", "Work"]  # all that a problem of one's own needs

ENERGY_ULPS = 256  # enough for the solvers' own allowance in every stage of a step
_MOST_FOR_RADAU = 200  # values; it factors dense matrices
_MOST_FOR_FIVE_RUNS = 500  # values, in a convergence study that still opens at once


class Problem(ABC):
    """A gradient flow with its initial state.

    A new kind of problem sets `initial`, defines `energy`, `gradient`, `norm` and `solver`, and keeps these rules:

    1. `energy` is exactly what its solver minimises, and `gradient` is taken in the inner product that its solver
       measures ‖u − v‖² in. Otherwise the theorem speaks of another flow.
    2. It never changes after it is built, and no method changes an array that it is given. Runs share it across
       threads, so whatever belongs to one run lives in the solver.
    3. It survives `copy.deepcopy`, as each experiment has its own copy.
    4. `concavity`, `quadratic`, `global_stages` and `exact` are claims that the page repeats as proved. Leave them
       alone unless they are.
    5. Bad input raises InputError, with the place, the cause and the cure.

    Every run is audited against `energy` and `gradient`. With `inner` defined, its stages are audited too.

    Attributes
    ----------
    initial : ndarray
        The state at t = 0, in floats and with at least one axis.
    t_end, steps
        The defaults of a run.
    name, title, equation : str
        Its name for `problems.get`, its heading, and its law in LaTeX without delimiters.
    noun : str
        What a sentence calls it after "your".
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
        Whether its energy falls like t^(−1/3) in the long run.
    has_gradient : bool
        If not, `gradient` raises InputError, and its solver defines `seen_growth`.
    precision : float
        The relative rounding of the gradient, which no tolerance can beat.
    coarsest_study : float
        The steps of a convergence study's first run against those on show, such that its slope has settled.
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
        """E at the state `u`."""

    @abstractmethod
    def gradient(self, u: ArrayLike) -> np.ndarray:
        """∇E at the state `u` in the flow's inner product, so that u′ = −gradient(u)."""

    @abstractmethod
    def norm(self, u: ArrayLike) -> float:
        """The norm of `u` that errors are measured in: Euclidean for points, sqrt(hᵈ Σ u²) for fields."""

    @abstractmethod
    def solver(self, tol: float | None = None, cancelled: Callable[[], bool] = never) -> StageSolver:
        """A fresh solver for one run.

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
        """One minimising movement: the black box that `step` takes.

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
        """The state after one explicit step of size `k`. It and `state` are in the coordinates of `solver`."""
        u = solver.decode(state)
        return solver.encode(u - k * self.gradient(u))

    def starting_from(self, u: ArrayLike) -> Self:
        """The same flow from the state `u`, for which no exact solution is known."""
        moved = copy.copy(self)
        moved.initial = self._shaped(u, "The initial state")
        moved.exact = None
        with np.errstate(all="ignore"):
            if not np.isfinite(moved.energy(moved.initial)):
                raise InputError("The energy is undefined or infinite at this initial state. Choose another.")
        return moved

    def painted(self, strokes: Sequence[Any]) -> Self:
        """The same flow from an initial state that the brush `strokes` have been dabbed on. Only fields allow it."""
        raise InputError(f"{self.title} has no field to paint on. Remove the brush strokes.")

    def inner(self, a: np.ndarray, b: np.ndarray) -> float:
        """Return the flow's inner product of two changes of state, `a` and `b`, or nan if it is not known.

        The audit of a run needs it to check the stages.
        """
        return math.nan

    def mass(self, u: ArrayLike) -> float:
        """The sum of the state `u`, or for a field its integral."""
        return float(np.sum(u))

    def coordinates(self) -> dict[str, np.ndarray]:
        """Where the values of a state lie along each of its axes, by that axis's name. Empty if it has no grid."""
        return {}

    def estimate_concavity(self) -> float | None:
        """The concavity of a sample, which proves nothing. None if there is no sample, or it shows no bound."""
        return None

    def rounding(self, u: np.ndarray) -> float:
        """How far rounding, in the state and in the sum, may move the energy at the state `u`."""
        energy = self.energy(u)
        sensitivity = abs(self.energy(u * (1 + NUDGE)) - energy) / NUDGE
        return ENERGY_ULPS * EPS * (abs(energy) + sensitivity)

    def relaxation(self) -> tuple[np.ndarray, np.ndarray]:
        """Roughly, the rates of the parts of the first motion, and how far each would carry a typical value.

        The first adaptive step is chosen from them. Here the motion is one part, or none if it has no rate.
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
        """Sentences on what these `frames` of a run should not be trusted for."""
        return []

    def blame(self, step: int, finding: str) -> str:
        """Return the warning for a `finding` of the audit about the solver, in the `step` of that number."""
        return f"The stage solver is at fault: in step {step} {finding}. So the run cannot be trusted."

    def check_budget(self, budget: Budget) -> None:  # noqa: B027
        """Raise InputError if this problem is too large for `budget`, whatever its steps."""

    @property
    def suits_radau(self) -> bool:
        """Whether SciPy's Radau can give its true solution. If not, refined runs of our own do."""
        return self.initial.size <= _MOST_FOR_RADAU

    def study_steps(self, steps: int, t_end: float, halvings: int = 0) -> list[int]:
        """The step counts of a convergence study around a run of `steps` steps to `t_end`, with `halvings` more."""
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
