"""Fields with any symbol, against dense matrices that are summed from sines and cosines."""

import math
import re

import numpy as np
import pytest
from scipy.linalg import expm

from conformance.cases import log_uniform, pick
from conformance.fields import any_symbol, operator
from gradflow_core import InputError, guarantee, problems, schemes, solve

ORDER3 = schemes.get("order3")
STRIPES = "(1 - q^2)^2"


def line(symbol, **options):
    usual = {"potential": "u^4/4 - 0.3u^2/2", "initial": "0", "noise": 0.1, "domain": [(0, 20 * math.pi)], "points": 96}
    return problems.phase_field(symbol=symbol, **usual | options)


class Drawn:
    """A field whose W″ is least at u = 0, with the dense Hessian of its energy there."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        symbol, shape, side = any_symbol(rng), pick(rng, (16,), (21,), (6, 5)), rng.uniform(5, 25)
        metric, speed, w = pick(rng, "L2", "H-1"), log_uniform(rng, 0.1, 10), round(rng.uniform(-0.5, 1), 3)
        boundary = pick(rng, "periodic", "no-flux", *(["dirichlet"] if metric == "L2" else []))
        self.problem = line(
            symbol.formula,
            potential=f"u^4/4 - ({w})*u^2/2",
            domain=[(0, side)] * len(shape),
            points=shape,
            boundary=boundary,
            metric=metric,
            mobility=speed,
        )
        self.w = w
        self.linear = operator(symbol.of, shape, side, boundary)
        self.hessian = self.linear - w * np.eye(len(self.linear))
        self.mobility = speed * operator(np.square if metric == "H-1" else np.ones_like, shape, side, boundary)


@pytest.mark.parametrize("seed", range(40))
def test_the_concavity_is_the_fastest_growth_that_the_dense_hessian_allows(seed):
    drawn = Drawn(seed)
    growth = -np.linalg.eigvals(drawn.mobility @ drawn.hessian).real.min()
    assert drawn.problem.concavity == pytest.approx(max(growth, 0), abs=1e-8)
    u = drawn.problem.initial.ravel()
    energy = u @ drawn.hessian @ u / 2 + np.sum(u**4) / 4
    assert drawn.problem.energy(drawn.problem.initial) == pytest.approx(energy * drawn.problem.grid.cell)


@pytest.mark.parametrize("seed", range(20))
def test_the_solvers_bounds_are_eigenvalues_of_the_dense_stage(seed):
    drawn = Drawn(seed)
    flow = drawn.problem.solver()._flow
    speeds, waves = np.linalg.eigh(drawn.mobility)
    moving = speeds > 1e-9
    linear = waves[:, moving].T @ drawn.linear @ waves[:, moving]
    for tau in (1e-3, 0.1, 10, 1e4):
        least = np.linalg.eigvalsh(np.diag(1 / (tau * speeds[moving])) + linear)[0]
        assert flow.least_diagonal(tau) == pytest.approx(least)
        assert flow.least_stage_curvature(tau, -drawn.w) > 0
        if tau * drawn.problem.concavity < 0.5:
            assert flow.least_stage_curvature(tau, -drawn.w) == pytest.approx(least - drawn.w)


@pytest.mark.parametrize("seed", range(12))
def test_giant_steps_only_lower_the_energy(seed):
    run = solve(Drawn(seed).problem, ORDER3, k=1e4, t_end=3e4)
    assert not run.failure and not run.rises.size and run.energies[-1] < run.energies[0]


@pytest.mark.parametrize("metric", ["L2", "H-1"])
def test_a_linear_flow_with_growing_modes_has_third_order(metric):
    problem = line("q^4 - 2q^2", potential="0", domain=[(0, 30)], points=16, metric=metric)
    assert not problem.quadratic and line("q^4", potential="0").quadratic
    rates = operator(lambda q: (q**4 - 2 * q**2) * (q**2 if metric == "H-1" else 1), (16,), 30, "periodic")
    true = expm(-rates) @ problem.initial
    coarse, fine = (problem.norm(solve(problem, ORDER3, steps=n, t_end=1).frames[-1] - true) for n in (64, 128))
    assert math.log2(coarse / fine) == pytest.approx(3, abs=0.15)


@pytest.mark.parametrize("metric", ["L2", "H-1"])
def test_the_symbol_of_the_laplacian_gives_the_usual_field(metric):
    ours = line("a*q^2", parameters={"a": 0.5}, metric=metric)
    usual = line(None, kappa=0.5, metric=metric)
    ends = [solve(problem, ORDER3, steps=40, t_end=20).frames[-1] for problem in (ours, usual)]
    assert ends[0] == pytest.approx(ends[1], abs=1e-6)
    assert ours.concavity <= usual.concavity  # which counts the waves between those of the grid too


def test_the_safe_step_of_the_crystal_follows_its_symbol():
    crystal = problems.get("phase-field-crystal-2d", length=200, points=128)
    squares = np.linspace(0, 2, 100_001)
    assert crystal.concavity == pytest.approx((squares * (0.25 - (1 - squares) ** 2)).max(), rel=1e-4)
    promise = guarantee(schemes.get("order2").with_entries({(1, 0): 2}))
    well = problems.get("double-well")
    assert promise.safe_step(crystal) * crystal.concavity == pytest.approx(
        promise.safe_step(well) * well.concavity, 0.02
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("swift-hohenberg-2d", {"potential": "u^4/4 - 0.3u^2/2", "initial": "0"}),
        ("phase-field-crystal-2d", {"potential": "u^4/4 - 0.25u^2/2", "initial": "-0.27", "metric": "H-1"}),
    ],
)
def test_the_ready_patterns_are_their_formulas(name, options):
    ready = problems.get(name, points=24, length=16)
    own = line(STRIPES, domain=[(-8, 8)] * 2, points=24, **options)
    assert own.gradient(own.initial) == pytest.approx(ready.gradient(own.initial))
    assert (own.energy(own.initial), own.concavity) == pytest.approx((ready.energy(own.initial), ready.concavity))


@pytest.mark.parametrize(
    ("symbol", "words"),
    [
        *[
            (text, "unbounded below as q grows")
            for text in (
                "-q^2",
                "q^2 - 1e-30q^4",
                "q^2 - q^3",
                "-sqrt(q)",
                "1000 - ln(1 + q)",
                "q*sin(q)",
                "q^4 - exp(q)",
            )
        ],
        ("ln(q)", "unbounded below near q = 0"),
        ("q^2 - 1/q", "unbounded below near q = 0"),
        ("q^2 + 1/(q - 1.234)", "unbounded below near q = 1.234"),
        ("q^2 - 1/(q - 77)^2", "unbounded below near q = 77"),
        ("q^2 + 1/q^2", "undefined, complex .* at q = 0,"),
        ("sqrt(2.05 - q)", "undefined, complex .* at q = 2.1,"),
        ("exp(q^4)", "larger than"),
        ("q^2 + x", "x"),
        ("q + rand()", "random"),
        ("", "The symbol"),
        (["q"], "The symbol"),
    ],
)
def test_a_bad_symbol_is_refused_with_its_cause(symbol, words):
    with pytest.raises(InputError, match=words):
        line(symbol)


@pytest.mark.parametrize(
    "symbol",
    ["-3", "q^3 - q^2", "1e-30q^4 - q^2", "sin(q)", "sqrt(q^2 + 1) - q", "1/ln(2 + q)", "-atan(q)", "exp(q) - q^4"],
)
def test_a_symbol_that_is_bounded_below_is_taken(symbol):
    assert math.isfinite(line(symbol).concavity)


def test_a_python_symbol_is_refused_at_the_first_mode_where_it_is_complex():
    def field(symbol):
        flat = problems.Potential(np.zeros_like, np.zeros_like, np.zeros_like)
        return problems.Field(grid=problems.Grid([(0, 2 * math.pi)], 8), potential=flat, initial=np.sin, symbol=symbol)

    with pytest.raises(InputError, match=r"complex .* at q = 3,"):
        field(lambda q: np.emath.sqrt(2.5 - q))
    assert np.unique(field(lambda q: -((1j * q) ** 2)).stiffness) == pytest.approx([0, 1, 4, 9, 16])


def test_a_symbol_excludes_kappa_and_a_parameter_named_q():
    with pytest.raises(InputError, match="Leave out κ"):
        line(STRIPES, kappa=1)
    with pytest.raises(InputError, match="has a meaning already"):
        line(STRIPES, parameters={"q": 1})
    assert line(None, kappa="q", parameters={"q": 2}).stiffness.max() == pytest.approx(2 * 4.8**2)
    assert "does not depend on q" in line("k^2", parameters={"k": 1}).remarks[0]


def test_dirichlet_walls_are_hinges_and_hold_only_zero():
    beam = {"potential": "0", "domain": [(0, 1)], "boundary": "dirichlet", "noise": 0, "points": 16}
    problem = line("q^4", initial="sin(pi*x)", **beam)
    end = solve(problem, ORDER3, steps=64, t_end=0.01).frames[-1]
    assert end == pytest.approx(problem.initial * math.exp(-0.01 * math.pi**4), rel=1e-5)
    with pytest.raises(InputError, match="only hold the field at 0"):
        line("q^4", initial="x", **beam)


def test_a_grid_that_misses_the_pattern_is_named_though_the_field_just_fades():
    faded = solve(line(STRIPES, points=12), ORDER3, steps=20, t_end=100)
    assert np.abs(faded.frames[-1]).max() < 1e-3
    (warning,) = faded.warnings
    assert "waves 6.3 long" in warning
    enough = int(re.search(r"about (\d+) points", warning)[1])
    striped = solve(line(STRIPES, points=enough), ORDER3, steps=20, t_end=100)
    assert not striped.warnings
    assert striped.frames[-1].max() == pytest.approx(math.sqrt(4 * 0.3 / 3), rel=0.1)  # by the amplitude equation
    assert not solve(line(STRIPES, points=12, potential="u^2", noise=0), ORDER3, steps=4).warnings


def test_a_symbol_that_favours_ever_shorter_waves_is_named():
    assert "no grid is fine enough" in solve(line("exp(-q^2)"), ORDER3, steps=4).warnings[0]


@pytest.mark.parametrize("symbol", [None, "q^2 - q"])
def test_a_confined_field_may_fade_to_zero(symbol):
    """Its slope ln(1 + u) − ln(1 − u) then keeps the rounding of 1, which Newton's method cannot get below."""
    problem = line(symbol, potential="(1 + u)*ln(1 + u) + (1 - u)*ln(1 - u)", points=20, domain=[(0, 16)])
    run = solve(problem, ORDER3, steps=40, t_end=40)
    assert not run.failure and np.abs(run.frames[-1]).max() < 1e-14


