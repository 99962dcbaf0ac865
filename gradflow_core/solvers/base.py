"""What every stage solver offers the stepper, and what it owes the theorem."""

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
    """What a run has cost so far.

    Attributes
    ----------
    solves : int
        Backward Euler solves, one a stage.
    iterations : int
        Of the solver within the stages.
    transforms : int
        FFTs, forward and inverse each counted.
    rejected : int
        Steps that were taken again, shorter.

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
    """What a StageSolver's `minimise` returns.

    Attributes
    ----------
    state : ndarray
        The minimiser, in the solver's coordinates.
    energy : float
        E there, without the solver's `offset`.
    proximal_change : float
        ‖u − v‖²/2τ there, less the same at the stage before. The energy falls by at least as much.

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
    """‖u − v‖²/2τ less the same at `previous`, in the Euclidean norm and without cancellation."""
    return float((u - previous) @ ((u - v) + (previous - v))) / (2 * tau)


def euclidean(vector: np.ndarray) -> float:
    """The length of a flat array, several times quicker than np.linalg.norm for a short one."""
    return math.sqrt(vector.dot(vector))


class StageSolver(ABC):
    """Solves the stages of one run, in coordinates of its own choice (Fourier modes, say).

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
        Returns True once the run should stop.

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
        """The problem's state `u` in the solver's coordinates."""
        return np.asarray(u, dtype=float)

    def decode(self, state: np.ndarray) -> np.ndarray:
        """The problem's state, as a new array, from `state` in the solver's coordinates."""
        return state.copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        """The small change `error` of `state` as a change of u, less what a stage of size `tau` would damp away."""
        return self.decode(state + error) - self.decode(state)

    @abstractmethod
    def energy(self, state: np.ndarray) -> float:
        """E at `state`, without `offset`."""

    @abstractmethod
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        """Solve one stage.

        Parameters
        ----------
        v
            Its centre.
        tau
            Its size.
        previous
            The stage before.

        Returns
        -------
        Stage
            A minimiser of E(u) + ‖u − v‖²/2τ, at which that is no larger than at `previous`.
        """

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:  # noqa: B027
        """A step of `scheme` of size `k` begins at `state`. This is for solvers that look ahead."""

    def accept_step(self) -> None:  # noqa: B027
        """The step stands, and the next one will begin at its last stage."""

    def reject_step(self) -> None:  # noqa: B027
        """The step is dropped, perhaps unfinished, and the next one will begin where it began."""

    def seen_growth(self) -> float:
        """The rate at which the motion grew in the latest step, or 0. Only a problem with no gradient needs it."""
        return 0.0

    def gram(self, differences: np.ndarray) -> np.ndarray:
        """The flow's inner products between the rows of a stack of `differences` of states."""
        rows = differences.reshape(len(differences), -1)
        return rows @ rows.T
