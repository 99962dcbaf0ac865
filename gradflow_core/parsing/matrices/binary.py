"""Read matrices from NumPy's .npy and MATLAB's .mat files: only small real arrays, with nothing unpickled.

SciPy reads .mat files of version 4, once their sizes are checked. Its reader of later versions is not used: it puts
no bound on what a file may inflate to, and one damaged byte in a tag crashes the interpreter.
"""

import io
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, quoted
from ...limits import MAX_STAGES
from .tableaux.parts import NODES_NAMES, WEIGHTS_NAMES, joined, not_gamma, unknown_part

_LONGEST_SIDE = MAX_STAGES + 2  # A tableau may have two rows of weights under its stages.
_MOST_BYTES = 8 * _LONGEST_SIDE**2 + 1000  # One variable is inflated this far, which holds its values and its tags.
_NPY_MARK = b"\x93NUMPY"

# A .mat file of version 5 is a header and then elements, each a tag of its type and size, and then its contents.
_HEADER = 128  # bytes
_VERSION_BYTES = slice(124, 126)
_BYTE_ORDER_BYTES = slice(126, 128)
_VERSION_5 = 0x100
_TAG = 8  # bytes
_SHAPE_BYTES = 40  # Ten dimensions are enough to see that an array is no matrix.
_MAT_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX = 14
_COMPRESSED = 15
_COMPLEX = 0x800
_REAL_CLASSES = range(6, 16)
_OBJECT_CLASS = 17  # A string, a table, a date or the like has this class, with a name but no shape.
_MOST_VARIABLES = 1000  # Each takes time to look at, and a small file can list very many.

_V4_HEADER = 20  # bytes: the type, the rows, the columns, whether it is complex, and the length of the name
_V4_ITEM_SIZES = (8, 4, 4, 2, 2, 1)  # The tens of the type choose among these.
_V4_SPARSE = 2  # The units of the type are 0 for a full matrix, 1 for text and 2 for a sparse matrix.
_V4_LONGEST_NAME = 255

Variables = dict[str, np.ndarray | None]  # A variable that is no small real matrix has the value None.


class _Element(NamedTuple):
    kind: int
    contents: bytes


class WhichMatrix(InputError):
    """The file holds several matrices, whose `names` the user must choose from."""

    def __init__(self, names: list[str]) -> None:
        super().__init__(f"The file holds the matrices {quoted(', '.join(names), 200)}. Name the one to read.")
        self.names = names


def is_binary(data: bytes) -> bool:
    return data.startswith(_NPY_MARK) or _is_mat_5(data) or _v4_variable_size(data, 0) is not None


def binary_rows(data: bytes, variable: str | None, tableau: bool) -> list[list[str]]:
    try:
        if data.startswith(_NPY_MARK):
            return _cells(_npy(data))
        variables = _mat_5(data) if _is_mat_5(data) else _mat_4(data)
    except InputError:
        raise
    except Exception:  # A damaged header can upset NumPy's reader in many ways.
        raise InputError("The file is damaged or cut short. Save it again.") from None
    name, matrix = _choose(variables, variable, "A" if tableau else "gamma")
    b = _vector_beside(variables, name, WEIGHTS_NAMES)
    if not tableau:
        if name == "A" and b and len(b) == len(matrix):
            raise not_gamma()
        return _cells(matrix)
    if b is None:
        _check_no_other_weights(variables, name, len(matrix))
    c = _vector_beside(variables, name, NODES_NAMES)
    if c is not None and len(c) != len(matrix):
        c = None  # It is something else, and γ does not depend on c.
    return joined(_cells(matrix), b, c)


def _check_no_other_weights(variables: Variables, matrix: str, stages: int) -> None:
    """Refuse a vector with an entry for each stage, unless its name shows that it is not the weights of `matrix`."""
    endings = ["", *(name[1:] for name in variables if name[0] in "Aa")]
    known = {start + ending for start in (*WEIGHTS_NAMES, *NODES_NAMES) for ending in endings}
    for name, vector in variables.items():
        if vector is not None and sorted(vector.shape) == [1, stages] and name != matrix and name not in known:
            raise unknown_part(name)


def _cells(matrix: np.ndarray) -> list[list[str]]:
    return [[str(entry) for entry in row] for row in matrix]


def _vector_beside(variables: Variables, matrix: str, names: Sequence[str]) -> list[str] | None:
    """Return the entries of the first vector among `names` that belongs to `matrix`: b to A, b2 or else b to A2."""
    endings = [matrix[1:]] if matrix[0] in "Aa" else []
    if "A" not in variables:
        endings.append("")
    candidates = [start + ending for ending in endings for start in names]
    for name in candidates:
        if name in variables and name != matrix:
            vector = variables[name]
            return [] if vector is None else [str(entry) for entry in vector.flat]
    return None


def _is_small(shape: Sequence[int]) -> bool:
    return len(shape) == 2 and 0 < min(shape) <= max(shape) <= _LONGEST_SIDE


