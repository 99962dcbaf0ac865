"""What lesson 10 says, against the figures that it opens with."""

import numpy as np
from pytest import approx
from scipy.optimize import linear_sum_assignment, minimize_scalar
from scipy.stats import norm

from figures import drawn, words
from gradflow_app.serve.environment import lesson_files
from gradflow_core import problems, solve
from lessons import exercise, observed_orders, opened, play, predicts, prose, revealed, says, series


def heat(x, time):
    deviation = np.sqrt(1 / 16 + 2 * time)
    return (2 * norm.pdf(x, -1, deviation) + norm.pdf(x, 1.25, deviation)) / 3


def boxes(x, rho):
    """The middle, the height and the area of each box in the outline of a density."""
    left, right, height = x[1:-1:2], x[2:-1:2], rho[1:-1:2]
    return (left + right) / 2, height, (right - left) * height


def test_the_lessons_are_in_the_order_of_their_numbers():
    assert [prose(n).split()[1] for n in range(1, len(lesson_files()) + 1)] == [f"{n}." for n in range(1, 12)]
    assert "Lesson 10 turns that round: one equation, from two energies" in prose(6)
    assert prose(10).startswith("# 10. One equation, two energies")


def test_two_energies_give_one_heat_equation():
    says(6, "Lesson 10 turns that round")
    says(10, "Both pictures show heat spreading from two bumps", "both follow the same exact solution, which is dashed")
    says(10, r"the *mass* $\int \rho$, is 1", "The first picture measures distance in $L^2$")
    says(10, "The second picture lets heat only *move*", "Here $n = 200$, and every fifth is a dot beneath the curve")
    says(10, "it is $1/n$ over their gap", "Cut it into $n$ equal masses")
    figure = opened(10, 1)
    times, dirichlet = series(figure, "Dirichlet", "D")
    _, entropy = series(figure, "Entropy", "H")
    assert (np.diff(dirichlet) < 0).all() and (np.diff(entropy) < 0).all()
    fine = np.linspace(-8, 8, 4001)
    for step, label in enumerate(play(figure)):
        time = times[step]
        assert float(label.removeprefix("t = ")) == approx(time)
        for title, name in (("L²", "ρ"), ("L²", "true"), ("Wasserstein", "true")):
            x, rho = series(figure, title, name)
            assert np.abs(rho - heat(x, time)).max() < 1e-4
        outline = series(figure, "Wasserstein", "ρ")
        x, rho, areas = boxes(*outline)
        assert rho == approx(heat(x, time), abs=0.015) and areas == approx(1 / 200)
        places, beneath = series(figure, "Wasserstein", "1 in 5 of the masses")
        assert places == approx(outline[0][::2][2::5]) and areas.size == 199
        assert (beneath < 0).all() and np.abs(outline[0]).max() < 4

        rho = heat(fine, time)
        assert dirichlet[step] == approx(np.trapezoid(np.gradient(rho, fine) ** 2, fine) / 2, rel=1e-3)
        assert entropy[step] == approx(np.trapezoid(rho * np.log(rho), fine), abs=0.04)
    assert step == 50


def test_the_masses_move_as_the_lesson_says():
    says(10, "each mass is pushed away from its nearer neighbour", r"at the velocity $-\rho_x/\rho$")
    flow = problems.density(potential="0", points=2000)
    flow = flow.starting_from(norm.ppf(flow.coordinates()["s"]))  # for which −ρₓ/ρ = x
    assert -flow.gradient(flow.initial)[100:-100] == approx(flow.initial[100:-100], abs=1e-3)

    says(10, "carry its first mass to the other's first", "root mean square of the journeys")
    here, there = np.sort(np.random.default_rng(0).normal(size=(2, 2000)))[:, ::40]
    costs = np.subtract.outer(here, there) ** 2
    assert flow.norm(here - there) ** 2 == approx(costs[linear_sum_assignment(costs)].mean())

    says(10, "lowers the entropy at any step size", "The density also stays positive and keeps its mass")
    for k in (1e-3, 1, 1e6):
        run = solve(flow, "order3", 2, 2 * k)
        assert (np.diff(run.energies) < 0).all() and (np.diff(run.final) > 0).all()


def test_a_box_becomes_barenblatts_parabola():
    predicts("porous-box", "density starts as a box", "The dome is a parabola", "The velocity is now −2ρₓ")
    figure = revealed(10, "porous-box", "A dome with sharp edges")
    assert boxes(*drawn(figure, "gf-solution", "start"))[1] == approx(0.5)
    x, rho, _ = boxes(*drawn(figure, "gf-solution", "ρ"))
    parabola = np.polynomial.Polynomial.fit(x, rho, 2)
    assert rho == approx(parabola(x), abs=0.01 * rho.max())
    assert parabola.roots() == approx([x[0], x[-1]], rel=0.1)
    flow, places = figure.experiment.problem, figure.view.session.run.final
    assert -flow.gradient(places)[11:-11] == approx(-2 * (np.diff(rho) / np.diff(x))[10:-10], rel=1e-3)


def test_the_jko_scheme_has_order_1_and_the_papers_matrix_order_3():
    says(10, "Below, $V = x^2/2$", "labelled Backward Euler, has slope 1", "third-order matrix has slope 3")
    says(10, "measured against a far finer run of the same masses")
    figure = opened(10, 2)
    flow = figure.experiment.problem
    assert flow.energy(flow.initial + 1) - flow.energy(flow.initial) == approx(flow.initial.mean() + 0.5)
    assert observed_orders(figure, "Backward Euler") == approx(1, abs=0.05)
    assert observed_orders(figure, "Your scheme") == approx(3, abs=0.05)
    assert "a fourth-order run of the same masses" in words(figure)


def test_the_exercises_of_lesson_10():
    flow = problems.density(potential="0", points=2000)
    asked = exercise(10, 1, "lie at 0 and 2", "lie at 1 and 9")
    assert asked.check(str(flow.norm(np.subtract([0, 2], [1, 9])))).right
    asked = exercise(10, 2, "stretched to twice its width")
    assert asked.check(str(flow.energy(flow.initial) - flow.energy(2 * flow.initial))).right
    asked = exercise(10, 3, "H = −½ ln(4a)", "From a = 1, one JKO step of k = 4")
    best = minimize_scalar(lambda b: -np.log(2 * 2 * b) / 2 + (b - 1) ** 2 / (2 * 4), bounds=(0.1, 9))
    assert asked.check(f"{best.x:.5f}").right
