"""Uniform grids on which −Δ is diagonal: Fourier modes if periodic, cosines if no-flux, sines if Dirichlet."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import fft, fftpack

from ..errors import InputError, quoted
from ..limits import MAX_POINTS, whole_number

Points = int | Sequence[int]
BOUNDARIES = ("periodic", "no-flux", "dirichlet")


def point_counts(
    points: object, dimensions: int, most: int, name: str = "The number of grid points"
) -> tuple[int, ...]:
    """From one number for every side, or one for each."""
    counts = points if isinstance(points, list | tuple) else [points] * dimensions
    if len(counts) != dimensions:
        raise InputError(f"{name} is {quoted(points)}. Give one number, or one for each of the {dimensions} side(s).")
    return tuple(whole_number(count, name, 4, most) for count in counts)


class Grid:
    """`points` nodes a side, or a count for each; between walls they sit at cell centres. Axis 0 is x.

    Modes are flat real arrays, with a complex mode as two entries. ∫ uv = Σ weights · û · v̂.
    """

    def __init__(self, domain: Sequence[tuple[float, float]], points: Points, boundary: str = "periodic") -> None:
        if boundary not in BOUNDARIES:
            raise InputError(f"The boundary is {quoted(boundary)}. Choose one of: {', '.join(BOUNDARIES)}.")
        self.domain, self.boundary = tuple(domain), boundary
        self.shape = shape = point_counts(points, len(domain), MAX_POINTS[len(domain)])
        self.points = shape[0] if len(set(shape)) == 1 else shape
        lengths, size = [high - low for low, high in domain], math.prod(shape)
        self.volume = math.prod(lengths)
        self.cell = self.volume / size
        offset = 0.0 if boundary == "periodic" else 0.5
        sides = zip(domain, shape, strict=True)
        self.axes = tuple(low + (high - low) * (np.arange(n) + offset) / n for (low, high), n in sides)

        if boundary == "periodic":
            half = np.repeat(np.arange(shape[-1] // 2 + 1), 2)
            self._numbers = [2 * fft.fftfreq(n, 1 / n) for n in shape[:-1]] + [2.0 * half]
            twice = np.where((half == 0) | (2 * half == shape[-1]), 1.0, 2.0)  # stands for its conjugate too
            self.weights = np.tile(twice * self.cell / size, size // shape[-1])
        else:
            self._numbers = [np.arange(n, dtype=float) + (boundary == "dirichlet") for n in shape]
            self.weights = np.full(size, self.cell)
        squares = [(np.pi * number / length) ** 2 for number, length in zip(self._numbers, lengths, strict=True)]
        self.eigenvalues: np.ndarray = reduce(np.add.outer, squares).ravel()

    @property
    def shares(self) -> list[np.ndarray]:
        """For each axis, every mode's wavenumber as a share of the highest."""
        numbers = np.meshgrid(*self._numbers, indexing="ij")
        return [np.abs(along).ravel() / n for along, n in zip(numbers, self.shape, strict=True)]

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        return tuple(np.meshgrid(*self.axes, indexing="ij"))

    # Axis by axis: at these sizes the n-dimensional entry points cost more than they save. The sines and
    # cosines come from fftpack, whose call is a third quicker on a line.
    def forward(self, u: np.ndarray) -> np.ndarray:
        if self.boundary == "periodic":
            modes = fft.rfft(u)
            return (modes if u.ndim == 1 else fft.fft(modes, axis=0, overwrite_x=True)).view(float).ravel()
        return self._along_each_axis(fftpack.dct if self.boundary == "no-flux" else fftpack.dst, u).ravel()

    def inverse(self, modes: np.ndarray) -> np.ndarray:
        if self.boundary != "periodic":
            transform = fftpack.idct if self.boundary == "no-flux" else fftpack.idst
            return self._along_each_axis(transform, modes.reshape(self.shape))
        waves = modes.view(complex)
        if len(self.shape) == 2:
            waves = fft.ifft(waves.reshape(self.shape[0], -1), axis=0)
        return fft.irfft(waves, self.shape[-1])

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
        across = [(np.arange(n) + 0.5) / n for n in self.shape]
        blend = [np.stack([1 - share, share], axis=1) for share in across]
        if len(ends) == 1:
            walls = values(ends[0])
            return blend[0] @ walls, float((walls[1] - walls[0]) ** 2 / self.volume)
        corners = values(*np.meshgrid(*ends, indexing="ij"))
        lift = blend[0] @ corners @ blend[1].T
        wall_values = (
            values(*np.meshgrid(ends[0], self.axes[1], indexing="ij")) - corners @ blend[1].T,
            (values(*np.meshgrid(self.axes[0], ends[1], indexing="ij")) - blend[0] @ corners).T,
        )
        for axis, walls in enumerate(wall_values):
            rates = np.pi * np.arange(1, self.shape[1 - axis] + 1) * np.ptp(ends[axis]) / np.ptp(ends[1 - axis])
            for wall, depth in zip(walls, (across[axis][:, None], 1 - across[axis][:, None]), strict=True):
                # sinh(rate · (1 − depth)) / sinh(rate), without overflow
                decay = np.exp(-rates * depth) * np.expm1(-2 * rates * (1 - depth)) / np.expm1(-2 * rates)
                part = fft.idst(fft.dst(wall) * decay)
                lift = lift + (part.T if axis else part)
        return lift, float(sum(np.sum(slope**2) for slope in np.gradient(lift, *self.axes)) * self.cell)
