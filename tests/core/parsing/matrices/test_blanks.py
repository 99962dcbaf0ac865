"""A blank that stands for a zero must not move the entries after it, and no row of weights may go unnoticed."""

import io
import json
import random
from fractions import Fraction

import numpy as np
import pytest
from nodepy.runge_kutta_method import loadRKM
from scipy.io import savemat

from gradflow_core import InputError, Scheme
from gradflow_core.parsing.matrices.tableaux.conversion import NoGamma

METHODS = {name: method for name, method in loadRKM("All").items() if not np.triu(method.__num__().A, 1).any()}
THREE_DECIMALS = 5.01e-4  # NodePy prints a float so.
RK4 = [[0, 0, 0, 0], [1 / 2, 0, 0, 0], [0, 1 / 2, 0, 0], [0, 0, 1, 0]], [1 / 6, 1 / 3, 1 / 3, 1 / 6]
SDIRK = [[1 / 4, 0], [3 / 4, 1 / 4]], [1 / 2, 1 / 2]


def read(source):
    """Return A and b, whether the tableau is a γ or only a rival."""
    try:
        method = Scheme.parse(source, tableau=True).tableau
    except NoGamma as error:
        if not error.rival:
            raise
        method = error.rival
    a = [[*row, *[0] * (len(method.a) - len(row))] for row in method.a]
    return np.array(a, float), np.array(method.b, float)


def assert_reads_as(source, a, b, within=1e-12):
    found_a, found_b = read(source)
    assert found_a == pytest.approx(np.array(a, float), abs=within), source
    assert found_b == pytest.approx(np.array(b, float), abs=within), source


@pytest.mark.parametrize("name", METHODS)
def test_each_way_in_which_nodepy_writes_a_method(name):
    floats = METHODS[name].__num__()
    for method in (METHODS[name], floats):
        for text in (str(method), method.latex()):
            assert_reads_as(text, floats.A, floats.b, THREE_DECIMALS if "." in text else 1e-12)
        assert_reads_as(f"A = {method.A!r}\nb = {method.b!r}\nc = {method.c!r}", floats.A, floats.b, 1e-7)
        with pytest.raises(InputError, match="names a Python object"):
            read(repr(method))
    assert_reads_as(f"A = {floats.A}\nb = {floats.b}", floats.A, floats.b, 1e-7)


def sparse_method(rng):
    """Return an explicit or diagonally implicit method with many zeros, each of whose stages is used."""
    stages = rng.randint(2, 6)
    kind = rng.choice(["explicit", "explicit start", "implicit"])

    def entry():
        return Fraction(rng.choice([-11, -1, 1, 2, 5, 125]), rng.choice([1, 3, 7, 192]))

    a = [[entry() if j < m and rng.random() < 0.6 else 0 for j in range(stages)] for m in range(stages)]
    for m in range(stages):
        if kind == "implicit" or (kind == "explicit start" and m):
            a[m][m] = abs(entry())
        elif m:
            a[m][m - 1] = entry()
    b = [entry() if rng.random() < 0.6 else 0 for _ in range(stages)]
    b[0], b[-1] = Fraction(1, 11), 0
    b[-1] = 1 - sum(b)
    return a, b


def lined_up(rows, align, bar):
    width = max(len(cell) for row in rows for cell in row) + 1
    return [f"{row[0]:{align}{width}} {bar}" + " ".join(f"{cell:{align}{width}}" for cell in row[1:]) for row in rows]


