"""On a uniform grid, a transform makes −Δ diagonal: Fourier if periodic, cosine if no-flux, sine if Dirichlet."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import fft, fftpack

from ...errors import InputError, quoted
from ...limits import MAX_POINTS, whole_number
from .walls import harmonic

Points = int | Sequence[int]
BOUNDARIES = ("periodic", "no-flux", "dirichlet")


def point_counts(
    points: object, dimensions: int, most: int, name: str = "The number of grid points"
) -> tuple[int, ...]:
    """Return the number of points along each side, given one number for all sides or one for each."""
    counts = points if isinstance(points, list | tuple) else [points] * dimensions
    if len(counts) != dimensions:
        raise InputError(f"{name} is {quoted(points)}. Give one number, or one for each of the {dimensions} side(s).")
    return tuple(whole_number(count, name, 4, most) for count in counts)


def _fold_of_twins(rows: int, columns: int) -> np.ndarray:
    """Return the factors that fold each mode onto its conjugate twin, in the `columns` that hold both.

    In the plane, the first and the Nyquist column of a real transform hold each wave twice. If rounding made the twins
    differ, no grid value would show that difference, so W could not stop it from growing where the symbol is negative.
    So one twin is doubled and the other is kept at exactly 0. The inverse transform gives the same values for that.
    """
    factors = np.zeros((rows, columns))
    factors[1 : (rows + 1) // 2] = 2
    factors[0, ::2] = 1  # A mode that is its own twin has only a real part.
    if rows % 2 == 0:
        factors[rows // 2, ::2] = 1
    return factors.ravel()


class Grid:
    """This is a uniform grid on a line or a rectangle, with the transform that makes −Δ diagonal. Axis 0 is x.

    Parameters
    ----------
    domain
        A (low, high) pair for each side.
    points
        The number of points along every side, or one number for each. Between walls they sit at cell centres.
    boundary
        "periodic", "no-flux" or "dirichlet".

    Attributes
    ----------
    axes : tuple of ndarray
        The coordinates of the points along each side.
    cell, volume : float
        The size of one cell, and of the domain.
    eigenvalues : ndarray
        The eigenvalue of −Δ for each mode. Modes are flat real arrays, with a complex mode as two entries.
    weights : ndarray
        The weight of each mode in the inner product: ∫ uv = Σ weights · û · v̂.

    Examples
    --------
    >>> Grid([(0, 1)], 4, "no-flux").axes
    (array([0.125, 0.375, 0.625, 0.875]),)
    """

    def __init__(self, domain: Sequence[tuple[float, float]], points: Points, boundary: str = "periodic") -> None:
        if boundary not in BOUNDARIES:
            raise InputError(f"The boundary is {quoted(boundary)}. Choose one of: {', '.join(BOUNDARIES)}.")
        self.domain = tuple(domain)
        self.boundary = boundary
        shape = point_counts(points, len(domain), MAX_POINTS[len(domain)])
        self.shape = shape
        self.points = shape[0] if len(set(shape)) == 1 else shape
        lengths = [high - low for low, high in domain]
        size = math.prod(shape)
        self.volume = math.prod(lengths)
        self.cell = self.volume / size
        offset = 0.0 if boundary == "periodic" else 0.5
        sides = zip(domain, shape, strict=True)
        self.axes = tuple(low + (high - low) * (np.arange(n) + offset) / n for (low, high), n in sides)

        # Count how many half waves of each mode fit along each side.
        if boundary == "periodic":
            # A real transform keeps half of the last side's modes, each as two entries.
            waves = np.repeat(np.arange(shape[-1] // 2 + 1), 2)
            self._half_waves = [2 * fft.fftfreq(n, 1 / n) for n in shape[:-1]] + [2.0 * waves]
            is_its_own_conjugate = (waves == 0) | (2 * waves == shape[-1])
            self.weights = np.tile(np.where(is_its_own_conjugate, 1.0, 2.0) * self.cell / size, size // shape[-1])
            if len(shape) == 2:
                self._twins = np.flatnonzero(np.tile(is_its_own_conjugate, shape[0]))
                self._fold = _fold_of_twins(shape[0], int(is_its_own_conjugate.sum()))
                self.weights[self._twins] /= np.maximum(self._fold, 1)
        else:
            first = 1 if boundary == "dirichlet" else 0
            self._half_waves = [np.arange(first, first + n, dtype=float) for n in shape]
            self.weights = np.full(size, self.cell)
        squares = [(np.pi * count / length) ** 2 for count, length in zip(self._half_waves, lengths, strict=True)]
        self.eigenvalues: np.ndarray = reduce(np.add.outer, squares).ravel()

    @property
    def shares(self) -> list[np.ndarray]:
        """Return, for each axis, every mode's wavenumber as a fraction of the highest."""
        numbers = np.meshgrid(*self._half_waves, indexing="ij")
        return [np.abs(along).ravel() / n for along, n in zip(numbers, self.shape, strict=True)]

    @property
    def mesh(self) -> tuple[np.ndarray, ...]:
        """Return one array for each coordinate, with its value at every grid point."""
        return tuple(np.meshgrid(*self.axes, indexing="ij"))

    # We transform axis by axis: at these sizes the n-dimensional functions cost more than they save. The sines and
    # cosines come from fftpack, whose call is a third quicker on a line.
    def forward(self, u: np.ndarray) -> np.ndarray:
        """Return the modes of the grid values `u`."""
        if self.boundary == "periodic":
            modes = fft.rfft(u)
            if u.ndim == 1:
                return modes.view(float)
            modes = fft.fft(modes, axis=0, overwrite_x=True).view(float).ravel()
            modes[self._twins] *= self._fold
            return modes
        transform = fftpack.dct if self.boundary == "no-flux" else fftpack.dst
        return self._along_each_axis(transform, u).ravel()

    def inverse(self, modes: np.ndarray) -> np.ndarray:
        """Return the grid values that have these `modes`."""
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
        """Return the harmonic function that equals the function `values` on the walls, and its ∫ |∇·|²."""
        return harmonic(self.domain, self.axes, values)
