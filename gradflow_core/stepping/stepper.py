"""Stage m is one backward Euler step of size k/S_m from v = Σ_i γ_mi U_i / S_m, where S_m = Σ_i γ_mi.

This is the multi-stage scheme of Zaitzeff, Esedoḡlu and Garikipati (arXiv 1908.10246), with its squares completed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..arrays import real_array
from ..errors import Cause, StageError
from ..limits import positive_number
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import Stage, StageSolver, Work
from .clock import Clock

State = TypeVar("State")

BLOW_UP = 1e60  # a run stops at this many times its first energy, while floats still have room
_LEAST_FIRST_ENERGY = 1e-30  # stands in for one of 0


def step(scheme: Scheme | str, backward_euler: Callable[[State, float], State], u: State, k: float) -> State:
    """One step of a scheme, by one call of your own solver for each stage.

    Parameters
    ----------
    scheme
        A scheme, or the name of a preset.
    backward_euler
        `backward_euler(v, tau)` returns the minimiser of E(u) + ‖u − v‖²/2τ.
    u
        The state. It needs only addition, and multiplication by a number.
    k
        The step size.

    Returns
    -------
    State
        The state a time k later.

    Examples
    --------
    >>> round(step("order3", lambda v, tau: v / (1 + tau), 1.0, 0.1), 5)  # exp(-0.1)
    0.90484
    """
    k = positive_number(k, "The step size k")
    stages: list[Any] = [real_array(u, "The state") if isinstance(u, list | tuple) else u]
    for weights, share in as_scheme(scheme).stage_rules:
        v = weights[0] * stages[0]
        for weight, stage in zip(weights[1:], stages[1:], strict=True):
            v = v + weight * stage
        result: Any = backward_euler(v, k * share)
        if isinstance(result, np.ndarray):  # a solver may hand back the same buffer every time
            result = result.copy()
        stages.append(result)
    return stages[-1]


@dataclass(frozen=True)
class Step:
    """One finished step, as `stream` yields it. States are decoded only when asked for.

    Attributes
    ----------
    number : int
        Counted from 1.
    time : float
        At which it ends.
    k : float
        Its size.
    stage_energies : ndarray
        E(U_0) … E(U_M).
    promised_drop : float
        E(uₙ) − E(uₙ₊₁) is at least this. It is negative if the theorem promises nothing.
    work : Work
        What the run has cost so far.

    Examples
    --------
    >>> from gradflow_core import problems, stream
    >>> first = next(stream(problems.get("cosh"), "order2", k=0.5))
    >>> first.number, first.time, first.stages.shape
    (1, 0.5, (4, 1))
    """

    number: int
    time: float
    k: float
    stage_energies: np.ndarray
    promised_drop: float
    work: Work
    _states: np.ndarray  # U_0 … U_M in the solver's coordinates
    _solver: StageSolver
    _last: np.ndarray | None = None  # U_M as the solver gave it, whose values it may still know

    @property
    def energy(self) -> float:
        """At the end of the step."""
        return float(self.stage_energies[-1])

    @property
    def state(self) -> np.ndarray:
        """At the end of the step."""
        return self._solver.decode(self._states[-1] if self._last is None else self._last)

    @property
    def start(self) -> np.ndarray:
        """The state at which the step began."""
        return self._solver.decode(self._states[0])

    @property
    def warnings(self) -> list[str]:
        """Sentences on what the run so far should not be trusted for."""
        return self._solver.warnings

    @property
    def gram(self) -> np.ndarray:
        """⟨d_m, d_j⟩ of the increments d_m = U_m − U_{m−1}, in the flow's inner product."""
        return self._solver.gram(np.diff(self._states, axis=0))

    @property
    def stages(self) -> np.ndarray:
        """U_0 … U_M, stacked."""
        return np.array([self._solver.decode(state) for state in self._states])

    def error(self, weights: np.ndarray, share: float) -> np.ndarray:
        """Return the stages' sum with these `weights` as a change of u, damped by a stage of size `share` · k."""
        last = self._states[-1]
        combined = weights.dot(self._states.reshape(len(weights), -1)).reshape(last.shape)
        return self._solver.decode_error(combined, last, self.k * share)