@pytest.mark.parametrize("divisor", ["q^2", "(q^2 + 1e-9)"])
@pytest.mark.parametrize("boundary", ["periodic", "no-flux"])
def test_ohta_kawasaki_runs_and_its_mean_adds_nothing(divisor, boundary):
    problem = line(
        f"0.02^2*q^2 + 250000/{divisor}",
        potential="0",
        initial="0.3 + 0.1cos(2pi*x)",
        noise=0,
        domain=[(0, 1)],
        points=16,
        metric="H-1",
        boundary=boundary,
    )
    q = 2 * math.pi
    sigma = (0.02 * q) ** 2 + 250000 / q**2
    run = solve(problem, ORDER3, steps=64, t_end=1 / (q**2 * sigma))
    assert run.energies[[0, -1]] == pytest.approx(sigma * 0.1**2 / 4 * np.exp([0, -2]), rel=1e-5)
    assert run.final.mean() == pytest.approx(0.3) and not run.warnings


def test_a_pole_at_the_mean_needs_a_mean_that_never_moves():
    with pytest.raises(InputError, match="needs the metric H-1"):
        line("q^2 + 1/q^2")
    assert line("q^2 - 1/q", metric="H-1").stiffness[[0, 2]] == pytest.approx([0, 0.01 - 10])
    with pytest.raises(InputError, match=r"near q = 1\.234"):
        line("q^2 - 1/q + 1/(q - 1.234)", metric="H-1")


