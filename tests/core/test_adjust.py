from fractions import Fraction as F

import pytest

from gradflow_core import InputError, Scheme, schemes
from gradflow_core.adjust import add_stage, remove_stage, rescale_to_first_order, solve_last_row

ORDER2 = schemes.get("order2")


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
