"""A problem's inner product is the one in which its gradient is the derivative of its energy."""

import numpy as np
import pytest

from gradflow_core import problems, solve


def weighted_bowl():
    return problems.from_energy(lambda u: (u**4).sum(), lambda u: 4 * u**3, [[1.0, -2.0]], metric=[[2, 1], [1, 3]])


@pytest.mark.parametrize("name", [*problems.names(), "weighted bowl"])
def test_the_gradient_is_the_derivative_in_the_inner_product(name):
    if name == "weighted bowl":
        flow = weighted_bowl()
    else:
        flow = problems.get(name, points=16) if name.endswith("2d") else problems.get(name)
    u = flow.initial
    move = solve(flow, "backward-euler", steps=1, t_end=flow.t_end / 100).final - u
    slope = (flow.energy(u + 1e-3 * move) - flow.energy(u - 1e-3 * move)) / 2e-3
    assert flow.inner(flow.gradient(u), move) == pytest.approx(slope, rel=1e-4)


def test_an_unknown_metric_gives_no_inner_product():
    flow = problems.from_solver(lambda v, tau: v / (1 + tau), lambda u: u @ u / 2, [1.0], "unknown")
    assert np.isnan(flow.inner(flow.initial, flow.initial))
