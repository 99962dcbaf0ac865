from fractions import Fraction as F

import pytest
from hypothesis import assume, given

from gradflow_core import schemes
from strategies import matrices

ORDER2 = schemes.get("order2")


def test_rounding_costs_the_first_order():
    misses = [float(schemes.get(f"order{p}-rounded").accuracy.betas[0].miss) for p in (2, 3)]
    assert misses == pytest.approx([-1.4e-3, -1.9e-3], abs=5e-5)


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


def test_exact_and_approximate_order_are_different_answers():
    accuracy = ORDER2.with_entries({(3, 1): "0.2142857143"}).accuracy
    assert (accuracy.order, accuracy.approximate_order) == (0, 2)
    assert 0 < accuracy.within < 1e-10
    assert len(ORDER2.accuracy.residuals) == 37
