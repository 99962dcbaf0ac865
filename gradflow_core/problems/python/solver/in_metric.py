"""The general solver serves any inner product, after a change of coordinates that makes it Euclidean."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....errors import StageError
from ....schemes.scheme import Scheme
from ....solvers.base import Stage
from ..metric import Metric
from .energy import VectorEnergy
from .solver import Diagnosis, GeneralSolver


class MetricSolver(GeneralSolver):
    """This solver's states are the y = Ru of `metric`. There a stage of size τ is a Euclidean one of size τ/scale."""

    def __init__(
        self,
        energy: VectorEnergy,
        metric: Metric,
        shape: tuple[int, ...],
        diagnosis: Diagnosis,
        tol: float | None,
        cancelled: Callable[[], bool],
    ) -> None:
        def diagnosis_in_y(y: np.ndarray, downhill: np.ndarray) -> StageError:
            return diagnosis(metric.from_euclidean(y), metric.from_euclidean(downhill))

        super().__init__(_energy_in_y(energy, metric), shape, diagnosis_in_y, tol, cancelled)
        self._metric = metric

    def encode(self, u: np.ndarray) -> np.ndarray:
        return self._metric.to_euclidean(super().encode(u))

    def decode(self, state: np.ndarray) -> np.ndarray:
        return self._metric.from_euclidean(state).reshape(self._shape)

    def begin_step(self, scheme: Scheme, k: float, state: np.ndarray) -> None:
        super().begin_step(scheme, k / self._metric.scale, state)

    def minimise(self, v: np.ndarray, tau: float, previous: np.ndarray) -> Stage:
        return super().minimise(v, tau / self._metric.scale, previous)

    def gram(self, differences: np.ndarray) -> np.ndarray:
        return self._metric.scale * super().gram(differences)


def _energy_in_y(energy: VectorEnergy, metric: Metric) -> VectorEnergy:
    def value(y: np.ndarray) -> float:
        return energy.value(metric.from_euclidean(y))

    def gradient(y: np.ndarray) -> np.ndarray:
        return metric.slope_to_euclidean(energy.gradient(metric.from_euclidean(y)))

    def hessian_product(y: np.ndarray, direction: np.ndarray) -> np.ndarray:
        assert energy.hessian_product
        bend = energy.hessian_product(metric.from_euclidean(y), metric.from_euclidean(direction))
        return metric.slope_to_euclidean(bend)

    return replace(
        energy,
        value=value,
        gradient=gradient,
        hessian_product=hessian_product if energy.hessian_product else None,
        ends_at_zero=energy.ends_at_zero and metric.is_diagonal,  # A matrix mixes the entries.
    )
