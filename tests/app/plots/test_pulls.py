import numpy as np
import pytest

from figures import drawn
from gradflow_app.plots.landscape.pulls import pulls_on_centre
from gradflow_app.plots.landscape.stages import StagePlot
from gradflow_core import Scheme, schemes


def bowl(points):
    return np.square(points).sum(axis=-1)


@pytest.mark.parametrize("seed", range(12))
def test_the_arrows_lead_from_the_last_stage_to_where_the_penalty_is_least(seed):
    rng = np.random.default_rng(seed)
    m = int(rng.integers(2, 8))
    rows = [[*rng.integers(-4, 5, j).tolist(), 4 * j + 1] for j in range(m)]
    stages = rng.normal(size=(m + 1, 1))
    plot = StagePlot("", "gf-stage")
    plot.show(bowl, Scheme(rows), 0.5, stages, m)

    u = np.linspace(-1, 1, 5)
    curvature, slope, _ = np.polyfit(u, np.square(u - stages[:m]).T @ rows[-1], 2)
    (centre,), _ = drawn(plot, "gf-stage", "centre v")
    assert centre == pytest.approx(-slope / (2 * curvature))
    assert plot.figure.x_range.start < centre < plot.figure.x_range.end
    if any(rows[-1][:-1]):
        ends = drawn(plot, "gf-stage", "pulls")[0]
        assert (ends[0], ends[-2]) == pytest.approx((stages[m - 1, 0], centre))


def test_a_negative_weight_pushes_away_and_a_positive_one_pulls():
    pull, push = pulls_on_centre(schemes.get("order2"), np.array([[0.0], [1.0], [2.0]]), 3)
    assert (pull.words, push.words) == ("U₁ pulls", "U₀ pushes")
    assert (*pull.shift, *push.shift) == pytest.approx((-3 / 14 / 4.5, 4 / 4.5))