def _npy(data: bytes) -> np.ndarray:
    file = io.BytesIO(data)
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, kind = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, kind = np.lib.format.read_array_header_2_0(file)
    if kind.kind not in "iuf" or not _is_small(shape):
        raise InputError(
            f"The file holds an array of shape {quoted(shape)} and type {quoted(kind)}. Save a matrix of real numbers "
            f"with at most {MAX_STAGES} rows, padded with zeros."
        )
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _is_mat_5(data: bytes) -> bool:
    """Tell whether `data` is a .mat file of version 5. Versions 6 and 7 have this format too."""
    return data.startswith(b"MATLAB") and data[_BYTE_ORDER_BYTES] in (b"IM", b"MI")


def _v4_variable_size(data: bytes, at: int) -> int | None:
    """Return the size in bytes of the version 4 variable whose header starts `at` this offset, or else None."""
    if len(data) < at + _V4_HEADER:
        return None
    for order, machine in (("<", 0), (">", 1000)):  # The thousands of the type give the byte order.
        kind, rows, columns, is_complex, name_size = struct.unpack_from(f"{order}5I", data, at)
        precision, layout = divmod(kind - machine, 10)
        is_known_type = 0 <= precision < len(_V4_ITEM_SIZES) and layout <= _V4_SPARSE
        if is_known_type and is_complex <= 1 and 1 < name_size <= _V4_LONGEST_NAME:
            # Imaginary parts double the values, except in a sparse matrix, which has a column for them.
            parts = 2 if is_complex and layout != _V4_SPARSE else 1
            return _V4_HEADER + name_size + rows * columns * parts * _V4_ITEM_SIZES[precision]
    return None


def _mat_4(data: bytes) -> Variables:
    from scipy.io import loadmat, whosmat

    # SciPy believes the sizes in the headers, so they must add up to the file's.
    at = 0
    while at != len(data):
        size = _v4_variable_size(data, at)
        if size is None:
            raise EOFError
        at += size
    listed = whosmat(io.BytesIO(data))
    _check_count(len(listed))
    wanted = [name for name, shape, kind in listed if kind == "double" and _is_small(shape)]
    loaded = loadmat(io.BytesIO(data), variable_names=wanted)
    real = {name: loaded[name] for name in wanted if loaded[name].dtype.kind in "iuf"}
    return {name: real.get(name) for name, _, _ in listed}


def _check_count(count: int) -> None:
    if count > _MOST_VARIABLES:
        raise InputError(f"The file holds more than {_MOST_VARIABLES:,} variables. Save the matrix alone.")


def _mat_5(data: bytes) -> Variables:
    order = "<" if data[_BYTE_ORDER_BYTES] == b"IM" else ">"
    (version,) = struct.unpack(f"{order}H", data[_VERSION_BYTES])
    if version != _VERSION_5:
        raise InputError("The file is in MATLAB's format 7.3. Save it again with save(…, '-v7').")
    variables: Variables = {}
    for count, (kind, body) in enumerate(_elements(data[_HEADER:], order), 1):
        _check_count(count)
        if kind == _COMPRESSED:
            kind, body = next(_elements(zlib.decompressobj().decompress(body, _MOST_BYTES), order))
        if kind == _MATRIX:
            name, matrix = _variable(body[:_MOST_BYTES], order)
            if name:  # MATLAB keeps the contents of its objects in a last variable with no name.
                variables[name] = matrix
    return variables


def _variable(body: bytes, order: str) -> tuple[str, np.ndarray | None]:
    parts = _elements(body, order)
    (flags,) = struct.unpack_from(f"{order}I", next(parts).contents)
    matlab_class = flags & 0xFF
    shape = []
    if matlab_class != _OBJECT_CLASS:
        shape = np.frombuffer(next(parts).contents[:_SHAPE_BYTES], f"{order}i4").tolist()
    name = next(parts).contents.decode("latin-1")
    if matlab_class not in _REAL_CLASSES or flags & _COMPLEX or not _is_small(shape):
        return name, None
    kind, values = next(parts)
    return name, np.frombuffer(values, order + _MAT_TYPES[kind]).reshape(shape, order="F")


def _elements(data: bytes, order: str) -> Iterator[_Element]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        small_size, small_kind = divmod(kind, 2**16)
        if small_size:  # Contents of up to four bytes take the second half of the tag.
            start = at + _TAG // 2
            yield _Element(small_kind, data[start : start + small_size])
            at += _TAG
        else:
            start = at + _TAG
            yield _Element(kind, data[start : start + size])
            padding = 0 if kind == _COMPRESSED else -size % _TAG
            at = start + size + padding


def _choose(variables: Variables, variable: str | None, usual_name: str) -> tuple[str, np.ndarray]:
    usable = [name for name, matrix in variables.items() if matrix is not None]
    if variable:
        name = variable
    elif usual_name in variables:
        name = usual_name
    elif len(usable) > 1:
        raise WhichMatrix(usable)
    else:
        name = usable[0] if usable else ""
    matrix = variables.get(name)
    if matrix is None or not name:
        called = f" called {quoted(name)}" if name else ""
        raise InputError(f"The file holds no small matrix of real numbers{called}. Save γ as a full array of doubles.")
    return name, matrix