def printed(rng, a, b):
    """Yield the method with c and with blanks for its zeros, in each layout."""
    rows = [[str(sum(row)), *(str(entry or "") for entry in row)] for row in a]
    rows.append([rng.choice(["", "", "b"]), *(str(entry or "") for entry in b)])
    if rng.random() < 0.3:
        rows.append([rows[-1][0] and "b_hat", "1", *[""] * (len(b) - 1)])
    rule = rng.choice([[], ["-----+-----"]])
    for align in "<^>":
        for bar in ("| ", ""):
            lines = lined_up(rows, align, bar)
            yield "\n".join([*lines[: len(a)], *rule, *lines[len(a) :]]).strip()
    for mark in ",;\t":
        yield "\n".join(mark.join(row) for row in rows)
    yield "\n".join(f"{row[0]} | {', '.join(row[1:])}" for row in rows)
    yield "\n".join(f"| {' | '.join(row)} |" for row in rows)
    lines = [" & ".join(row).replace("b_hat", r"\hat b") + r" \\" for row in rows]
    lines.insert(len(a), rng.choice([r"\hline", r"\hline & & \\[-2ex]"]))
    yield r"\begin{array}{c|" + "c" * len(b) + "}" + "\n".join(lines) + r"\end{array}"


@pytest.mark.parametrize("seed", range(40))
def test_seeded_methods_with_blanks_for_zeros(seed):
    rng = random.Random(seed)
    a, b = sparse_method(rng)
    for text in printed(rng, a, b):
        assert_reads_as(text, a, b)


@pytest.mark.parametrize("seed", range(40))
def test_a_table_that_has_lost_its_spacing_is_read_rightly_or_refused(seed):
    rng = random.Random(seed)
    a, b = sparse_method(rng)
    while np.diag(a).any() and all(np.count_nonzero(row) == m for m, row in enumerate(a)):
        a, b = sparse_method(rng)  # That one would be the very text of an explicit method.
    text = "\n".join(" ".join(line.split()) for line in next(printed(rng, a, b)).split("\n"))
    try:
        assert_reads_as(text, a, b)
    except InputError as error:
        assert "not lined up" in str(error), text


def mat(**variables):
    file = io.BytesIO()
    savemat(file, variables)
    return file.getvalue()


def as_json(**parts):
    return json.dumps({"name": "SDIRK 2", "order": 1, "A": SDIRK[0], **parts})


CODE = "A = [1/4 0; 3/4 1/4]\n"


