"""Uniform grids on which −Δ is diagonal: Fourier modes if periodic, cosines if no-flux, sines if Dirichlet."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import fft

from ..errors import InputError, quoted
from ..limits import MAX_POINTS, whole_number

BOUNDARIES = ("periodic", "no-flux", "dirichlet")


class Grid:
    """`points` nodes a side; between walls they sit at cell centres. Axis 0 is x.

    Modes are flat real arrays, with a complex mode as two entries. ∫ uv = Σ weights · û · v̂.
    """

    def __init__(self, domain: Sequence[tuple[float, float]], points: int, boundary: str = "periodic") -> None:
        if boundary not in BOUNDARIES:
            raise InputError(f"The boundary is {quoted(boundary)}. Choose one of: {', '.join(BOUNDARIES)}.")
        self.domain, self.boundary = tuple(domain), boundary
        self.points = n = whole_number(points, "The number of grid points", 4, MAX_POINTS[len(domain)])
        self.shape = (n,) * len(domain)
        lengths = [high - low for low, high in domain]
        self.volume = math.prod(lengths)
        self.cell = self.volume / n ** len(domain)
        offset = 0.0 if boundary == "periodic" else 0.5
        self.axes = tuple(low + (high - low) * (np.arange(n) + offset) / n for low, high in domain)

        if boundary == "periodic":
            half = np.repeat(np.arange(n // 2 + 1), 2)
            numbers = [2 * fft.fftfreq(n, 1 / n)] * (len(domain) - 1) + [2 * half]
            twice = np.where((half == 0) | (2 * half == n), 1.0, 2.0)  # stands for its conjugate too
            self.weights = np.tile(twice * self.cell / n ** len(domain), n ** (len(domain) - 1))
        else:
            numbers = [np.arange(n) + (boundary == "dirichlet")] * len(domain)
            self.weights = np.full(n ** len(domain), self.cell)
        squares = [(np.pi * number / length) ** 2 for number, length in zip(numbers, lengths, strict=True)]
        self.eigenvalues: np.ndarray = reduce(np.add.outer, squares).ravel()

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        return tuple(np.meshgrid(*self.axes, indexing="ij"))

    # Axis by axis: at these sizes the n-dimensional entry points cost more than they save.
    def forward(self, u: np.ndarray) -> np.ndarray:
        if self.boundary == "periodic":
            modes = fft.rfft(u)
            return (modes if u.ndim == 1 else fft.fft(modes, axis=0, overwrite_x=True)).view(float).ravel()
        return self._along_each_axis(fft.dct if self.boundary == "no-flux" else fft.dst, u).ravel()

    def inverse(self, modes: np.ndarray) -> np.ndarray:
        if self.boundary != "periodic":
            transform = fft.idct if self.boundary == "no-flux" else fft.idst
            return self._along_each_axis(transform, modes.reshape(self.shape))
        waves = modes.view(complex)
        if len(self.shape) == 2:
            waves = fft.ifft(waves.reshape(self.points, -1), axis=0)
        return fft.irfft(waves, self.points)

    @staticmethod
    def _along_each_axis(transform: Callable[..., np.ndarray], values: np.ndarray) -> np.ndarray:
        for axis in range(values.ndim):
            values = transform(values, axis=axis, norm="ortho")
        return values

    def harmonic(self, values: Callable[..., np.ndarray]) -> tuple[np.ndarray, float]:
        """The harmonic function that equals `values` on the walls, and its ∫ |∇·|².

        It is orthogonal to every sine mode in that energy, so subtracting it adds only a constant.
        """
        ends = [np.array(side, dtype=float) for side in self.domain]
        across = (np.arange(self.points) + 0.5) / self.points
        blend = np.stack([1 - across, across], axis=1)
        if len(ends) == 1:
            walls = values(ends[0])
            return blend @ walls, float((walls[1] - walls[0]) ** 2 / self.volume)
        corners = values(*np.meshgrid(*ends, indexing="ij"))
        lift = blend @ corners @ blend.T
        wall_values = (
            values(*np.meshgrid(ends[0], self.axes[1], indexing="ij")) - corners @ blend.T,
            (values(*np.meshgrid(self.axes[0], ends[1], indexing="ij")) - blend @ corners).T,
        )
        for axis, walls in enumerate(wall_values):
            rates = np.pi * np.arange(1, self.points + 1) * np.ptp(ends[axis]) / np.ptp(ends[1 - axis])
            for wall, depth in zip(walls, (across[:, None], 1 - across[:, None]), strict=True):
                # sinh(rate · (1 − depth)) / sinh(rate), without overflow
                decay = np.exp(-rates * depth) * np.expm1(-2 * rates * (1 - depth)) / np.expm1(-2 * rates)
                part = fft.idst(fft.dst(wall) * decay)
                lift = lift + (part.T if axis else part)
        return lift, float(sum(np.sum(slope**2) for slope in np.gradient(lift, *self.axes)) * self.cell)
