"""Find the most ordinary energy on which a scheme rises: a quadratic before a convex one before a staircase."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..errors import InputError, StageError
from ..problems.points.envelope import Envelope
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.solving import stream
from ..studies.linear import amplification
from .counterexample import Witness, bowl, find_counterexample
from .guarantee import Guarantee
from .staircase import STEPS, find_staircase

Kind = Literal["quadratic", "convex", "staircase", "hills"]
_CLEAR_GROWTH = 1.2  # If u grew by a larger factor in each step, the last step would dwarf all the others.
_SHORTER_STEPS = np.geomspace(1, 1e-4, 2000)  # These shares of a witness's step are searched for that growth.
_ROOM_AROUND = 1.1  # The bowl is drawn this much wider than the climb.


@dataclass(frozen=True)
class Walk:
    """A walk holds every stage of a few steps."""

    stages: np.ndarray  # steps × (M + 1) × dim
    energies: np.ndarray  # steps × (M + 1)

    @property
    def step_points(self) -> np.ndarray:
        return np.vstack([self.stages[0, 0], self.stages[:, -1]])

    @property
    def step_energies(self) -> np.ndarray:
        return np.append(self.energies[0, 0], self.energies[:, -1])


@dataclass(frozen=True)
class WorstCase:
    kind: Kind
    problem: Envelope
    k: float
    climb: Walk  # the energy rises in each of its steps

    @property
    def steps(self) -> int:
        return len(self.climb.stages)

    def walk_of(self, other: Scheme) -> Walk:
        """Return the walk of another scheme, from the same start and with the same steps."""
        return _walk(other, self.problem, self.k, self.steps)


def worst_case(found: Guarantee, cancelled: Callable[[], bool] = never) -> WorstCase | None:
    """Return the guarantee's witness, made as plain to see as it can be, or None if there is no witness."""
    scheme = found.scheme
    if found.witness is None:
        return None
    if found.holds_for == "none":
        return _growing(scheme, found.witness)
    if found.holds_for == "quadratic":
        return _case_of("convex", find_counterexample(scheme, cancelled, convex=True) or found.witness)
    stairs = find_staircase(scheme, cancelled)
    if stairs:
        return _case_of("staircase", *stairs.taken)
    return _case_of("hills", find_counterexample(scheme, cancelled) or found.witness)


def _growing(scheme: Scheme, witness: Witness) -> WorstCase:
    """Take several steps up the quadratic bowl, with a smaller k if the witness grows too fast to be drawn."""
    sizes = [witness.k]
    if witness.energies[-1] > _CLEAR_GROWTH**2 * witness.energies[0]:
        sizes.insert(0, _gentler_step(scheme, witness.k))
    for k in sizes:
        try:
            climb = _walk(scheme, witness.problem, k, STEPS)
            if (np.diff(climb.step_energies) > 0).all():
                reach = _ROOM_AROUND * float(np.abs(climb.step_points).max())
                return WorstCase("quadratic", bowl(reach), k, climb)
        except (StageError, InputError):  # It grows too fast to be followed for long.
            pass
    return _case_of("quadratic", witness)


def _gentler_step(scheme: Scheme, k: float) -> float:
    """Go down from `k`, and return the last step size at which the growth is still clear, to three digits."""
    sizes = k * _SHORTER_STEPS
    first_gentle = np.argmax(np.abs(amplification(scheme, -sizes)) <= _CLEAR_GROWTH)
    return float(f"{sizes[first_gentle - 1]:.3g}")


def _case_of(kind: Kind, *steps: Witness) -> WorstCase:
    climb = Walk(np.array([step.stages for step in steps]), np.array([step.energies for step in steps]))
    return WorstCase(kind, steps[0].problem, steps[0].k, climb)


def _walk(scheme: Scheme, problem: Envelope, k: float, steps: int) -> Walk:
    taken = list(stream(problem, scheme, steps=steps, t_end=steps * k))
    return Walk(np.array([step.stages for step in taken]), np.array([step.stage_energies for step in taken]))
