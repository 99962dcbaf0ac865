"""This module states what every stage solver offers the stepper, and what the theorem requires of it.

A stage with the centre v and the size τ minimises its objective, E(u) + ‖u − v‖²/2τ. That is a backward Euler step.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import Cause, StageError
from ..schemes.scheme import Scheme

EPS = float(np.finfo(float).eps)
# Near rest, any iterative solver's own noise can exceed the motion. So a stage that misses its minimum by less than
# this share of the energy's fall so far is no fault.
SOLVER_NOISE = 1e-9


@dataclass
class Work:
    """These counters record what a run has cost so far.

    Attributes
    ----------
    solves : int
        The number of backward Euler solves, which is one for each stage.
    iterations : int
        The number of the solver's iterations within the stages.
    transforms : int
        The number of FFTs. A forward and an inverse one count as two.
    rejected : int
        The number of steps that were taken again, shorter.

    Examples
    --------
    >>> from gradflow_core import problems, solve
    >>> solve(problems.get("cosh"), "order2", steps=10).work.solves
    30
    """

    solves: int = 0
    iterations: int = 0
    transforms: int = 0
    rejected: int = 0


class Stage(NamedTuple):
    """A StageSolver's `minimise` returns this record of a solved stage.

    Attributes
    ----------
    state : ndarray
        The minimiser, in the solver's coordinates.
    energy : float
        The energy of that state, without the solver's `offset`.
    proximal_change : float
        The term ‖u − v‖²/2τ at that state, less its value at the stage before. The energy falls by at least as much.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> v = np.array([2.0])
    >>> problems.get("nonsmooth").solver().minimise(v, 0.5, v)
    Stage(state=array([1.5]), energy=1.0, proximal_change=0.25)
    """

    state: np.ndarray
    energy: float
    proximal_change: float


def never() -> bool:
    return False


def proximal_change(u: np.ndarray, previous: np.ndarray, v: np.ndarray, tau: float) -> float:
    """Return ‖u − v‖²/2τ less its value at `previous`, in the Euclidean norm and without cancellation."""
    return float((u - previous) @ ((u - v) + (previous - v))) / (2 * tau)


def euclidean(vector: np.ndarray) -> float:
    """Return the length of a flat array. For a short one, this is several times quicker than np.linalg.norm."""
    return math.sqrt(vector.dot(vector))


class StageSolver(ABC):
    """A stage solver solves the stages of one run, in coordinates of its own choice, such as Fourier modes.

    A new solver defines `energy` and `minimise`, and keeps these rules:

    1. Its coordinates are affine in u, so that the stepper can combine states without decoding them.
    2. A stage's objective is no larger at the state returned than at the stage before. The theorem needs this.
    3. A stage is accepted on its error. A small residual proves little along a mode that barely decays.
    4. With no minimiser to give, it raises StageError with the true cause. Long loops call `check_cancelled`.
    5. It never changes an array that it was given or has returned.
    6. It measures `proximal_change` and `gram` in the flow's inner product. If that is not the Euclidean one of its
       coordinates, it defines `gram` too.

    A step is `begin_step`, one `minimise` for each stage, and then `accept_step` or `reject_step`. `minimise` may
    also be called outside any step.

    Parameters
    ----------
    cancelled
        A function that returns True once the run should stop.

    Attributes
    ----------
    work : Work
        What the run has cost so far. The stepper counts solves, and the solver counts the rest.
    warnings : list of str
        Sentences on what the run should not be trusted for.
    offset : float
        A constant that the stepper adds to every energy, so that it cannot blunt the solver.
    allowance : float
        The root mean square error that a stage's values may have. It is 0 with fixed steps.
    stays_near : bool
        If set, a stage is the minimiser in the valley of the stage before, even where a deeper one is known.

    Examples
    --------
    >>> class Bowl(StageSolver):
    ...     def energy(self, state):
    ...         return float(state @ state) / 2
    ...
    ...     def minimise(self, v, tau, previous):
    ...         u = v / (1 + tau)
    ...         change = (np.sum((u - v) ** 2) - np.sum((previous - v) ** 2)) / (2 * tau)
    ...         return Stage(u, self.energy(u), change)
    >>> Bowl().minimise(np.array([3.0]), 0.5, np.array([3.0])).state
    array([2.])
    """

    offset = 0.0
    allowance = 0.0
    stays_near = False

    def __init__(self, cancelled: Callable[[], bool] = never) -> None:
        self.work = Work()
        self.cancelled = cancelled
        self.warnings: list[str] = []

    def check_cancelled(self) -> None:
        """Raise StageError if the run should stop."""
        if self.cancelled():
            raise StageError(Cause.CANCELLED, "the run was stopped")

    def encode(self, u: np.ndarray) -> np.ndarray:
        """Return the problem's state `u` in the solver's coordinates."""
        return np.asarray(u, dtype=float)

    def decode(self, state: np.ndarray) -> np.ndarray:
        """Return the problem's state, as a new array, from `state` in the solver's coordinates."""
        return state.copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        """Return the small change `error` of `state` as a change of u.

        A solver may leave out the part that a stage of size `tau` would damp away.
        """
        return self.decode(state + error) - self.decode(state)

    @abstractmethod
    def energy(self, state: np.ndarray) -> float:
        """Return the energy of `state`, without `offset`."""

    @abstractmethod
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        """Solve one stage.

        Parameters
        ----------
        v
            The stage's centre.
        tau
            The stage's size.
        previous
            The state of the stage before.

        Returns
        -------
        Stage
            A minimiser of E(u) + ‖u − v‖²/2τ, at which this objective is no larger than at `previous`.
        """

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:  # noqa: B027
        """Note that a step of `scheme` of size `k` begins at `state`. This is for solvers that look ahead."""

    def accept_step(self) -> None:  # noqa: B027
        """Note that the step stands, so that the next one will begin at its last stage."""

    def reject_step(self) -> None:  # noqa: B027
        """Note that the step is dropped, perhaps unfinished, so that the next one will begin where it began."""

    def seen_growth(self) -> float:
        """Return the rate at which the motion grew in the latest step, or 0.

        Only a problem with no gradient needs this.
        """
        return 0.0

    def gram(self, differences: np.ndarray) -> np.ndarray:
        """Return the flow's inner products between the rows of `differences`, each a difference of two states."""
        rows = differences.reshape(len(differences), -1)
        return rows @ rows.T
