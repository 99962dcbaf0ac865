"""What every stage solver offers the stepper, and what it owes the theorem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import Cause, StageError
from ..schemes.scheme import Scheme

EPS = float(np.finfo(float).eps)


@dataclass
class Work:
    """What a run has cost so far."""

    solves: int = 0  # backward Euler solves, one a stage
    iterations: int = 0  # of the inner solver
    transforms: int = 0  # FFTs, forward and inverse each counted
    rejected: int = 0  # steps that were taken again, shorter


class Stage(NamedTuple):
    state: np.ndarray
    energy: float
    proximal_change: float  # of ‖u − v‖²/2τ since the stage before; the energy falls by at least as much


def never() -> bool:
    return False


class StageSolver(ABC):
    """Solves the stages of one run, in coordinates of its own choice (Fourier modes, say).

    The coordinates are affine in u, so the stepper can combine states without decoding them.
    """

    offset = 0.0  # a constant that the stepper adds to every energy, so that it cannot blunt the solver
    allowance = 0.0  # the root mean square error that a stage's values may have, where steps are chosen for a tolerance

    def __init__(self, cancelled: Callable[[], bool] = never) -> None:
        self.work = Work()
        self.cancelled = cancelled
        self.warnings: list[str] = []

    def check_cancelled(self) -> None:
        if self.cancelled():
            raise StageError(Cause.CANCELLED, "the run was stopped")

    def encode(self, u: np.ndarray) -> np.ndarray:
        return np.asarray(u, dtype=float)

    def decode(self, state: np.ndarray) -> np.ndarray:
        return state.copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        """A small change of `state` as a change of u, less any part that a stage of size `tau` would damp away."""
        return self.decode(state + error) - self.decode(state)

    @abstractmethod
    def energy(self, state: np.ndarray) -> float: ...

    @abstractmethod
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        """A minimiser of E(u) + ‖u − v‖²/2τ. Raises StageError if there is none to give.

        The objective there must be no larger than at `previous`. That is all the theorem asks.
        """

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:  # noqa: B027
        """Called before the first stage of each step, for solvers that look ahead.

        A step that is taken again, with a smaller k, begins with the very same `state`.
        """

    def gram(self, differences: np.ndarray) -> np.ndarray:
        """The flow's inner products between the rows of a stack of differences of states."""
        rows = differences.reshape(len(differences), -1)
        return rows @ rows.T