@pytest.mark.parametrize("length", [0.01, 2 * math.pi, 500])
@pytest.mark.parametrize(
    ("symbol", "limit"),
    [
        ("sin(q)/q", 1),
        ("q^2 + sin(30q)/q", 30),
        ("(1 - cos(q))/q^2", 1 / 2),
        ("(q - sin(q))/q^3", 1 / 6),
        ("q/tanh(q)", 1),
        ("q/(1 - exp(-q))", 1),
        ("q^2*ln(q)", 0),
        ("(1 - exp(-q^2/4))/q^2", 1 / 4),
    ],
)
def test_a_removable_value_is_its_limit(symbol, limit, length):
    assert line(symbol, domain=[(0, length)], points=8).stiffness[0] == pytest.approx(limit, rel=1e-6, abs=1e-12)


def test_a_value_between_modes_is_removable_only_if_both_sides_agree():
    ring = {"domain": [(0, 2 * math.pi)], "points": 8}
    assert line("sin(q - 2)/(q - 2)", **ring).stiffness[4] == pytest.approx(1)
    for symbol, place in (("sin(q - 2)/|q - 2|", 2), ("sin(q)/q^2", 0), ("sin(1/q)", 0)):
        with pytest.raises(InputError, match=f"undefined, .* at q = {place},"):
            line(symbol, **ring)


@pytest.mark.parametrize(
    ("symbol", "words"),
    [
        ("(1-k^2)^2", "has “k” but no q. Write the wavenumber as q"),
        ("(k0^2 - k^2)^2", "has “k” but no q"),
        ("ξ^4", "has “xi” but no q"),
        ("(k^2 - q^2)^2", "Give it a value as a parameter"),
        ("0.7-(1-q^2)^2", "Check its sign"),
    ],
)
def test_a_symbol_in_another_convention_is_told_so(symbol, words):
    with pytest.raises(InputError, match=words):
        line(symbol)


def test_the_tail_of_a_bump_counts_as_zero_on_a_wall():
    beam = {"potential": "0", "initial": "exp(-x^2/2)", "boundary": "dirichlet", "noise": 0}
    problem = line("q^2", domain=[(-6, 6)], **beam)
    (x,) = problem.grid.axes
    assert solve(problem, ORDER3, steps=16, t_end=0.25).final == pytest.approx(np.exp(-(x**2) / 3) / 1.5**0.5, abs=1e-4)
    with pytest.raises(InputError, match=r"about 0\.1 in size on them"):
        line("q^2", domain=[(-2, 2)], **beam)
