"""A grid's modes hold nothing that its values do not show."""

import numpy as np
import pytest

from gradflow_core import problems, solve
from gradflow_core.problems import Grid
from gradflow_core.studies.rivals import run_rival


@pytest.mark.parametrize("shape", [(8,), (9,), (8, 8), (8, 7), (7, 8), (9, 5), (46, 6), (101, 4)])
def test_a_periodic_grid_has_as_many_free_modes_as_points(shape):
    grid = Grid([(0, 3)] * len(shape), shape)
    u, v = np.random.default_rng(0).normal(size=(2, *shape))
    modes = grid.forward(u)
    assert np.count_nonzero(modes) == u.size
    assert grid.inverse(modes) == pytest.approx(u, abs=1e-13)
    assert grid.weights * modes @ grid.forward(v) == pytest.approx(grid.cell * np.vdot(u, v))


@pytest.mark.parametrize("points", [24, (23, 24)])
def test_swift_hohenberg_is_the_same_with_its_constant_in_the_symbol_or_in_w(points):
    box = {"initial": "0.1*randn()", "domain": [(0, 6 * np.pi)] * 2, "points": points, "t_end": 70}
    in_symbol = problems.phase_field(potential="u^4/4", symbol="(1-q^2)^2 - 0.7", **box)
    in_w = problems.phase_field(potential="u^4/4 - 0.35u^2", symbol="(1-q^2)^2", **box)
    run = solve(in_symbol, "order2", k=0.5)
    assert run.energies == pytest.approx(solve(in_w, "order2", k=0.5).energies, rel=1e-4)
    assert run.energies[-1] == pytest.approx(in_w.energy(run.final), rel=1e-12)
    rival = run_rival("bdf2", in_symbol, k=0.1, t_end=70)
    assert rival.energies[-1] == pytest.approx(in_w.energy(rival.final), rel=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_a_pattern_that_gets_no_warning_has_the_energy_that_it_has_on_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    waves, depth, skew = rng.integers(4, 9), round(rng.uniform(0.1, 0.6), 2), rng.choice([0, 0.3])

    def run_on(points):
        flow = problems.phase_field(
            potential=f"u^4/4 - {skew}u^3/3 - {depth}u^2/2",
            symbol="(1-q^2)^2",
            initial="0.1cos(x)",
            domain=np.array([[0, 2 * np.pi * waves]]),
            points=points,
        )
        return solve(flow, "order2", k=1, t_end=60)

    points = int(waves * (3 + seed % 8 / 2))
    coarse = run_on(points)
    if coarse.warnings:
        assert "too coarse" in coarse.warnings[0] and points <= 6 * waves
    else:
        assert coarse.energies[-1] == pytest.approx(run_on(16 * waves).energies[-1], rel=0.02)
