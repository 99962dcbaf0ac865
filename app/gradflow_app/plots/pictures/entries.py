"""Place any array as dots: a list of pairs as points in the plane, and anything else entry by entry."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from gradflow_core import Run

from ..colours import BLUE
from ..sketch import Size, Sketch, padded

_MOST_DOTS = 1000


def _holds_pairs(u: np.ndarray) -> bool:
    return u.shape[1:] == (2,)


def entry_labels(u: np.ndarray) -> tuple[str, str]:
    """Return the labels of the axes on which `entry_dots` places the state `u`."""
    return ("x", "y") if _holds_pairs(u) else ("entry", "u")


def entry_dots(u: np.ndarray) -> np.ndarray:
    """Return the dots for the state `u`, as a row of x and a row of y. A large state is thinned."""
    dots = u.T if _holds_pairs(u) else np.array([np.arange(u.size), u.ravel()])
    stride = math.ceil(dots.shape[1] / _MOST_DOTS)
    return dots[:, ::stride]


def sketch_entries(run: Run, indices: Iterable[int], size: Size) -> Iterator[Sketch]:
    all_x, all_y = np.hstack([entry_dots(frame) for frame in run.frames])
    x_span, y_span = padded(all_x), padded(all_y)
    for index in indices:
        u = run.frames[index]
        sketch = Sketch(x_span, y_span, size, *entry_labels(u))
        x, y = entry_dots(u)
        sketch.dot(x, y, BLUE, radius=5)
        yield sketch
