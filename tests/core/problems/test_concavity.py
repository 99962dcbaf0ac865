import numpy as np
import pytest

from gradflow_core import problems

READY = {"cosh": 0, "nonsmooth": 0, "double-well": 98 / 3, "plane": 6, "heat-1d": 0, "allen-cahn-1d": 98 / 3}
READY |= {"allen-cahn-2d": 1, "cahn-hilliard-2d": 1 / 4, "spinodal-2d": 1 / 4, "flory-huggins-2d": 1}


@pytest.mark.parametrize("name", READY)
def test_the_concavity_of_a_ready_flow(name):
    assert problems.get(name).concavity == pytest.approx(READY[name])


@pytest.mark.parametrize("name", problems.names())
def test_ready_flows_know_their_concavity_and_a_sample_agrees(name):
    problem = problems.get(name)
    assert problem.estimate_concavity() == pytest.approx(problem.concavity, rel=1e-3)
    assert problem.global_stages == (problem.initial.size == 1 or problem.picture == "density")  # Those are convex.


@pytest.mark.parametrize(
    ("energy", "start", "concavity", "estimate"),
    [
        ("(u^2 - 1)^2", 1, 4, 4),
        ("u^6 - πu^4", 1, 1.2 * np.pi**2, 1.2 * np.pi**2),
        ("x^2 - 3xy + y^2", (1, 1), 1, 1),
        ("sin(3u)", 1, None, 9),
        ("u^3", 1, None, 12),  # over the window; no λ will do for all u
        ("(x^2 - 1)^2 + y^2", (1, 1), None, 4),
        ("u^2 - |u|", 1, None, None),
        ("1/u", 1, None, None),
        ("x^2 - |y|", (1, 1), None, None),
        ("((u + 1)^9 + 1)^9", 0, None, ...),
    ],
)
def test_a_formula_has_a_concavity_only_where_it_is_proved(energy, start, concavity, estimate):
    problem = problems.landscape(energy=energy, start=start)
    assert problem.concavity == (concavity and pytest.approx(concavity))
    assert estimate is ... or problem.estimate_concavity() == (estimate and pytest.approx(estimate, rel=2e-3))


@pytest.mark.parametrize(("metric", "concavity"), [("L2", 3 * 4), ("H-1", 3 * 4**2 / (4 * 2))])
def test_a_fields_concavity_is_the_growth_rate_of_its_fastest_ripple(metric, concavity):
    ripple = "cos(x)" if metric == "H-1" else "1"
    field = problems.phase_field(
        potential="(u^2 - 1)^2", initial=f"{ripple}/1e6", domain=[(0, 2 * np.pi)], metric=metric, kappa=2, mobility=3
    )
    assert field.concavity == pytest.approx(concavity)
    assert -field.gradient(field.initial)[0] / field.initial[0] == pytest.approx(concavity, rel=1e-6)


def test_a_ridge_in_a_potential_is_not_missed():
    field = problems.phase_field(potential="u^2 - |u|", initial="x", domain=[(-1, 1)], points=8)
    assert (field.concavity, field.estimate_concavity(), field.quadratic) == (None, None, False)


def test_only_convex_quadratics_are_called_quadratic():
    energies = ("2u^2 + u", "-u^2", "u^4", "|u|")
    assert [problems.landscape(energy=energy, start=1).quadratic for energy in energies] == [True, False, False, False]
