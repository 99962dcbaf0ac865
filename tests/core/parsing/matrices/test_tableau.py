"""Tableaux that are no γ are read as they were meant, in each way that books and programs print them."""

import numpy as np
import pytest
from nodepy.runge_kutta_method import loadRKM

from gradflow_core import InputError, Scheme
from gradflow_core.parsing.matrices.tableaux.conversion import NoGamma


def line(numbers, between=" "):
    return between.join(f"{number:.17g}" for number in numbers)


def layouts(a, b):
    c = a.sum(axis=1)
    # Books leave out the diagonal only where all of it is zero.
    triangle = [row[: m + 1] if np.diag(a).any() else row[:m] for m, row in enumerate(a)]
    if np.triu(a, 1).any():
        triangle = a
    for rows in (a, triangle):
        yield "".join(f"{time:.17g} | {line(row)}\n" for time, row in zip(c, rows, strict=True)) + f" | {line(b)}"
        body = "".join(line([time, *row], " & ") + r" \\ " for time, row in zip(c, rows, strict=True))
        yield rf"\begin{{array}}{{c|c}} {body} \hline & {line(b, ' & ')} \end{{array}}"
    yield "\n".join(line(row, ",") for row in [*a, b])
    yield str([*np.column_stack([c, a]).tolist(), [0, *b.tolist()]])
    code = f"A = [{'; '.join(map(line, a))}]; b = [{line(b)}];"
    yield code
    yield f"{code} c = [{line(c)}];"
    entries = [f"a{m}_{j} = {entry:.17g}" for m, row in enumerate(triangle, 1) for j, entry in enumerate(row, 1)]
    if entries:
        yield "\n".join([*entries, *(f"b{j} = {weight:.17g}" for j, weight in enumerate(b, 1))])


def refusal(text):
    with pytest.raises(NoGamma) as caught:
        Scheme.parse(text, tableau=True)
    return caught.value


def assert_reads_back(a, b):
    for text in layouts(a, b):
        error = refusal(text)
        assert error.convincing, text
        assert np.array(error.rival.a, float) == pytest.approx(a), text
        assert np.array(error.rival.b, float) == pytest.approx(b), text


@pytest.mark.parametrize(
    "name", ["Heun22", "Mid22", "SSP33", "RK44", "DP5", "SSP104", "SDIRK23", "TR-BDF2", "LobattoIIIA2"]
)
def test_the_methods_of_nodepy(name):
    method = loadRKM(name).__num__()
    assert_reads_back(method.A, method.b)


@pytest.mark.parametrize("seed", range(30))
def test_seeded_methods_of_first_order(seed):
    rng = np.random.default_rng(seed)
    stages = rng.integers(2, 6)
    a = np.tril(rng.uniform(0.1, 1, (stages, stages)), -1 if seed % 3 == 0 else 0)
    if seed % 3 == 1:
        a[0, 0] = 0
    assert_reads_back(a, rng.dirichlet(np.ones(stages)))


@pytest.mark.parametrize(
    "name", ["GL2", "GL3", "RadauIIA2", "RadauIIA3", "LobattoIIIA3", "LobattoIIIC2", "LobattoIIIC3"]
)
def test_a_fully_implicit_method_can_do_neither(name):
    method = loadRKM(name).__num__()
    m, j = np.argwhere(np.triu(method.A, 1))[0] + 1
    place = f"a{m},{j}".translate(str.maketrans("123", "₁₂₃"))
    for text in layouts(method.A, method.b):
        error = refusal(text)
        assert f"fully implicit. Nor can it be raced: {place} is above the diagonal" in str(error), text
        assert (error.rival, error.convincing) == (None, True)


def test_an_explicit_matrix_without_weights_is_not_raced_with_its_last_row():
    error = refusal("0 0 0\n1/2 0 0\n0 1 0")
    assert (error.rival, "add its weights b" in str(error)) == (None, True)


def test_a_wrong_c_is_not_taken_for_a_column_of_the_matrix():
    with pytest.raises(InputError, match="c₃ is 1/3, not the sum of its row"):
        Scheme.parse("0 |\n1/2 | 1/2\n1/3 | 0 1/2\n1 | 0 0 1\n | 1/6 1/3 1/3 1/6", tableau=True)


def test_a_named_matrix_is_not_guessed_at():
    assert refusal("A = [0 0; 1 1]; b = [1/2 1/2]").rival.a == ((0, 0), (1, 1))  # Printed, it would be Heun's with c.
