"""This module solves the stages of a phase field.

It first tries the cheap fixed-point iteration of splitting.py, from a predicted start. If that does not converge, or
ends higher than the stage before, L-BFGS goes downhill from the stage before.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....schemes.scheme import Scheme
from ....solvers.base import Stage, StageSolver
from ....solvers.predictor import Predictor
from .lbfgs import descend
from .spectral import ROUNDING, SpectralFlow
from .splitting import Splitting
from .tolerance import Motion, StageTolerance

_LEAST_NOISE = 0.1  # The noise in the predicted force is taken to be at least this share of the stages' error.


class _Evaluated(NamedTuple):
    """This holds a state with its grid values and its energy, which cost a transform to compute."""

    state: np.ndarray
    values: np.ndarray
    energy: float


@dataclass
class _Memory:
    """Each step hands these on to the next."""

    splitting: Splitting
    predictor: Predictor  # It predicts the splitting's force.
    motion: Motion


class FieldSolver(StageSolver):
    """This solver's states are a field's modes.

    `tol` is the error in L² that a stage of a fixed step may have. If it is None, the field's motion sets that error.
    """

    def __init__(self, flow: SpectralFlow, tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._flow = flow
        self._given_tol = tol
        # States are never changed in place, so the latest one is known again by its identity.
        self._latest = _Evaluated(np.empty(0), np.empty(0), math.nan)
        self._memory: _Memory | None = None
        self._step_tolerance: StageTolerance | None = None  # It is None outside a step.

    def encode(self, u: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        state = self._flow.to_modes(u)
        self._latest = _Evaluated(state, u, self._flow.energy_of(state, u))
        return state

    def decode(self, state: np.ndarray) -> np.ndarray:
        return self._latest.values.copy() if state is self._latest.state else self._flow.to_values(state)

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        low = self._memory.splitting.least_curvature if self._memory else -math.inf
        self.work.transforms += 1
        return self._flow.damped_values(error, tau, low)

    def energy(self, state: np.ndarray) -> float:
        return self._evaluate(state).energy

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return self._flow.gram(differences)

    @np.errstate(all="ignore")
    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        flow = self._flow
        u = self._evaluate(state).values
        longest = k * scheme.longest_share
        is_adaptive = self.allowance > 0
        if self._memory is None:
            self._memory = self._first_memory(scheme, k, state, u)
        memory = self._memory

        old = memory.splitting
        memory.splitting = Splitting.fitted(flow, u, longest, memory.motion.move, old, is_adaptive)
        if memory.splitting.shift != old.shift:
            memory.predictor.subtract_states(memory.splitting.shift - old.shift)

        if is_adaptive:
            error = self.allowance * math.sqrt(flow.volume)
        else:
            error = self._given_tol or memory.motion.tolerance(scheme.accuracy) * math.sqrt(flow.cell)
        self._step_tolerance = StageTolerance.near(u, flow.volume, error)

        # The force's noise is the stage's error times the rate of contraction.
        noise = max(memory.splitting.rate(longest), _LEAST_NOISE) * self._step_tolerance.error
        step_length = math.sqrt(flow.cell) * memory.motion.length
        memory.predictor.begin_step(k, noise / (step_length or math.inf))

    def accept_step(self) -> None:
        assert self._memory
        self._memory.predictor.accept_step()
        self._memory.motion.arrive(self._latest.values)
        self._step_tolerance = None

    def reject_step(self) -> None:
        assert self._memory
        self._memory.predictor.reject_step()
        self._step_tolerance = None

    @np.errstate(all="ignore")
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        before = self._evaluate(previous)
        if self._memory and self._step_tolerance:
            splitting, predictor, tolerance = self._memory.splitting, self._memory.predictor, self._step_tolerance
            force = predictor.predict()
        else:  # Outside a step there is nothing to predict from.
            splitting, predictor = Splitting.fitted(self._flow, before.values, tau), None
            tolerance = StageTolerance.near(before.values, self._flow.volume, self._given_tol or 0.0)
            force = splitting.force(previous, before.values, self)

        swept = splitting.sweep(v, tau, previous, force, tolerance, self)
        if swept:
            stage = self._stage_at(swept.state, v, tau, previous)
            rounding = ROUNDING * (self._flow.energy_scale + abs(stage.energy))
            if stage.energy + stage.proximal_change <= before.energy + rounding:  # The theorem needs this.
                if predictor:
                    predictor.record(stage.state, swept.force)
                return stage

        state = descend(self._flow, v, tau, previous, before.values, tolerance.error, self)
        stage = self._stage_at(state, v, tau, previous)
        if predictor:
            predictor.record(state, splitting.force(state, self._evaluate(state).values, self))
        return stage

    def _stage_at(self, state: np.ndarray, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        return Stage(state, self.energy(state), self._flow.proximal_change(state, previous, v, tau))

    def _evaluate(self, state: np.ndarray) -> _Evaluated:
        """Return `state` with its grid values and its energy, and keep them until another state is asked for."""
        if state is not self._latest.state:
            values = self._values(state)
            self._latest = _Evaluated(state, values, self._flow.energy_of(state, values))
        return self._latest

    def _first_memory(self, scheme: Scheme, k: float, state: np.ndarray, u: np.ndarray) -> _Memory:
        """Return the memory for a run's first step, from `state`, whose grid values are `u`.

        There is no motion yet, so a rough step stands in for it. Fixed steps need two, to see the motion turn.
        """
        is_adaptive = self.allowance > 0
        splitting = Splitting.fitted(self._flow, u, k * scheme.longest_share, adaptive=is_adaptive)
        force = splitting.force(state, u, self)

        first = splitting.rough_step(state, force, k)
        path = [u, self._values(first)]
        if not is_adaptive:
            path.append(self._values(splitting.rough_step(first, splitting.force(first, path[1], self), k)))
        return _Memory(splitting, Predictor(scheme, state, force), Motion(u, list(np.diff(path, axis=0))))

    def _values(self, state: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        return self._flow.to_values(state)
