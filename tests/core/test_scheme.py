import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from gradflow_core import InputError, Scheme, schemes
from gradflow_core.adjust import add_stage, remove_stage, rescale_to_first_order, solve_last_row
from gradflow_core.notation import exact_text, short_text
from gradflow_core.parsing.numbers import to_fraction

ORDER2 = schemes.get("order2")


@st.composite
def matrices(draw):
    entries = st.fractions(-3, 3, max_denominator=7)
    stages = draw(st.integers(1, 5))
    return Scheme([[draw(entries) + 6 * (i == m) for i in range(m + 1)] for m in range(stages)])


def test_pivots_of_the_second_order_scheme():
    assert ORDER2.stability.pivots == (F(5051, 2903), F(2903, 882), F(9, 2))


@pytest.mark.parametrize(
    ("name", "pivots", "margin"),
    [
        ("order2-sparse", [1.653088, 3.602986, 4.427144], 0.6511),
        ("order3", [0.359370, 3.770303, 2.332161, 3.112610, 10.821300, 11.385859], 0.0944),
    ],
)
def test_pivots_and_margins_of_the_papers_other_schemes(name, pivots, margin):
    stability = schemes.get(name).stability
    assert [float(pivot) for pivot in stability.pivots] == pytest.approx(pivots, abs=1e-6)
    assert stability.margin == pytest.approx(margin, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "certified", "order"),
    [
        ("backward-euler", True, 1),
        ("two-stage", True, 1),
        ("order2", True, 2),
        ("order2-sparse", True, 2),
        ("order3", True, 3),
        ("order2-rounded", True, 0),
        ("order3-rounded", True, 0),
        ("order3-misprint", False, 0),
        ("blow-up", False, 1),
    ],
)
def test_presets_are_what_they_say(name, certified, order):
    scheme = schemes.get(name)
    assert (scheme.stability.certified, scheme.accuracy.order, schemes.name_of(scheme)) == (certified, order, name)


def test_rounding_costs_the_first_order():
    misses = [float(schemes.get(f"order{p}-rounded").accuracy.betas[0].miss) for p in (2, 3)]
    assert misses == pytest.approx([-1.4e-3, -1.9e-3], abs=5e-5)


@given(matrices())
def test_gamma_tilde_follows_the_papers_recursion(scheme):
    assume(scheme.stability.certified)
    tilde = {}
    for m in range(scheme.stages, 0, -1):
        later = range(m + 1, scheme.stages + 1)
        tilde[m] = tuple(
            entry - sum(tilde[j][i] * sum(tilde[j][:m]) / sum(tilde[j]) for j in later)
            for i, entry in enumerate(scheme.gamma[m - 1])
        )
    assert scheme.stability.gamma_tilde == tuple(tilde[m] for m in sorted(tilde))
    assert scheme.stability.pivots == tuple(sum(tilde[m]) for m in sorted(tilde))


def test_each_round_of_the_elimination_leaves_a_schur_complement():
    stability = schemes.get("order2").stability
    q = sympy.Matrix([[5, -2, -2], [-2, 4, "-25/14"], [-2, "-25/14", "9/2"]])
    for rows in (3, 2, 1):
        complement = q.inv()[:rows, :rows].inv()
        assert stability.eliminated(rows)[:rows] == tuple(tuple(complement[m, : m + 1]) for m in range(rows))


@given(matrices())
def test_certified_means_positive_definite(scheme):
    q = sympy.Matrix(scheme.stages, scheme.stages, lambda m, j: sum(scheme.gamma[max(m, j)][: min(m, j) + 1]))
    assert scheme.stability.certified == q.is_positive_definite


@given(matrices())
def test_betas_follow_the_papers_recursion(scheme):
    assume(all(scheme.row_sums))
    stages = [(0, 0, 0, 0)]
    for row in scheme.gamma:
        carried = [sum(entry * betas[j] for entry, betas in zip(row, stages, strict=True)) for j in range(4)]
        b1 = (1 + carried[0]) / sum(row)
        b2 = (b1 + carried[1]) / sum(row)
        stages.append((b1, b2, (b2 + carried[2]) / sum(row), (b1**2 / 2 + carried[3]) / sum(row)))
    assert tuple(beta.value for beta in scheme.accuracy.betas) == stages[-1]
    assert [beta.target for beta in scheme.accuracy.betas] == [1, F(1, 2), F(1, 6), F(1, 6)]


def test_the_interval_of_the_first_entry_is_exact_and_open():
    interval = ORDER2.stability.interval(1, 0)
    assert (interval.low, interval.high) == (F(9464, 2903), math.inf)
    on_the_edge = ORDER2.with_entries({(1, 0): interval.low})
    assert on_the_edge.stability.pivots[0] == 0
    assert not on_the_edge.stability.certified
    assert ORDER2.with_entries({(1, 0): interval.low + F(1, 10**60)}).stability.certified


