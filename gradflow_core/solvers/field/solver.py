"""The stages of a phase-field run: predicted sweeps where they settle and descend, and L-BFGS elsewhere."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...schemes.scheme import Scheme
from ..base import Stage, StageSolver
from .descent import Descent
from .lbfgs import descend
from .predictor import Predictor
from .spectral import SpectralFlow
from .splitting import Splitting
from .tolerance import Motion, at_least_rounding


class _Plan(NamedTuple):
    """For the stages of one step."""

    start: np.ndarray
    splitting: Splitting
    tol: float
    predictor: Predictor
    motion: Motion


class FieldSolver(StageSolver):
    def __init__(self, flow: SpectralFlow, tol: float | None, cancelled: Callable[[], bool]) -> None:
        super().__init__(cancelled)
        self._flow, self._given_tol = flow, tol
        self._descent = Descent(flow, self.work)
        self._plan: _Plan | None = None
        self._stages_left = 0

    def encode(self, u: np.ndarray) -> np.ndarray:
        self.work.transforms += 1
        return self._descent.start_at(self._flow.to_modes(u), u)

    def decode(self, state: np.ndarray) -> np.ndarray:
        known = self._descent.known_values(state)
        return self._flow.to_values(state) if known is None else known.copy()

    def decode_error(self, error: np.ndarray, state: np.ndarray, tau: float) -> np.ndarray:
        """Only modes that decay even where W is most concave are damped, so an interface's drift counts in full."""
        flow, low = self._flow, self._plan.splitting.least_curvature if self._plan else -math.inf
        self.work.transforms += 1
        return flow.inverse(error / (1 + tau * flow.mobility * np.fmax(flow.stiffness + min(low, 0.0), 0)))

    def energy(self, state: np.ndarray) -> float:
        self._descent.values(state)
        return self._descent.energy

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return differences * self._flow.metric @ differences.T

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        flow, before, u = self._flow, self._plan, self._descent.values(state)
        longest, adaptive = k * scheme.longest_share, self.allowance > 0
        with np.errstate(all="ignore"):
            if before is None:
                splitting = Splitting.fitted(flow, u, longest, bold=adaptive)
                force = splitting.force(state, u, self)
                predictor = Predictor(scheme, state, force)
                motion = Motion(u, self._first_moves(splitting, state, force, k, 1 if adaptive else 2))
            else:
                splitting, predictor, motion = before.splitting, before.predictor, before.motion
                if state is before.start:
                    predictor.undo_step()
                else:
                    motion.arrive(u)
            old_shift, splitting = splitting.shift, Splitting.fitted(flow, u, longest, motion.move, splitting, adaptive)
            if splitting.shift != old_shift:
                predictor.move_shift(splitting.shift - old_shift)
            wanted = self.allowance * math.sqrt(flow.volume) or self._given_tol
            tol = at_least_rounding(wanted or motion.tolerance(scheme.accuracy) * math.sqrt(flow.cell), u, flow.volume)
            step_length = math.sqrt(flow.cell) * motion.length
            predictor.begin_step(k, max(splitting.rate(longest), 0.1) * tol / (step_length or math.inf))
        self._plan, self._stages_left = _Plan(state, splitting, tol, predictor, motion), scheme.stages

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        flow, descent = self._flow, self._descent
        self._stages_left -= 1
        plan = self._plan if self._stages_left >= 0 and previous is descent.state else None
        with np.errstate(all="ignore"):
            if plan:
                splitting, tol, guess = plan.splitting, plan.tol, plan.predictor.predict()
            else:  # a stage on its own
                u = descent.values(previous)
                splitting = Splitting.fitted(flow, u, tau)
                tol, guess = at_least_rounding(self._given_tol or 0, u, flow.volume), splitting.force(previous, u, self)
            swept = splitting.sweep(v, tau, previous, guess, tol, self)
            if swept and (stage := descent.accept(swept, splitting, v, tau, may_estimate=self._stages_left > 0)):
                force = swept.force
            else:
                stage = descent.move_to(descend(flow, v, tau, previous, descent.values(previous), tol, self), v, tau)
                force = splitting.force(stage.state, descent.values(stage.state), self)
        if plan:
            plan.predictor.record(stage.state, force)
        return stage

    def _first_moves(
        self, splitting: Splitting, state: np.ndarray, force: np.ndarray, k: float, count: int
    ) -> list[np.ndarray]:
        values = [self._descent.values(state)]
        for _ in range(count):
            state = splitting.glance(state, splitting.force(state, values[-1], self) if values[1:] else force, k)
            self.work.transforms += 1
            values.append(self._flow.to_values(state))
        return list(np.diff(values, axis=0))
