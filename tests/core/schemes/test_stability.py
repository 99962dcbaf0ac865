import math
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from gradflow_core import Scheme, schemes
from strategies import matrices

ORDER2 = schemes.get("order2")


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


@given(st.lists(st.lists(st.integers(-2, 2), min_size=2, max_size=2), min_size=1, max_size=4), st.integers(-1, 1))
def test_semidefinite_agrees_with_sympy(factor, nudge):
    q = sympy.Matrix(factor) * sympy.Matrix(factor).T
    q[0, -1] = q[-1, 0] = q[0, -1] + nudge
    scheme = Scheme([np.diff([0, *map(int, q[m, : m + 1])]) for m in range(q.rows)])
    assert scheme.stability.semidefinite == q.is_positive_semidefinite


def test_an_edit_has_the_pivots_of_sympys_elimination_whatever_was_remembered():
    base = schemes.get("order3")
    for scheme in (base, base.with_entries({(3, 1): -4}), base.with_entries({(1, 0): 12}), base):
        q = sympy.Matrix(6, 6, lambda m, j, scheme=scheme: sum(scheme.gamma[max(m, j)][: min(m, j) + 1]))
        expected = [q[m:, m:].det() / q[m + 1 :, m + 1 :].det() for m in range(6)]
        assert all(ours in (None, theirs) for ours, theirs in zip(scheme.stability.pivots, expected, strict=True))
        assert scheme.stability.certified == q.is_positive_definite


def test_a_zero_pivot_is_semidefinite_only_in_a_row_of_zeros():
    assert Scheme([[1], [0, 0]]).stability.semidefinite
    assert not Scheme([[1], [1, -1]]).stability.semidefinite


def test_the_margins_sign_agrees_with_the_certificate_where_floats_cannot_tell():
    edge = ORDER2.stability.interval(1, 0).low
    assert ORDER2.with_entries({(1, 0): edge + F(1, 10**40)}).stability.margin >= 0
    assert ORDER2.with_entries({(1, 0): edge - F(1, 10**40)}).stability.margin <= 0


def test_there_is_no_interval_where_the_best_value_only_reaches_the_boundary():
    assert Scheme([[1], [0, 0]]).stability.interval(1, 0) is None  # The rest of Q is singular.
    assert Scheme([[4], [0, -1]]).stability.interval(2, 0) is None  # The determinant is −(γ₂,₀ − 2)².
