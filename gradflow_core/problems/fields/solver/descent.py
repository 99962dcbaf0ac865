"""The check that a swept stage owes the theorem: its objective is no larger than at the stage before."""

import math
from typing import NamedTuple

import numpy as np

from ....solvers.base import Stage, Work
from .spectral import ROUNDING, SpectralFlow
from .splitting import Splitting, Swept

_CAUTION = 10  # on the bound of an estimated energy, as W″ is surveyed only once a step


class _Level(NamedTuple):
    """A state and its energy. That is exact if the state's `values` are known, and else good to within `doubt`."""

    state: np.ndarray
    energy: float
    values: np.ndarray | None = None
    doubt: float = 0.0


class Descent:
    """Stands at the latest stage, and moves on only to one that descends.

    It keeps that stage's values and energy, which each cost a transform. States are never changed in place, so it
    knows the stage again by its identity.
    """

    def __init__(self, flow: SpectralFlow, work: Work) -> None:
        self._flow = flow
        self._work = work
        self._here = _Level(np.empty(0), math.nan)

    @property
    def state(self) -> np.ndarray:
        return self._here.state

    @property
    def energy(self) -> float:
        return self._here.energy

    def start_at(self, state: np.ndarray, values: np.ndarray) -> None:
        self._here = _Level(state, self._flow.energy_of(state, values), values)

    def known_values(self, state: np.ndarray) -> np.ndarray | None:
        return self._here.values if state is self._here.state else None

    def stand_at(self, state: np.ndarray) -> np.ndarray:
        """Its values. Its energy is exact from now on."""
        if self.known_values(state) is None:
            self._here = self._measured(state)
        assert self._here.values is not None
        return self._here.values

    def move_to(self, state: np.ndarray, v: np.ndarray, tau: float) -> Stage:
        """For a state that was reached downhill, and so needs no check."""
        proximal_change = self._flow.proximal_change(state, self.state, v, tau)
        return self._arrive(self._measured(state), proximal_change)

    def accept(self, swept: Swept, splitting: Splitting, v: np.ndarray, tau: float, may_estimate: bool) -> Stage | None:
        """None if it does not descend. One that does by far can be spared the FFT for its energy."""
        proximal_change = self._flow.proximal_change(swept.state, self.state, v, tau)
        if may_estimate and not self._flow.potential.kinked:  # W″ does not bound the remainder across a kink
            there = self._estimated(swept, splitting)
            if self._surely_descends(there, proximal_change):
                return self._arrive(there, proximal_change)
        there = self._measured(swept.state)
        if self._surely_descends(there, proximal_change):
            return self._arrive(there, proximal_change)
        # It is too close to call with an estimate on either side.
        self.stand_at(self.state)
        rounding = ROUNDING * (self._flow.energy_scale + abs(there.energy))
        if there.energy + proximal_change <= self.energy + rounding:
            return self._arrive(there, proximal_change)
        return None

    def _arrive(self, there: _Level, proximal_change: float) -> Stage:
        self._here = there
        return Stage(there.state, there.energy, proximal_change)

    def _surely_descends(self, there: _Level, proximal_change: float) -> bool:
        return there.energy + proximal_change + _CAUTION * (there.doubt + self._here.doubt) < self._here.energy

    def _measured(self, state: np.ndarray) -> _Level:
        self._work.transforms += 1
        values = self._flow.to_values(state)
        return _Level(state, self._flow.energy_of(state, values), values)

    def _estimated(self, swept: Swept, splitting: Splitting) -> _Level:
        """By expanding ∫ W about the state before the last sweep. The remainder is at most spread · ‖change‖²/2."""
        weighted = self._flow.weights * swept.change
        squared = float(weighted @ swept.change)
        correction = weighted @ swept.force_before + splitting.shift * (weighted @ swept.state - squared / 2)
        energy = self._flow.energy_of(swept.state, swept.values_before) + float(correction)
        # An even state has no spread where it is surveyed, though its W″ changes as it moves.
        return _Level(swept.state, energy, doubt=max(splitting.spread, abs(splitting.shift)) * squared / 2)