@pytest.mark.parametrize(
    ("source", "method"),
    [
        ("0,,,\n1/2,,,\n,1/2,,\n,,1,\n1/6,1/3,1/3,1/6", RK4),
        (",,,\n1/2,,,\n,1/2,,\n,,1,\n1/6,1/3,1/3,1/6", RK4),
        ("0\n1/2\n     1/2\n          1\n1/6  1/3  1/3  1/6", RK4),
        (r"\begin{pmatrix} &&& \\ 1/2 \\ &1/2 \\ &&1 \\ 1/6&1/3&1/3&1/6 \end{pmatrix}", RK4),
        (r"\begin{array}{c|cc} && \\[-2ex] 1/4&1/4 \\ 1&3/4&1/4 \\ \hline &1/2&1/2 \end{array}", SDIRK),
        ("1/4 | 1/4\n1 | 3/4 1/4\nb_hat | 1 0\nb | 1/2 1/2", SDIRK),
        ("1/4,1/4,\n1,3/4,1/4\nb,1/2,1/2\n,1/2,-1/2", SDIRK),
        ("1/4,1/4,\n1,3/4,1/4\nB,1/2,1/2", SDIRK),
        ("1/4\n    3/4  1/4\n    1/2  1/2", SDIRK),  # The first line has lost its indent.
        (CODE + "b = [1/2, 1/2,]", SDIRK),
        (CODE + "b = [\n  1/2,\n  1/2,\n]", SDIRK),
        (CODE + "b = 1/2, 1/2", SDIRK),
        (CODE + "B = [1/2 1/2]\nC = [1/4 1]", SDIRK),
        (CODE + "b_hat = [1 0]\nb = [1/2 1/2]", SDIRK),
        (CODE + "b1 = 1/2; b2 = 1/2", SDIRK),
        (CODE + "b2 = 1", (SDIRK[0], [0, 1])),
        ("a = [[1/4], [3/4, 1/4]],\nb_sol = [1/2, 1/2],", SDIRK),
        ("A = [[], [1/2], [0, 1/2], [0, 0, 1]]\nb = [1/6, 1/3, 1/3, 1/6]", RK4),
        ("A = [1/2]; B = 1", ([[1 / 2]], [1])),
        (as_json(b_sol=SDIRK[1], b_error=[1, -1], dt=0.1), SDIRK),
        (json.dumps({"scheme": {"A": SDIRK[0]}, "b": SDIRK[1]}), SDIRK),
        (mat(A=SDIRK[0], b_sol=SDIRK[1], C=[1 / 4, 1], u0=[3.0, 4.0]), SDIRK),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_the_weights_are_found_and_the_entries_stay_in_place(source, method):
    assert_reads_as(source, *method)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (as_json(beta=SDIRK[1]), "numbers under “beta”"),
        (as_json(b1=0.5, b2=0.5), "numbers under “b1”"),
        (as_json(output={"w": ["1/2", "1/2"]}), "numbers under “output”"),
        (as_json(b=SDIRK[1], a_diagonal=[1, 1]), "numbers under “a_diagonal”"),
        (as_json(b=SDIRK[1], B=[1, 0]), "gives b twice"),
        (as_json(b=SDIRK[1], common_denominator=4), "seems to change"),
        (as_json(b_hat=[1, 0]), "b_hat, and no b"),
        ('{"A": [[1]], "b": [0.5], "b": [1]}', "“b” twice"),
        (CODE + "w = [1/2 1/2]", "numbers under “w”"),
        (CODE + "w1 = 1/2; w2 = 1/2", "numbers under “w1”"),
        (CODE + "b = 1", "b is one number"),
        (mat(A=SDIRK[0], w=SDIRK[1]), "numbers under “w”"),
        ("1/4 | 1/4\n1 | 3/4 1/4\nb_hat | 1 0", "and no b"),
        ("0 |\n1/2 | 1/2\n1/2 | 1/2\n1 | 1\n| 1/6 1/3 1/3 1/6", "Row 3 .* not lined up"),
        ("0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n| 1/6 1/3\n| 1/3 1/6", "Put all of b on one row"),
        ("0,,,\n1/2,1/2,,\n1,,1,\n,1,,", "fewer weights than there are stages"),
        ("1/4,first stage\n0,1/4\n1/2,1/2", "“first stage”"),
        ("0 |\n1/2 | 1/2\n| 1", "Row 3 .* not lined up"),
        ("1/2\n0 1/2\n0 0 1\n-----\n1/6 1/3 1/3 1/6", "4 weights, and the matrix has 3 rows"),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_numbers_with_no_sure_place_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        read(source)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (" 5\n-2  6\n-2     7", "γ₃,₁ is empty"),
        ("5\n   6\n1  2  7", "γ₂,₀ is empty"),
        ("5\n-2\t6\n\t\t7", "γ₃,₀ is empty"),
        (as_json(b_sol=SDIRK[1]), "Read it as a tableau"),
        (as_json(beta=SDIRK[1]), "numbers under “beta”"),
        (CODE + "b1 = 1/2; b2 = 1/2", "Read it as a tableau"),
        ('{"gamma": [[5], [-2, 6]], "scale": 10}', "seems to change"),
    ],
)
def test_gamma_names_its_blank_cell_and_leaves_no_weights_behind(source, message):
    with pytest.raises(InputError, match=message):
        Scheme.parse(source)


@pytest.mark.parametrize(
    "text", ["    5\n  -2   6\n-2   3   7", "5\n-2      6\n-2  3   7", "5\n    -2  6\n    -2  3  7"]
)
def test_a_full_triangle_is_read_however_it_is_spaced(text):
    assert Scheme.parse(text) == Scheme([[5], [-2, 6], [-2, 3, 7]])


def test_rounded_weights_are_said_to_miss_their_sum():
    with pytest.raises(NoGamma, match=r"add up to 1\.001, which limits its accuracy"):
        Scheme.parse(str(METHODS["SSP33"].__num__()), tableau=True)
