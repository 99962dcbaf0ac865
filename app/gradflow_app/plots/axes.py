"""Choose what an axis should span, and how much of a long series is worth drawing."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gradflow_core import Run

Span = tuple[float, float]  # the low end and the high end

MOST_POINTS = 1500  # the points drawn of one series, which is more than a plot has pixels across
_BLOW_UP_REACH = 1.5  # how far an axis follows a blow-up, in multiples of the trusted range
# Larger values would overflow once an axis has been padded around them.
_LARGEST_VALUE = 1e300
_LARGEST_EXPONENT = 290
# Values closer than this, relative to their size, differ only by rounding, and ticks could not tell them apart.
_SAME_VALUE = 1e-11
_SAME_EXPONENT = 1e-9
# The colours of a constant field still need a range. It is this share of the field's size, and never zero.
_LEAST_RELATIVE_RANGE = 1e-9
_LEAST_RANGE = 1e-99


def thinned(count: int, most: int = MOST_POINTS) -> np.ndarray:
    """Return at most `most` evenly spaced indices into `count` values, including the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def readable(values: np.ndarray, trusted: np.ndarray) -> np.ndarray:
    """Return values for `Plot.frame` that cover all of `trusted`, and only those `values` that lie near them.

    The rest are clipped, so that a blow-up cannot flatten the part of the curve that matters.
    """
    low, high = trusted.min(), trusted.max()
    size = (high - low) or max(1.0, abs(high))
    reach = _BLOW_UP_REACH * size
    return np.clip(np.append(values, [low, high]), low - reach, high + reach)


def linear_span(values: ArrayLike, pad: float) -> Span:
    """Return a span around `values`, with the share `pad` of their range to spare at each end."""
    low, high = _extremes(np.asarray(values, dtype=float), _LARGEST_VALUE)
    return _widened(low, high, pad)


def log_span(values: ArrayLike, pad: float) -> Span:
    """Return a span around `values` for a logarithmic axis. It covers two powers of ten, so it has two ticks."""
    with np.errstate(all="ignore"):
        exponents = np.log10(np.asarray(values, dtype=float))
    low, high = _extremes(exponents, _LARGEST_EXPONENT)
    if math.floor(high) - math.ceil(low) < 1:
        nearest = math.floor(low + 0.5)
        first_tick = nearest - 1 if high - low < _SAME_EXPONENT else nearest
        low, high = min(low, first_tick), max(high, nearest + 1)
    low, high = _widened(low, high, pad)
    return 10**low, 10**high


def _extremes(numbers: np.ndarray, largest: float) -> Span:
    drawable = numbers[np.abs(numbers) < largest]
    if not drawable.size:
        return 0.0, 1.0
    return float(drawable.min()), float(drawable.max())


def _widened(low: float, high: float, pad: float) -> Span:
    room = pad * (high - low)
    if high - low <= _SAME_VALUE * abs(high):
        room = 0.1 * (abs(high) or 1.0)
    return low - room, high + room


def log_ticks(low: float, high: float, most: int) -> list[float]:
    """Return at most `most` evenly spaced powers of ten between `low` and `high`."""
    powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    stride = math.ceil(len(powers) / most)
    return [10.0**power for power in powers if power % stride == 0]


def frames_to_first_rise(run: Run) -> int:
    """Count the frames of `run` up to and including the first that follows a rise. With no rise, count them all."""
    if not run.rises.size:
        return len(run.frames)
    return int(np.searchsorted(run.frame_steps, run.rises[0])) + 1


def calm_extremes(run: Run) -> Span:
    """Return the least and the greatest value in the frames of `run` before its energy first rose."""
    first_rise = run.rises[0] if run.rises.size else math.inf
    calm = [frame for frame, step in zip(run.frames, run.frame_steps, strict=True) if step < first_rise]
    return float(min(frame.min() for frame in calm)), float(max(frame.max() for frame in calm))


def value_range(run: Run) -> Span:
    """Return the `calm_extremes` of `run` as round numbers, so that axes and colours hold still between edits."""
    low, high = calm_extremes(run)
    size = max(high - low, _LEAST_RELATIVE_RANGE * abs(high), _LEAST_RANGE)
    unit = 10.0 ** np.floor(np.log10(size / 5))  # the range is then 5 to 50 units long
    slack = size / 100  # an overshoot too slight to see moves neither end
    bottom = np.floor((low + slack) / unit)
    top = max(np.ceil((high - slack) / unit), bottom + 1)
    return float(bottom * unit) + 0.0, float(top * unit)  # adding zero turns −0 into 0
