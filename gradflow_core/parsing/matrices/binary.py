"""Matrices in NumPy's .npy and MATLAB's .mat files. Only small real arrays are read, and nothing is unpickled.

SciPy's reader is not used for .mat, as it puts no bound on what a damaged file may inflate to.
"""

import io
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from ...errors import InputError, quoted
from ...limits import MAX_STAGES

_MOST_BYTES = 8 * (MAX_STAGES + 2) ** 2 + 1000  # of one variable, inflated
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED, _COMPLEX, _REAL_CLASSES = 14, 15, 0x800, range(6, 16)


class WhichMatrix(InputError):
    def __init__(self, names: list[str]) -> None:
        super().__init__(f"The file holds the matrices {quoted(', '.join(names), 200)}. Name the one to read.")
        self.names = names


def is_binary(data: object) -> bool:
    return isinstance(data, bytes) and (
        data.startswith(b"\x93NUMPY") or data[:6] + data[126:128] in (b"MATLABIM", b"MATLABMI")
    )


def binary_rows(data: bytes, variable: str | None, usual_name: str) -> list[list[str]]:
    try:
        matrix = _npy(data) if data.startswith(b"\x93NUMPY") else _choose(_mat(data), variable, usual_name)
    except InputError:
        raise
    except Exception:  # a damaged header can upset NumPy's reader in many ways
        raise InputError("The file is damaged or cut short. Save it again.") from None
    return [[str(entry) for entry in row] for row in matrix]


def _is_small(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and 0 < min(shape) <= max(shape) <= MAX_STAGES + 2


def _npy(data: bytes) -> np.ndarray:
    file, npy = io.BytesIO(data), np.lib.format
    shape, _, kind = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    if kind.kind not in "iuf" or not _is_small(shape):
        raise InputError(
            f"The file holds an array of shape {quoted(shape)} and type {quoted(kind)}. Save a matrix of real numbers "
            f"with at most {MAX_STAGES} rows, padded with zeros."
        )
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _mat(data: bytes) -> dict[str, np.ndarray | None]:
    """Each variable, or None for one that is no small real matrix."""
    order = "<" if data[126:128] == b"IM" else ">"
    if struct.unpack(f"{order}H", data[124:126])[0] != 0x100:
        raise InputError("The file is in MATLAB's format 7.3. Save it again with save(…, '-v7').")
    variables: dict[str, np.ndarray | None] = {}
    for count, (kind, body) in enumerate(_elements(data[128:], order)):
        if count == 1000:
            raise InputError("The file holds more than 1,000 variables. Save the matrix alone.")
        if kind == _COMPRESSED:
            kind, body = next(_elements(zlib.decompressobj().decompress(body, _MOST_BYTES), order))
        if kind == _MATRIX:
            parts = _elements(body[:_MOST_BYTES], order)
            flags = struct.unpack(f"{order}I", next(parts)[1][:4])[0]
            shape, name = (
                np.frombuffer(next(parts)[1][:40], f"{order}i4", -1).tolist(),
                next(parts)[1].decode("latin-1"),
            )
            variables[name] = None
            if flags & 0xFF in _REAL_CLASSES and not flags & _COMPLEX and _is_small(shape):
                kind, values = next(parts)
                variables[name] = np.frombuffer(values, order + _MAT_TYPES[kind]).reshape(shape, order="F")
    return variables


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share the tag's eight
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            size = 0
        else:
            yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _choose(variables: dict[str, np.ndarray | None], variable: str | None, usual_name: str) -> np.ndarray:
    usable = [name for name, matrix in variables.items() if matrix is not None]
    name = variable or (usual_name if usual_name in variables else usable[0] if len(usable) == 1 else None)
    if name is None and usable:
        raise WhichMatrix(usable)
    if (matrix := variables.get(name or "")) is None:
        called = f" called {quoted(name)}" if name else ""
        raise InputError(f"The file holds no small matrix of real numbers{called}. Save γ as a full array of doubles.")
    return matrix
