"""This module solves the stages of a Python energy.

It first tries the cheap iteration of fixed_point.py, from a predicted start. If that does not converge, or ends higher
than the stage before, Newton's method in a trust region goes downhill from the stage before.
"""

import math
from collections.abc import Callable

import numpy as np

from ....errors import StageError, at_a_pole
from ....schemes.scheme import Scheme
from ....solvers.base import Stage, euclidean
from ....solvers.predictor import Predictor
from ..flat_solver import FlatSolver
from .energy import VectorEnergy
from .equation import StageEquation
from .fixed_point import sweep
from .hessian import Hessian
from .trust_region import descend

# A diagnosis takes a state and the way downhill, and says why the solver gains nothing there.
Diagnosis = Callable[[np.ndarray, np.ndarray], StageError]

_PLAIN_RISE = 1e4  # A rise of so many roundings is no rounding.


class GeneralSolver(FlatSolver):
    """This solver's states are flat. `tol` is the length by which a stage may be off, or None to solve to rounding."""

    def __init__(
        self,
        energy: VectorEnergy,
        shape: tuple[int, ...],
        diagnosis: Diagnosis,
        tol: float | None,
        cancelled: Callable[[], bool],
    ) -> None:
        super().__init__(shape, cancelled)
        self._energy = energy
        self._diagnosis = diagnosis
        self._tol = tol or 0.0
        self._hessian = Hessian(energy, math.prod(shape))
        self._predictor: Predictor | None = None  # It predicts each stage and its gradient, joined in one array.
        self._is_in_step = False
        self._size = 0.0  # This is the length of the run's largest state.
        self._start = np.empty(0)  # The present step began here.
        self._step_length = 0.0  # The last step moved this far.
        self._latest = Stage(np.empty(0), math.nan, math.nan)

    def energy(self, state: np.ndarray) -> float:
        if state is self._latest.state:
            return self._latest.energy
        with np.errstate(all="ignore"):
            return self._energy.value(state)

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        if self._predictor is None:
            slope = self._energy.gradient(state)
            self._predictor = Predictor(scheme, state, np.concatenate([state, slope]))
            self._step_length = min(k * euclidean(slope), euclidean(state))
        self._predictor.begin_step(k, self._error(state) / (self._step_length or math.inf))
        self._start = state
        self._size = max(self._size, euclidean(state))
        self._is_in_step = True

    def accept_step(self) -> None:
        assert self._predictor
        self._predictor.accept_step()
        self._step_length = euclidean(self._latest.state - self._start)
        self._is_in_step = False

    def reject_step(self) -> None:
        assert self._predictor
        self._predictor.reject_step()
        self._is_in_step = False

    @np.errstate(all="ignore")
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        predictor = self._predictor if self._is_in_step else None
        if predictor:
            predicted = predictor.predict()
            guess, slope = predicted[: v.size], predicted[v.size :]
        else:
            guess, slope = previous, self._energy.gradient(previous)
            self._size = max(self._size, euclidean(previous))
        size = self._size or euclidean(v - tau * slope) or 1.0
        equation = StageEquation(self._energy, v, tau, previous, self._error(v), size)
        level = self.energy(previous)

        if self._hessian.is_due:
            self._hessian.renew(previous, size)
        stage = self._if_it_descends(equation, level, sweep(equation, guess, slope, self._hessian, self))
        if stage is None and self._hessian.is_due:
            self._hessian.renew(previous, size)
            swept = sweep(equation, previous, self._energy.gradient(previous), self._hessian, self)
            stage = self._if_it_descends(equation, level, swept)
        if stage is None:
            stage = self._descend(equation)
            self._refuse_a_leap(equation, level, stage)

        if predictor:  # The equation itself gives the gradient at a solved stage.
            predictor.record(stage.state, np.concatenate([stage.state, (v - stage.state) / tau]))
        self._latest = stage
        return stage

    def _error(self, state: np.ndarray) -> float:
        """Return the length of the residual that a stage may be left with."""
        if self.allowance:
            return self.allowance * math.sqrt(state.size)
        return self._tol

    def _if_it_descends(self, equation: StageEquation, level: float, u: np.ndarray | None) -> Stage | None:
        """Return the stage at u if its objective is no larger than at the stage before, whose energy is `level`."""
        if u is None:
            return None
        stage = equation.stage_at(u)
        rise = stage.energy - level + stage.proximal_change
        if not abs(rise) < math.inf:
            return None
        # The gradient that the equation implies would not do here: its own error would pass for rounding.
        if rise <= 0 or rise <= self._energy.rounding(u, self._energy.gradient(u)):
            return stage
        return None

    def _refuse_a_leap(self, equation: StageEquation, level: float, stage: Stage) -> None:
        """Raise StageError if `stage` is plainly worse than the stage before, where the energy is `level`.

        Every step of the descent goes downhill, except beside a pole, where rounding hides a leap to the other side.
        """
        rise = stage.energy - level + stage.proximal_change
        if equation.tau * rise <= _PLAIN_RISE * self._energy.value_precision * equation.size**2:
            return
        slope = (equation.v - stage.state) / equation.tau
        if rise > _PLAIN_RISE * self._energy.rounding(stage.state, slope):
            raise at_a_pole()

    def _descend(self, equation: StageEquation) -> Stage:
        iterations_before = self.work.iterations
        u, is_solved = descend(equation, self)
        self._hessian.wasted += self.work.iterations - iterations_before
        if not is_solved:
            raise self._diagnosis(u, equation.residual(u, self._energy.gradient(u)))
        return equation.stage_at(u)
