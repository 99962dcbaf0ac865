import pytest

from gradflow_core import schemes

ORDER2 = schemes.get("order2")


def test_rounding_costs_the_first_order():
    misses = [float(schemes.get(f"order{p}-rounded").accuracy.betas[0].miss) for p in (2, 3)]
    assert misses == pytest.approx([-1.4e-3, -1.9e-3], abs=5e-5)


def test_exact_and_approximate_order_are_different_answers():
    accuracy = ORDER2.with_entries({(3, 1): "0.2142857143"}).accuracy
    assert (accuracy.order, accuracy.approximate_order) == (0, 2)
    assert 0 < accuracy.within < 1e-10
    assert len(ORDER2.accuracy.residuals) == 37
