"""The stages of a phase-field run: predicted sweeps where they settle and descend, and L-BFGS elsewhere."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....schemes.scheme import Scheme
from ....solvers.base import Stage, StageSolver
from ....solvers.predictor import Predictor
from .descent import Descent
from .lbfgs import descend
from .spectral import SpectralFlow
from .splitting import Splitting
from .tolerance import Motion, StageTolerance

_LEAST_NOISE = 0.1  # of the predicted force, against the stages' error


@dataclass
class _Memory:
    """What one step hands on to the next."""

    splitting: Splitting
    predictor: Predictor  # of the splitting's force
    motion: Motion


class FieldSolver(StageSolver):
    """Its states are modes. `tol` is the error in L² that a stage may have, or None to let the motion set it."""

    def __init__(self, flow: SpectralFlow, tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._flow = flow
        self._given_tol = tol
        self._descent = Descent(flow, self.work)
        self._memory: _Memory | None = None
        self._step_tolerance: StageTolerance | None = None  # None outside a step

    def encode(self, u: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        state = self._flow.to_modes(u)
        self._descent.start_at(state, u)
        return state

    def decode(self, state: np.ndarray) -> np.ndarray:
        known = self._descent.known_values(state)
        return self._flow.to_values(state) if known is None else known.copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        low = self._memory.splitting.least_curvature if self._memory else -math.inf
        self.work.transforms += 1
        return self._flow.damped_values(error, tau, low)

    def energy(self, state: np.ndarray) -> float:
        self._descent.stand_at(state)
        return self._descent.energy

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return self._flow.gram(differences)

    @np.errstate(all="ignore")
    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        flow = self._flow
        u = self._descent.stand_at(state)
        longest = k * scheme.longest_share
        is_adaptive = self.allowance > 0
        if self._memory is None:
            self._memory = self._first_memory(scheme, k, state)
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
        self._memory.motion.arrive(self._descent.stand_at(self._descent.state))
        self._step_tolerance = None

    def reject_step(self) -> None:
        assert self._memory
        self._memory.predictor.reject_step()
        self._step_tolerance = None

    @np.errstate(all="ignore")
    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        if self._memory is None or self._step_tolerance is None:
            return self._stage_on_its_own(v, tau, previous)
        splitting, predictor = self._memory.splitting, self._memory.predictor
        swept = splitting.sweep(v, tau, previous, predictor.predict(), self._step_tolerance, self)
        if swept:
            # The last stage's energy is the step's, and is computed in full.
            stage = self._descent.accept(swept, splitting, v, tau, may_estimate=predictor.stages_left > 1)
            if stage:
                predictor.record(stage.state, swept.force)
                return stage
        stage = self._descend(v, tau, previous, self._step_tolerance)
        predictor.record(stage.state, splitting.force(stage.state, self._descent.stand_at(stage.state), self))
        return stage

    def _stage_on_its_own(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        u = self._descent.stand_at(previous)
        splitting = Splitting.fitted(self._flow, u, tau)
        tolerance = StageTolerance.near(u, self._flow.volume, self._given_tol or 0.0)
        swept = splitting.sweep(v, tau, previous, splitting.force(previous, u, self), tolerance, self)
        stage = self._descent.accept(swept, splitting, v, tau, may_estimate=False) if swept else None
        return stage or self._descend(v, tau, previous, tolerance)

    def _descend(self, v: np.ndarray, tau: float, previous: np.ndarray, tolerance: StageTolerance) -> Stage:
        u = self._descent.stand_at(previous)
        return self._descent.move_to(descend(self._flow, v, tau, previous, u, tolerance.error, self), v, tau)

    def _first_memory(self, scheme: Scheme, k: float, state: np.ndarray) -> _Memory:
        """With no steps behind it, a rough step stands in for the motion. Fixed steps need two, to see it turn."""
        is_adaptive = self.allowance > 0
        u = self._descent.stand_at(state)
        splitting = Splitting.fitted(self._flow, u, k * scheme.longest_share, adaptive=is_adaptive)
        force = splitting.force(state, u, self)

        first = splitting.glance(state, force, k)
        path = [u, self._values(first)]
        if not is_adaptive:
            path.append(self._values(splitting.glance(first, splitting.force(first, path[1], self), k)))
        return _Memory(splitting, Predictor(scheme, state, force), Motion(u, list(np.diff(path, axis=0))))

    def _values(self, state: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        return self._flow.to_values(state)
