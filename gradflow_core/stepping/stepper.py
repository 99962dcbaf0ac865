"""Join a scheme and a solver, one step at a time. The loop over the stages is `the_paper.stages`.

`step` hands that loop a user's own backward Euler. `Stepper` hands it a problem's solver, and keeps the energies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .. import the_paper
from ..arrays import real_array
from ..errors import Cause, StageError
from ..limits import positive_number
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import Stage, StageSolver, Work
from .clock import Clock

State = TypeVar("State")

BLOW_UP = 1e60  # A run stops at this many times its first energy, before floats overflow.
_LEAST_FIRST_ENERGY = 1e-30  # This replaces a first energy of 0, so that the ceiling is positive.


def step(scheme: Scheme | str, backward_euler: Callable[[State, float], State], u: State, k: float) -> State:
    """Take one step of a scheme, by calling your own backward Euler solver once for each stage.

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
    start = _boxed(real_array(u, "The state") if isinstance(u, list | tuple) else u)

    def solve_stage(v: np.ndarray, tau: float) -> np.ndarray:
        result: Any = backward_euler(v[0], tau)
        if isinstance(result, np.ndarray):  # A solver may hand back the same buffer every time.
            result = result.copy()
        return _boxed(result)

    return the_paper.stages(as_scheme(scheme).stage_rules, solve_stage, start, k)[-1, 0]


def _boxed(state: object) -> np.ndarray:
    """Return a vector whose one entry is `state`. NumPy then combines states of any type by their own + and *."""
    vector = np.empty(1, dtype=object)
    vector[0] = state
    return vector


@dataclass(frozen=True)
class Step:
    """A Step is one finished step, as `stream` yields it. Its states are decoded only when they are asked for.

    Attributes
    ----------
    number : int
        The step's number, counted from 1.
    time : float
        The time at which the step ends.
    k : float
        The step's size.
    stage_energies : ndarray
        The energies E(U_0) … E(U_M) of the stages.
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
    _last: np.ndarray | None = None  # U_M as the solver returned it; the solver may have its grid values cached

    @property
    def energy(self) -> float:
        """Return the energy at the end of the step."""
        return float(self.stage_energies[-1])

    @property
    def state(self) -> np.ndarray:
        """Return the state at the end of the step."""
        return self._solver.decode(self._states[-1] if self._last is None else self._last)

    @property
    def start(self) -> np.ndarray:
        """Return the state at which the step began."""
        return self._solver.decode(self._states[0])

    @property
    def allowance(self) -> float:
        """This is the root mean square error that the latest step allowed its stages. It is 0 with fixed steps."""
        return self._solver.allowance

    @property
    def warnings(self) -> list[str]:
        """Return the warnings so far. Each is a sentence on what the run should not be trusted for."""
        return self._solver.warnings

    @property
    def gram(self) -> np.ndarray:
        """Return the matrix ⟨d_m, d_j⟩ of the increments d_m = U_m − U_{m−1}, in the flow's inner product."""
        return self._solver.gram(np.diff(self._states, axis=0))

    @property
    def stages(self) -> np.ndarray:
        """Return the stages U_0 … U_M, stacked along a first axis."""
        return np.array([self._solver.decode(state) for state in self._states])

    def error(self, weights: np.ndarray, share: float) -> np.ndarray:
        """Return the error estimate Σ weights_m U_m as a change of u, damped by a stage of size `share` · k."""
        last = self._states[-1]
        combined = weights.dot(self._states.reshape(len(weights), -1)).reshape(last.shape)
        return self._solver.decode_error(combined, last, self.k * share)


def check_bounded(energy: float, first_energy: float, certified: bool = False) -> None:
    """Raise StageError if the energy has blown up. Under a `certified` scheme, a rise is the solver's fault."""
    ceiling = BLOW_UP * max(_LEAST_FIRST_ENERGY, abs(first_energy))
    if certified and not energy <= ceiling:  # A certified scheme cannot raise the energy.
        raise StageError(Cause.NOT_CONVERGED, "the solver reached a state with no finite energy", blames_the_step=True)
    if not abs(energy) <= ceiling:
        raise StageError(Cause.BLOW_UP, f"the run blew up, with an energy past ±{ceiling:.0e} or undefined")


class Stepper:
    """A Stepper tries steps from the last accepted state. Follow each `attempt` by `accept` or `reject`."""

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
        """Try the next step, which has size k and ends at `time`."""
        solver = self._solver
        shape = self._state.shape
        stage = Stage(self._state, self._energy, 0.0)  # This is U_0, and later the stage that was solved last.
        energies = [stage.energy]
        promised_drop = 0.0

        def solve_stage(v: np.ndarray, tau: float) -> np.ndarray:
            nonlocal stage, promised_drop
            solver.check_cancelled()
            stage = Stage(*solver.minimise(v.reshape(shape), tau, stage.state))  # It may be a plain tuple.
            check_bounded(stage.energy, self._first_energy, self._certified)
            solver.work.solves += 1
            energies.append(stage.energy)
            promised_drop += stage.proximal_change  # These add up to Σ Q_mj ⟨d_m, d_j⟩ / 2k.
            return stage.state.ravel()

        solver.begin_step(self._scheme, k, self._state)
        try:
            states = the_paper.stages(self._rules, solve_stage, self._state.ravel(), k).reshape(-1, *shape)
        except StageError as error:
            message = f"Step {self.steps + 1}, stage {len(energies)}: {error}."
            raise StageError(error.cause, message, error.blames_the_step) from None
        self._attempted = stage
        reported = np.array(energies, dtype=float) + solver.offset
        return Step(self.steps + 1, time, k, reported, promised_drop, replace(solver.work), states, solver, stage.state)

    def accept(self) -> None:
        """Make the end of the last attempt the start of the next step."""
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
    """Yield the fixed steps of `clock`. Raise StageError if the run ends early."""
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
