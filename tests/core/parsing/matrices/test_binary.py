import contextlib
import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from gradflow_core import InputError, Scheme

MATRIX = np.array([[3, 0], [-1.5, 3.1]])
SCHEME = Scheme([[3], [-1.5, 3.1]])


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def mat(compressed=True, **variables):
    savemat(file := io.BytesIO(), variables, do_compression=compressed)
    return file.getvalue()


GOOD = [
    npy(MATRIX),
    npy(np.asfortranarray(MATRIX.astype(">f4"))),
    mat(G=MATRIX, note="text"),
    mat(False, beta=np.eye(3), gamma=MATRIX, big=np.ones((99, 99)), cell=np.array([[1], "a"], dtype=object)),
]


@pytest.mark.parametrize("data", GOOD, ids=range(len(GOOD)))
def test_files_that_numpy_and_scipy_wrote(data, tmp_path):
    (tmp_path / "file").write_bytes(data)
    assert Scheme.read(tmp_path / "file") == SCHEME


def test_of_several_matrices_it_asks_which():
    data = mat(first=np.eye(2, dtype=np.uint8), second=MATRIX)
    with pytest.raises(InputError, match="first, second"):
        Scheme.parse(data)
    assert Scheme.parse(data, variable="second") == SCHEME
    assert Scheme.parse(data, variable="first") == Scheme([[1], [0, 1]])


BOMB = zlib.compress(struct.pack("<II", 14, 10**8) + bytes(10**8), 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (npy(np.array([[1], [2, 3]], dtype=object)), "real numbers"),
        (npy(MATRIX * 1j), "real numbers"),
        (npy(MATRIX).replace(b"(2, 2), }" + b" " * 16, b"(999999999, 999999999), }"), "shape"),
        (npy(MATRIX)[:-3], "damaged"),
        (npy(np.ones((400, 400))), "1 MB"),
        (npy(MATRIX * np.nan), "γ₁,₀"),
        (mat(gamma=MATRIX * 1j, other=MATRIX), "called “gamma”"),
        (mat()[:124] + b"\x00\x02IM", "7.3"),
        (mat() + struct.pack("<II", 15, len(BOMB)) + BOMB, "damaged"),
    ],
    ids=range(9),
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        Scheme.parse(data)


@settings(max_examples=400)
@given(st.sampled_from([*GOOD[:3], mat(False, gamma=MATRIX)]), st.integers(0, 999), st.binary(max_size=4))
def test_any_damage_gives_a_scheme_or_an_input_error(data, at, junk):
    at %= len(data)
    with contextlib.suppress(InputError):
        assert Scheme.parse(data[:at] + junk + data[at + len(junk) :]).stages