def check_bounded(energy: float, first_energy: float, certified: bool = False) -> None:
    ceiling = BLOW_UP * max(_LEAST_FIRST_ENERGY, abs(first_energy))
    if certified and not energy <= ceiling:  # no scheme with a certificate gets there
        raise StageError(Cause.NOT_CONVERGED, "the solver reached a state with no finite energy", blames_the_step=True)
    if not abs(energy) <= ceiling:
        raise StageError(Cause.BLOW_UP, f"the run blew up, with an energy past ±{ceiling:.0e} or undefined")


class Stepper:
    """Takes steps from the last one accepted. Each `attempt` is followed by `accept` or `reject`."""

    def __init__(self, solver: StageSolver, scheme: Scheme, initial: np.ndarray) -> None:
        if scheme.obstacle:
            raise StageError(Cause.CANNOT_RUN, scheme.obstacle)
        self._solver = solver
        self._scheme = scheme
        self._certified = scheme.stability.certified
        self._rules = [(np.array(weights), share) for weights, share in scheme.stage_rules]
        self._state = solver.encode(initial)
        self._energy = solver.energy(self._state)
        self._first_energy = self._energy
        self._attempted: Stage | None = None  # the last stage of the latest attempt
        self.steps = 0  # accepted so far

    def attempt(self, k: float, time: float) -> Step:
        """The next step, of size k, which ends at `time`."""
        solver = self._solver
        solver.begin_step(self._scheme, k, self._state)
        states = np.empty((len(self._rules) + 1, *self._state.shape), dtype=self._state.dtype)
        flat_states = states.reshape(len(states), -1)
        energies = np.empty(len(states))
        states[0] = self._state
        energies[0] = self._energy
        stage = Stage(self._state, self._energy, 0.0)
        promised_drop = 0.0
        for m, (weights, share) in enumerate(self._rules, 1):
            v = weights.dot(flat_states[:m]).reshape(self._state.shape)
            stage = self._stage(m, v, k * share, stage.state)
            states[m] = stage.state
            energies[m] = stage.energy
            promised_drop += stage.proximal_change  # these add up to Σ Q_mj ⟨d_m, d_j⟩ / 2k
        self._attempted = stage
        energies += solver.offset
        return Step(self.steps + 1, time, k, energies, promised_drop, replace(solver.work), states, solver, stage.state)

    def _stage(self, m: int, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        try:
            self._solver.check_cancelled()
            stage = Stage(*self._solver.minimise(v, tau, previous))  # a user's solver may return a plain tuple
            check_bounded(stage.energy, self._first_energy, self._certified)
        except StageError as error:
            message = f"Step {self.steps + 1}, stage {m}: {error}."
            raise StageError(error.cause, message, error.blames_the_step) from None
        self._solver.work.solves += 1
        return stage

    def accept(self) -> None:
        """Go on from the last attempt."""
        assert self._attempted
        self._solver.accept_step()
        self._state = self._attempted.state
        self._energy = self._attempted.energy
        self.steps += 1

    def reject(self) -> None:
        """Drop the last attempt, whether or not it was finished."""
        self._solver.work.rejected += 1
        self._solver.reject_step()


def march(solver: StageSolver, scheme: Scheme, clock: Clock, initial: np.ndarray) -> Iterator[Step]:
    """The fixed steps of `clock`. Raises StageError where the run ends early."""
    stepper = Stepper(solver, scheme, initial)
    for n in range(1, clock.steps + 1):
        try:
            taken = stepper.attempt(clock.size(n), clock.time(n))
        except StageError as error:
            if error.blames_the_step:
                raise StageError(error.cause, f"{error} A smaller step may help.") from None
            raise
        stepper.accept()
        yield taken
