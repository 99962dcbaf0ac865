"""Every array that a caller gives is read here, so that none is misread and none ends in a raw exception."""

from typing import Any

import numpy as np

from .errors import InputError, quoted


def as_floats(values: Any) -> np.ndarray | None:
    """Return `values` as a new array of floats, or None if they are not real numbers in rows of equal length."""
    if has_masked_values(values):
        return None
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":  # It holds Fractions, say, or integers of many digits.
            return np.array([float(value) for value in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        return None
    return array.astype(float) if array.dtype.kind in "fiub" else None


def real_array(values: Any, name: str) -> np.ndarray:
    """Return `values` as a new array of floats. The InputError for anything else calls them by `name`."""
    array = as_floats(values)
    if array is not None:
        return array
    if has_masked_values(values):
        raise InputError(f"{name} has masked values, which would be used as if they were not. Fill them in first.")
    raise InputError(
        f"{name} is {quoted(values)}. Give real numbers that floats can hold, in rows of equal length. "
        "A complex number can be a pair of them."
    )


def has_masked_values(values: Any) -> bool:
    """Return whether `values` is a masked array that hides something, or a list of rows that holds one."""
    if isinstance(values, list | tuple):
        return any(map(np.ma.is_masked, values))
    return bool(np.ma.is_masked(values))
