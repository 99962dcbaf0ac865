"""Store each array of a recording once, in a form that compresses well. replay.js undoes this exactly.

Neighbours in a smooth curve or image are nearly equal, and so are their bit patterns when read as whole numbers.
Differences of those are small, and the high bytes of all the differences make long runs.
"""

import hashlib
from typing import Any

import numpy as np

_MOST_DIFFERENCES = 3  # The third differences of a parabola are zero.
_FEWEST_FOR_A_TABLE = 2048  # values; a shorter array would gain less than its table of distinct values takes
_LONGEST_TABLE = 256  # An index into it is then one byte.
_MIDDLE_OF_A_BYTE = 0x80


class ArrayStore:
    """This store keeps packed arrays in `content`. `layouts[n]` says where array n lies, and how it was packed."""

    def __init__(self) -> None:
        self.content = bytearray()
        self.layouts: list[dict[str, int]] = []
        self._numbers: dict[bytes, int] = {}

    def __contains__(self, array: np.ndarray) -> bool:
        return _digest(array) in self._numbers

    def add(self, array: np.ndarray) -> int:
        """Keep the bytes of `array` unless they are kept already, and return their number."""
        digest = _digest(array)
        if digest not in self._numbers:
            layout = self._pack(array)
            self._numbers[digest] = len(self.layouts)
            self.layouts.append(layout)
        return self._numbers[digest]

    def _pack(self, array: np.ndarray) -> dict[str, int]:
        patterns: Any = np.ascontiguousarray(array).ravel().view(f"<u{array.itemsize}")
        layout = {}
        if patterns.size >= _FEWEST_FOR_A_TABLE and array.itemsize > 1:
            _, firsts, indices = np.unique(array.ravel(), return_index=True, return_inverse=True)
            table = patterns[firsts]
            if len(table) <= _LONGEST_TABLE and (table[indices] == patterns).all():  # -0.0 and 0.0 count as one
                layout["table"] = self.add(table)
                patterns = indices.astype(np.uint8)
        differences, times = _smallest_differences(patterns)
        layout |= {"start": len(self.content), "count": patterns.size, "width": patterns.itemsize, "times": times}
        self.content += _byte_planes(differences)
        return layout


def _digest(array: np.ndarray) -> bytes:
    return hashlib.sha256(array.tobytes()).digest() + bytes([array.itemsize])


def _smallest_differences(patterns: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the repeated differences that need the fewest bits, and their order. Overflow wraps round."""
    tries = [patterns]
    for _ in range(_MOST_DIFFERENCES):
        tries.append(np.diff(tries[-1], prepend=patterns.dtype.type(0)))
    bits = [np.log2(1 + np.abs(one.view(f"<i{one.itemsize}").astype(float))).sum() for one in tries]
    times = int(np.argmin(bits))
    return tries[times], times


def _byte_planes(numbers: np.ndarray) -> bytes:
    """Return all the lowest bytes, then all the next, and so on. A bias gives 1 and −1 the same high bytes."""
    bias = np.full(numbers.itemsize, _MIDDLE_OF_A_BYTE, np.uint8).view(numbers.dtype)
    return (numbers + bias).view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()
