"""What a design must meet, what it favours, and how a search reports and ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ..errors import Cause, InputError, StageError
from ..solvers.base import never
from .conditions import error_weights, margin_of, misses, t_of, triangle
from .stiff import stiff_errors

Held = dict[tuple[int, int], Fraction]


class NotFound(InputError):
    """The search ended without a scheme. That proves nothing, unless the message says so."""

    def __init__(self, message: str, residual: float) -> None:
        super().__init__(message)
        self.residual = residual


@dataclass(frozen=True)
class Progress:
    phase: str  # "search", "tune" or "make exact"
    start: int  # which random start, from 1
    residual: float  # the 2-norm of the misses of the order conditions


@dataclass(frozen=True)
class Goal:
    order: int
    stages: int
    margin: float  # the least that is acceptable
    favour: str  # "margin", "error", "stiff", or "nearness" to `near`
    held: Held = field(default_factory=dict)
    near: np.ndarray | None = None
    progress: Callable[[Progress], None] | None = None
    cancelled: Callable[[], bool] = never

    def check_in(self, phase: str, start: int, residual: float) -> None:
        if self.cancelled():
            raise StageError(Cause.CANCELLED, "The search was stopped.")
        if self.progress:
            self.progress(Progress(phase, start, residual))

    def free(self) -> tuple[np.ndarray, np.ndarray]:
        """Indices into γ of the entries that are not held."""
        rows, columns = triangle(self.stages)
        keep = [(m + 1, i) not in self.held for m, i in zip(rows.tolist(), columns.tolist(), strict=True)]
        return rows[keep], columns[keep]

    def holding(self, gamma: np.ndarray) -> np.ndarray:
        gamma = gamma.copy()
        for (m, i), value in self.held.items():
            gamma[m - 1, i] = float(value)
        return gamma

    def cost(self, gamma: np.ndarray) -> float:
        """Lower is better, on a log scale: a difference of 0.1 is about 10%."""
        t = t_of(gamma)
        if self.favour == "margin":
            return -math.log(max(margin_of(t), 1e-300))
        if self.favour == "stiff":
            return math.log(float(np.linalg.norm(stiff_errors(t[None], self.order))))
        away = gamma - self.near if self.near is not None else error_weights(self.order) * misses(t, self.order + 1)[0]
        return math.log(max(float(np.linalg.norm(away)), 1e-300))
