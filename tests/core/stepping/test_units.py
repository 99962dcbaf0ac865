"""With lengths times L, times times T and energies times H, plus a constant, a run is the same run."""

import numpy as np
import pytest

from gradflow_core import Cause, problems, schemes, solve

ORDER2 = schemes.get("order2")
ERRATIC = ORDER2.with_entries({(3, 0): -6})
SCALES = [(10.0**a, 10.0**b) for a, b in ((12, 0), (-12, 0), (0, 12), (0, -12), (-12, 12))]


def ball(energy, start, scheme, t_end, length=1.0, height=1.0, constant=0.0):
    """Time follows from the two: T = L²/H."""
    scaled = energy.replace("x", "(x/L)").replace("y", "(y/L)")
    problem = problems.landscape(
        energy=f"H*({scaled}) + C", start=length * np.array(start), parameters={"L": length, "H": height, "C": constant}
    )
    return solve(problem, scheme, 12, t_end * length**2 / height)


BALLS = [
    ("8x - 16x^2 - 8x^3/3 + 8x^4", [0.2], ERRATIC, 0.2),
    ("x^2/4 + sin(3x)", [1.7], ORDER2, 30),
    ("-x^4", [0.5], ORDER2, 1),
    ("x^2 + y^2 - 20x - 20y + 200", [1, 0], ORDER2, 40),
    ("(x^2 - 1)^2 + 2(y - x^2)^2", [0.1, -1], ERRATIC, 1),
]


def same_course(run, plain):
    cause = [one.failure and (one.failure.cause, one.failure.step) for one in (run, plain)]
    return (cause[0], run.rises.tolist(), len(run.warnings)) == (cause[1], plain.rises.tolist(), len(plain.warnings))


@pytest.mark.parametrize("case", BALLS, ids=lambda case: case[0])
def test_a_ball(case):
    plain = ball(*case)
    assert plain.rises.size > 0 if case[2] is ERRATIC else not plain.rises.size
    for length, height in SCALES:
        run = ball(*case, length, height)
        assert same_course(run, plain), (length, height)
        assert run.final / length == pytest.approx(plain.final, rel=1e-6)
    shifted = ball(*case, constant=1e12)
    assert same_course(shifted, plain)
    assert shifted.final == pytest.approx(plain.final, rel=1e-12)


def field(potential, metric, scheme, t_end, length=1.0, height=1.0, time=1.0, constant=0.0):
    problem = problems.phase_field(
        potential=f"H*({potential}) + C",
        initial="0.5 + 0.2 cos(πx/4L0) + 0.1 sin(πx/2L0)".replace("L0", "/L"),
        parameters={"L": length, "H": height, "C": constant},
        domain=[(0, 8 * length)],
        points=32,
        metric=metric,
        kappa=height * length**2,
        mobility=(length**2 if metric == "H-1" else 1) / (height * time),
    )
    return solve(problem, scheme, 6, t_end * time)


@pytest.mark.parametrize(
    "case",
    [
        ("u^2 (1-u)^2", "L2", ORDER2, 6),
        ("u^2 (1-u)^2", "H-1", ORDER2, 600),
        ("u^2 (1-u)^2", "L2", ERRATIC, 3),
        ("u ln(u) + (1-u) ln(1-u) + 4u(1-u)", "H-1", ORDER2, 3),
        ("-u^4", "L2", ORDER2, 1),
    ],
    ids=range(5),
)
def test_a_field(case):
    plain = field(*case)
    for scales in [*SCALES, (1, 1, 1e12), (1, 1, 1e-12), (2.5e-8 / 8, 1e2, 1e7), (1, 1, 1, 1e9)]:
        run = field(*case, *scales)
        assert same_course(run, plain), scales
        assert run.final == pytest.approx(plain.final, abs=1e-6), scales


@pytest.mark.parametrize("side", [1, 1e-5])
def test_a_rise_does_not_depend_on_the_size_of_the_domain(side):
    options = {"initial": "1e-3*sin(2*pi*x/L)*sin(2*pi*y/L)", "kappa": "L^2/100", "parameters": {"L": side}}
    problem = problems.phase_field(potential="0", domain=[(0, side)] * 2, points=8, **options)
    assert solve(problem, schemes.get("blow-up"), 2, 20).rises.tolist() == [1, 2]


@pytest.mark.parametrize(
    "problem",
    [
        problems.landscape(energy="exp(u) - 1 - u", start=1e-6),
        problems.landscape(energy="x^2 + y^2 - 20x - 20y + 200", start=(10.001, 10)),
        problems.phase_field(potential="(u^2 - 1)^2", initial="1", domain=[(0, 1)], points=13),
        problems.phase_field(potential="u^4 - 2u^2 + 1", initial="1 + 1e-9 cos(2πx)", domain=[(0, 1)], points=13),
    ],
    ids=range(4),
)
def test_rounding_at_an_equilibrium_is_no_rise(problem):
    run = solve(problem, ORDER2, 30, 60)
    assert (run.failure, run.rises.size) == (None, 0)


def test_a_certified_scheme_is_never_said_to_blow_up_for_its_solvers_fault(monkeypatch):
    well = problems.get("double-well")
    monkeypatch.setattr(type(well.solver()), "minimise", lambda self, v, tau, previous: (v, np.nan, 0.0))
    assert solve(well, ORDER2).failure.cause is Cause.NOT_CONVERGED
