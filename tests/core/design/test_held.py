import numpy as np
import pytest

from gradflow_core import Scheme, design_scheme
from gradflow_core.design import NotFound, parse_fixed
from gradflow_core.design.held import check_held_rows


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ("1,0=-5", "γ₁,₀ is fixed at .5, so a certified scheme is impossible"),
        ("2,0=-3; 2,1=3", "Row 2 is fixed with a sum of 0"),
        ("1,0=1; 2,0=-2; 2,1=3", "rows 1 and 2 fixed so, a certified scheme is impossible"),
        ("1,0=1/2000", "margin above 0.0005 is impossible"),
    ],
)
def test_fixed_rows_that_rule_out_a_certificate_are_named_before_any_search(fixed, message):
    reports = []
    with pytest.raises(NotFound, match=message):
        design_scheme(2, 4, fixed=parse_fixed(fixed), progress=reports.append)
    assert not reports


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_ruled_out_just_when_huge_free_rows_do_not_help(seed):
    rng = np.random.default_rng(seed)
    rows = [[*rng.integers(-3, 4, m).tolist(), int(rng.integers(1, 7))] for m in range(5)]
    free = rng.permutation(5)[:2]
    for m in free:
        rows[m][-1] = 10**6
    scheme = Scheme(rows)
    held = {(m + 1, i): entry for m, row in enumerate(scheme.gamma) if m not in free for i, entry in enumerate(row)}
    if scheme.stability.certified:
        check_held_rows(held, scheme.stability.margin)
    else:
        with pytest.raises(NotFound, match="impossible"):
            check_held_rows(held, 1e-9)
