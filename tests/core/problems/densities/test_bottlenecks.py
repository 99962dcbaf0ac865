"""Where masses cannot follow the true density, against closed forms and a method on a fixed grid."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.integrate import cumulative_trapezoid

from conformance.finite_volumes import cumulative_masses, stretched_grid
from conformance.fixed_grid import CLEARLY_OFF, Drawn
from gradflow_core import problems, solve

EDGES = stretched_grid(1.5, 8, 1000)
LEFT_WELL = "exp(-20*(x + 1)**2)"


def number_after(words, warning):
    return float(re.search(rf"{words} (-?[\d,.]*\d)", warning)[1].replace(",", ""))


def test_the_fixed_grid_follows_a_gaussian_in_a_bowl():
    _, mass = cumulative_masses(lambda x: x**2 / 2, 1, stats.norm(2, 0.5).pdf, EDGES, [0, 1])
    assert mass == approx(stats.norm.cdf(EDGES, 2 / np.e, np.sqrt(1 - 0.75 / np.e**2)), abs=1e-3)


@pytest.mark.parametrize("exponent", [1.5, 2, 4])
def test_the_fixed_grid_follows_barenblatts_solution_down_a_slope(exponent):
    power = 1 / (exponent - 1)
    start = stats.beta(power + 1, power + 1, loc=-1, scale=2)  # (1 − x²)^power, with mass 1
    age = power**-1 / (2 * exponent * (exponent + 1) * start.pdf(0) ** (exponent - 1))
    _, mass = cumulative_masses(lambda x: -x, exponent, start.pdf, EDGES, [0, 1])
    assert mass == approx(start.cdf((EDGES - 1) / (1 + 1 / age) ** (1 / (exponent + 1))), abs=2e-3)


def test_the_fixed_grid_crosses_a_barrier_and_settles_on_gibbs_law():
    def potential(x):
        return 6 * (x**2 - 1) ** 2 + x / 2

    _, mass = cumulative_masses(potential, 1, stats.norm(-1, 0.2).pdf, EDGES, [0, 1e4])
    gibbs = cumulative_trapezoid(np.exp(-potential(EDGES)), EDGES, initial=0)
    assert mass == approx(gibbs / gibbs[-1], abs=1e-3)


@pytest.mark.parametrize("domain", [(-6, 6), (-2, -0.2)])
def test_a_barrier_that_no_mass_crosses_is_named_with_its_share_and_its_time(domain):
    run = solve(problems.density(potential="6(x^2-1)^2", initial=LEFT_WELL, domain=domain), "order2", t_end=2000)
    (warning,) = [text for text in run.warnings if text.startswith("The masses")]
    assert run.final.max() < 0
    assert number_after("x =", warning) == approx(0, abs=0.02) and number_after("carry about", warning) == 50
    kramers_rate = np.sqrt(48 * 24) / (2 * np.pi) * np.exp(-6)  # each way
    assert number_after("time of about", warning) == approx(1 / (2 * kramers_rate), rel=0.2)


@pytest.mark.parametrize(
    "drawn",
    [
        Drawn("4.5*(x**2 - 1)**2", LEFT_WELL, 1, 50, 100),
        Drawn("2.4*(x**2 - 1)**2", LEFT_WELL, 1.5, 50, 50),
        Drawn("x**2 - 4.5*exp(-30*(x - 1.7)**2)", LEFT_WELL, 1, 50, 50),
        Drawn("x**2/2 + 0.5*sin(20*x)", LEFT_WELL, 1, 25, 20),
        Drawn("2.8*log(1 + x**2)", "(1 + 17*x**2)**-0.75", 1, 5, 1.5, (-30, 30)),
    ],
    ids=["barrier", "porous barrier", "narrow well", "ripples", "few masses"],
)
def test_the_advised_number_of_masses_mends_the_run(drawn):
    run = drawn.run()
    assert drawn.error(run) > CLEARLY_OFF
    advised = drawn._replace(points=int(number_after("Use", run.warnings[-1])))
    assert advised.error(advised.run()) < CLEARLY_OFF


def test_on_a_high_barrier_more_masses_are_not_advised():
    for points in (200, 20_000):
        run = solve(problems.density(potential="14(x^2-1)^2", initial=LEFT_WELL, points=points), "order2", 4, 1e7)
        assert run.final.max() < 0 and "More masses would hardly help" in run.warnings[-1]


def test_ripples_too_low_to_see_hold_the_masses_by_their_slope():
    run = solve(problems.density(potential="x^2/2 + sin(2000x)/50", points=25), "backward-euler", 20, 2)
    assert run.final.mean() > 1 and "held back" in run.warnings[-1]  # The true mean is 2e⁻².


@pytest.mark.parametrize("t_end", [0.01, 2, 1000])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"potential": "(x^2 - 1)^2", "initial": "exp(-(x - 1)^2)", "domain": (-4, 6)},
        {"potential": "9(x^2 - 1)^2", "initial": "exp(-x^2)"},  # Nothing has to cross.
        {"potential": "9(x^2 - 1)^2", "initial": "0.75max(1 - (x - 2)^2, 0)", "exponent": 2},  # Nothing can cross.
        {"potential": "|x|"},
        {"potential": "ln(1 + x^2)"},
    ],
    ids=str,
)
def test_masses_that_follow_the_density_get_no_warning(options, t_end):
    run = solve(problems.density(**options), "order2", rtol=1e-2, t_end=t_end)
    assert not run.failure and not run.warnings


def test_few_masses_that_cross_a_narrow_well_at_the_wrong_speed_get_a_warning_though_they_end_well():
    start = "0.15*exp(-((x + 1.14)/0.69)**2) + 0.89*max(1 - (4*x + 4.96)**2, 0) + max(1 - ((x + 0.96)/0.41)**2, 0)"
    drawn = Drawn("0.26*x**2 - 4.46*exp(-((x + 1.33)/0.04)**2)", start, 1, 25, 78.6)
    run = drawn.run()
    assert drawn.error(run) > CLEARLY_OFF
    assert "too few" in run.warnings[0]