@given(matrices(), st.data())
def test_an_interval_holds_exactly_the_certified_values(scheme, data):
    m = data.draw(st.integers(1, scheme.stages))
    i = data.draw(st.integers(0, m - 1))
    interval = scheme.stability.interval(m, i)
    ends = [F(end) for end in (interval.low, interval.high) if math.isfinite(end)] if interval else []
    for value in [*(end + side * F(1, 10**9) for end in ends for side in (-1, 1)), F(-70, 13), F(1, 13), F(500, 13)]:
        assert scheme.with_entries({(m, i): value}).stability.certified == (interval is not None and value in interval)


def test_exact_and_approximate_order_are_different_answers():
    accuracy = ORDER2.with_entries({(3, 1): "0.2142857143"}).accuracy
    assert (accuracy.order, accuracy.approximate_order) == (0, 2)
    assert 0 < accuracy.within < 1e-10
    assert len(ORDER2.accuracy.residuals) == 37


def test_zero_pivots_and_zero_sums_get_a_verdict():
    middle = Scheme([[7], [0, 1], [0, 1, 0]])
    assert (middle.stability.pivots, middle.stability.failed_stage) == ((None, 0, 1), 2)
    zero_sum = Scheme([[1], [-1, 1]])
    assert (zero_sum.accuracy.order, zero_sum.tableau, zero_sum.stability.certified) == (0, None, False)
    assert "Row 2" in zero_sum.obstacle


@given(matrices())
def test_the_tableau_is_l_times_the_inverse_of_tril_q(scheme):
    assume(not scheme.obstacle)
    a = np.tril(np.ones((scheme.stages,) * 2)) @ np.linalg.inv(np.tril(scheme.stability.matrix))
    for m, row in enumerate(scheme.tableau.a):
        assert [float(entry) for entry in row] == pytest.approx(a[m, : m + 1])


def test_thirty_two_stages_work_and_more_are_refused():
    rows = [[0] * m + [32] for m in range(32)]
    assert (Scheme(rows).stability.certified, Scheme(rows).accuracy.order) == (True, 1)
    with pytest.raises(InputError, match="32"):
        Scheme([*rows, [1] * 33])


@pytest.mark.parametrize(
    ("gamma", "message"),
    [
        ([], "no rows"),
        ("[[1]]", "Scheme.parse"),
        ([[1], [2]], "Row 2"),
        ([[1, 2], [3, 4]], "γ₁,₁.*above the diagonal"),
        ([[1], [float("nan"), 1]], "γ₂,₀"),
        ([["1/0"]], "divides by zero"),
        ([["1e999999999"]], "out of range"),
        ([[10**200]], "out of range"),
        ([["1" * 30000]], "digits"),
        ([[True]], "not a number"),
        ([[F(1, 10**90 + 64 * m + i) for i in range(m + 1)] for m in range(32)], "too long"),
    ],
)
def test_bad_matrices_are_named(gamma, message):
    with pytest.raises(InputError, match=message):
        Scheme(gamma)


def test_numbers_too_long_for_python_to_print_stay_exact():
    number = F(7**6000 + 1, 7**6000)
    assert to_fraction(exact_text(number)) == number
    assert short_text(number) == "≈1"
    assert Scheme([[number]]).stability.margin == 1


@given(st.fractions(-(10**9), 10**9, max_denominator=10**12))
def test_exact_text_reads_back(number):
    assert to_fraction(exact_text(number)) == number


def test_rescaling_gives_first_order_and_keeps_the_certificate():
    rescaled = rescale_to_first_order(schemes.get("order3-rounded"))
    assert (rescaled.accuracy.order, rescaled.stability.certified) == (1, True)
    with pytest.raises(InputError, match="β₁"):
        rescale_to_first_order(Scheme([[1], [5, -2]]))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_keeping_the_order_changes_only_the_last_row_and_fractions_do_not_grow(order):
    scheme = preset = schemes.get(f"order{order}")
    lengths = []
    for edit in range(1, 12):
        edited = scheme.with_entries({(1, 0): preset.gamma[0][0] + F(edit, 100)})
        scheme = solve_last_row(edited, order)
        assert (scheme.accuracy.order, scheme.gamma[:-1]) == (order, edited.gamma[:-1])
        lengths.append(len(repr(scheme)))
    assert lengths[-1] < 1.5 * lengths[0]


def test_keeping_the_order_holds_the_edited_cell_or_says_why_not():
    assert solve_last_row(ORDER2.with_entries({(3, 1): 0}), 2, hold=[1]).gamma[2][1] == 0
    with pytest.raises(InputError, match="No last row"):
        solve_last_row(Scheme([[2]]), 1, hold=[0])


def test_adding_a_stage_keeps_the_certificate():
    assert add_stage(ORDER2).stability.certified
    assert remove_stage(add_stage(ORDER2)) == ORDER2
