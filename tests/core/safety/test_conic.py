import clarabel
import numpy as np
import pytest

from gradflow_core.safety.conic import Affine, maximise


class PanicException(BaseException):
    """As PyO3 makes it."""


def test_a_panic_in_clarabel_is_a_solve_that_failed_but_ctrl_c_is_not(monkeypatch):
    def solve():
        return maximise(np.ones(1), [Affine(np.ones((1, 1)), -1)], Affine(np.ones((1, 1))), np.arange(1))

    def fail(*_):
        raise failure

    assert solve().x == pytest.approx([1])
    monkeypatch.setattr(clarabel, "DefaultSolver", fail)
    failure = PanicException()
    assert solve() is None
    failure = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        solve()
