"""What lessons 5 to 9 say, against the figures that they open with."""

import re
import textwrap
from fractions import Fraction

import ipywidgets as widgets
import numpy as np
import pytest
from nodepy import rooted_trees
from pytest import approx
from scipy import ndimage
from scipy.spatial.distance import pdist, squareform

from figures import drawn, having, plots, press, visible, words
from gradflow_app.controls.verdict.judgement import judge
from gradflow_core import Experiment, InputError, Scheme, problems, schemes, step
from gradflow_core.schemes.estimate import error_estimate
from lessons import cells, enter, exercise, observed_orders, opened, play, predicts, prose, revealed, says, series

BY_STEP = "Error against step size"


def time_covered(scheme):
    """By one step of k = 1, on the flow u′ = 1."""
    return step(scheme, lambda v, tau: v + tau, 0.0, 1)


def crosses_lie_on_the_errors(figure):
    ours = np.hstack([series(figure, BY_STEP, label) for label in ("Your scheme", "Order 3")]).T
    crosses = np.transpose(series(figure, BY_STEP, "the paper's"))
    return len(crosses) > 5 and all(np.isclose(ours, cross, rtol=0.01, atol=0).all(axis=1).any() for cross in crosses)


def test_the_slopes_are_the_orders_and_the_crosses_the_papers():
    says(5, "the slope is the order", "The crosses are the paper's tables", "The plot against work asks")
    figure = opened(5, 1)
    for label, order in (("Backward Euler", 1), ("Your scheme", 2), ("Order 3", 3)):
        assert observed_orders(figure, label) == approx(order, abs=0.03)
    assert crosses_lie_on_the_errors(figure)
    k, errors = series(figure, BY_STEP, "Order 3")
    steps = (figure.experiment.t_end / k).round()
    assert series(figure, "Error against work", "Order 3")[0].tolist() == (6 * steps).tolist()

    asked = exercise(5, 2, "errs by 1.19e-5 with 16 steps", "its error with 64", "The paper prints 1.85e-7")
    assert [f"{errors[steps == count][0]:.2e}" for count in (16, 64)] == ["1.19e-05", "1.85e-07"]
    assert 1.85e-7 in series(figure, BY_STEP, "the paper's")[1]
    assert all(asked.check(text).right for text in ("1.19e-5/64", "1.9e-7", "2e-7"))
    assert "one halving" in asked.check("1.19e-5/8").remark and "order 2" in asked.check("1.19e-5/16").remark

    says(5, "to the heat equation, and the errors meet the paper's crosses again")
    enter(figure, "gf-flows", "heat-1d")
    assert figure.experiment.flow.name == "heat-1d" and crosses_lie_on_the_errors(figure)


def test_the_taylor_series_of_a_step():
    says(5, r"$\beta_1 = 1$, $\beta_2 = \frac12$ and $\beta_3 = \beta_4 = \frac16$", "all four for order 3")
    says(5, "plus its own $1/S_m$", "The Taylor series above used three")
    betas = [beta.value for beta in schemes.get("order3").accuracy.betas]
    assert betas == [1, Fraction(1, 2), Fraction(1, 6), Fraction(1, 6)]
    assert exercise(5, 1, "γ = [[4]]", "a quarter of the time").check(str(time_covered(Scheme([[4]])))).right
    asked = exercise(5, 3, "γ = [[2], [−1, 3]]", "1/2 after the first stage and (1 + 3/2)/2 after the second")
    factor = time_covered(Scheme([[2], [-1, 3]]))
    assert factor == (1 + 3 / 2) / 2 and asked.check(str(factor)).right
    assert time_covered(Scheme([[2 * factor], [-factor, 3 * factor]])) == approx(1)


def test_the_error_of_the_rounded_scheme_stops_falling():
    predicts("rounded", "0.22 for 3/14 and 6.29 for 44/7", "slightly too slowly", "settles at 6e-4")
    predicts("rounded", "At the largest k, that lag happens to cancel most of the usual error")
    figure = revealed(5, "rounded", "Stops falling")
    assert figure.experiment.scheme == schemes.get("order2").with_entries({(3, 1): "0.22", (3, 2): "6.29"})
    assert 0.99 < time_covered(figure.experiment.scheme) < 0.999
    errors = series(figure, BY_STEP, "Your scheme")[1]
    usual = series(figure, BY_STEP, "Order 2")[1]
    assert errors[-2:] == approx(6e-4, rel=0.01)
    assert errors[0] == approx(errors[-1] - usual[0], abs=3e-5) and errors[0] < usual[0] / 2


def test_a_rounded_matrix_is_close_to_an_exact_one():
    says(5, r"a small change of $\gamma$ keeps it", "close to exact ones, though, and one of them can be found")
    figure = opened(5, 2)
    rounded = figure.experiment.scheme
    assert rounded.stability.certified and rounded.accuracy.order == 0
    press(figure, "Use this matrix")
    repaired = figure.experiment.scheme
    assert repaired.stability.certified and repaired.accuracy.order == 2
    assert np.abs(np.concatenate(repaired.gamma) - np.concatenate(rounded.gamma)).max() < 0.01


def test_a_kink_leaves_order_one():
    predicts("kink", "the third-order scheme", "orders from −1.6 to 5.2, and these average 1")
    figure = revealed(5, "kink", "About 1, erratically")
    assert figure.experiment.scheme.accuracy.order == 3
    orders = observed_orders(figure, "Your scheme")
    assert (orders.min(), orders.max(), orders.mean()) == approx((-1.6, 5.2, 1), abs=0.05)


def images(figure):
    return [one.source.data["image"][0] for plot in plots(figure) for one in plot._series if "image" in one.source.data]


def test_one_energy_falls_in_two_metrics():
    says(6, "Both pictures start from the same cross and run down the same energy", "Press **Play**")
    says(6, "runs twenty times as fast, and its curves are dashed", r"the *mass* $\int u$ stays as it is")
    figure = opened(6, 1)
    frames = play(figure)
    next(frames)
    assert np.array_equal(*images(figure))
    assert next(frames) == "t = 1 and 20"
    assert "╍H⁻¹" in words(figure) and "━L²" in words(figure)
    in_l2, conserved = (series(figure, "Energy", label)[1] for label in ("L²", "H⁻¹"))
    assert in_l2[0] == conserved[0] and (np.diff([in_l2, conserved]) < 1e-9).all()
    assert np.ptp(series(figure, "Mass", "H⁻¹")[1]) < 1e-8 and np.ptp(series(figure, "Mass", "L²")[1]) > 100


def test_the_large_disc_grows_in_one_metric_and_vanishes_in_the_other():
    predicts("two-discs", "The small disc dissolves", "In L² both simply shrink")
    figure = revealed(6, "two-discs", "It grows")
    is_left = np.linspace(-20, 20, 64) < 3
    areas = []  # by frame, metric and disc
    for _ in play(figure):
        areas.append([[(u[:, side] > 0.5).sum() for side in (is_left, ~is_left)] for u in images(figure)])
    (large, small), (fed, dissolved) = np.transpose(areas, (1, 2, 0)) * (40 / 64) ** 2
    assert (np.diff([large, small]) <= 0).all() and dissolved[-1] == 0 and fed[-1] > 1.2 * fed[0]

    asked = exercise(6, 2, "R′ = −1/R", "radius 8", "the large one goes at about that time")
    assert large[0] == approx(np.pi * 8**2, rel=0.02)
    assert np.argmax(large == 0) == approx(32, abs=2) and asked.check("t = 32").right

    says(6, "at $u = 0$ or $1$", "$E$ is nearly a constant times the length of their edges")
    edges = 2 * np.sqrt(np.pi) * (np.sqrt(large) + np.sqrt(small))
    tension = np.sqrt(2) / 6  # the integral of √(2W) from 0 to 1
    assert series(figure, "Energy", "L²")[1][[0, 5, 15, 20]] == approx(tension * edges[[0, 5, 15, 20]], rel=0.05)


def test_noise_unmixes_at_the_fastest_wavelength_and_at_any_step():
    asked = exercise(6, 1, "q²(1 − q²) in H⁻¹", "That wavelength, near 9, sets the size of the first pattern")
    q = np.linspace(0, 1, 1001)
    fastest = q[np.argmax(q**2 * (1 - q**2))]
    assert asked.check(f"{fastest:.2f}").right and 2 * np.pi / fastest == approx(9, abs=0.2)
    figure = opened(6, 2)
    run = figure.view.session.run
    pattern = next(u for u in run.frames if u.std() > 0.1)
    left, right = figure.experiment.problem.grid.domain[0]
    waves = 2 * np.pi * np.fft.fftfreq(len(pattern), (right - left) / len(pattern))
    power = np.abs(np.fft.fft2(pattern - pattern.mean())) ** 2
    assert np.average(np.hypot(waves, waves[:, None]), weights=power) == approx(fastest, rel=0.1)

    says(6, "Below is Cahn–Hilliard from noise", "Raise $k$ to 1000", "The picture is no longer the true one")
    says(6, "the energy falls and the mass stays")
    enter(figure, "gf-k", "1000")
    times, energies = drawn(figure, "gf-energy", "steps")
    assert times[1] == 1000 and (np.diff(energies) < 0).all()
    giant = figure.view.session.run
    assert np.ptp([u.mean() for u in giant.frames]) < 1e-12
    true = figure.experiment.but(t_end=1000, tolerance=1e-2).run()
    assert np.abs(giant.frames[1] - true.final).max() > 0.5


def test_a_certified_scheme_has_order_four():
    says(7, "The paper stops at order 3", "This scheme has order 4, and is certified")
    says(7, "Ten stages have 55 entries for 8 conditions")
    figure = opened(7, 1)
    assert observed_orders(figure, "Your scheme") == approx(4, abs=0.15)
    assert judge(figure.view.session).kind == "certified"
    assert [len(row) for row in figure.experiment.scheme.gamma] == list(range(1, 11))


def test_the_conditions_are_counted_by_trees():
    says(7, "There are 1, 2, 4 and 8 of them for orders 1 to 4")
    asked = exercise(7, 1, "fifth-order", "1, 1, 2, 4 and 9 rooted trees", "Order 4 needs 8")
    counts = [len(rooted_trees.list_trees(nodes)) for nodes in range(1, 6)]
    assert counts == [1, 1, 2, 4, 9] and asked.check(str(sum(counts))).right


def search(figure, order, stages, favour="margin"):
    """The scheme that the search sends to the editor, or None."""
    enter(figure, "gf-design-order", order)
    enter(figure, "gf-design-stages", stages)
    (menu,) = [widget for widget in visible(figure) if getattr(widget, "description", "") == "Favour"]
    menu.value = favour
    press(figure, "Search")
    offers = [one for one in visible(figure) if isinstance(one, widgets.Button) and "Send" in one.description]
    if not offers:
        assert "not found" in words(figure)
        return None
    offers[0].click()
    return figure.experiment.scheme


@pytest.mark.slow
def test_what_the_search_finds_and_does_not():
    predicts("five-stages", "the search below", "as SDIRK4 shows", "no such scheme that is certified")
    figure = revealed(7, "five-stages", "No")
    assert "Found" not in words(figure) and "5 stages" in words(figure)
    assert search(figure, 3, 5) is None
    assert schemes.get("sdirk4").stages == 5 and schemes.get("sdirk4").accuracy.order >= 3

    says(
        7, "choose order 4 and try each", "With nine stages the search finds no scheme", "by far the longest fractions"
    )
    says(7, "A miss of $10^{-14}$ is not zero", "solve for the last one exactly")
    wide, exact = search(figure, 4, 10), search(figure, 4, 10, "error")
    assert wide.stability.margin > exact.stability.margin > 0
    assert exact.accuracy.leading_error < wide.accuracy.leading_error
    *others, last = (max(len(str(entry)) for entry in row) for row in wide.gamma)
    assert wide.accuracy.order == 4 and last > 2 * max(others)
    assert search(figure, 4, 9) is None

    asked = exercise(7, 2, "choose order 2, and type in the rows that it finds", "six entries for two conditions")
    found = search(figure, 2, 3)
    rows = re.findall(r"stage \d ([^a-z]+)", words(having(figure, "gf-found")[0]))
    assert Scheme.parse("\n".join(rows)) == found and asked.check("; ".join(rows)).right
    assert asked.check(str([[str(entry) for entry in row] for row in wide.gamma])).right


def test_two_stages_are_too_few_for_order_two():
    says(7, "no certified scheme with two stages has order 2")
    for first in (Fraction(n, 20) for n in range(1, 161)):
        # The two conditions fix the second row. They are Σb = 1 and Σbc = ½, for the tableau of the scheme.
        a = 1 / first
        if a not in (0.5, 1):
            second = (Fraction(1, 2) - a) / (1 - a)
            weight = (1 - second) / (a * second)
            scheme = Scheme([[first], [1 / second - weight, weight]])
            assert scheme.obstacle or scheme.accuracy.order >= 2
            assert not scheme.stability.certified


def test_a_first_order_solver_under_each_matrix():
    says(8, "a first-order solver", "the figure shows it under the paper's second-order matrix")
    says(8, "+ 0.2^2}", "removes noise and keeps the big jumps")
    figure = opened(8, 1)
    assert figure.experiment.preset == "order2"
    start, end = (np.diff(drawn(figure, "gf-solution", label)[1]) for label in ("start", "u"))
    assert drawn(figure, "gf-energy", "steps")[1][0] == approx(np.hypot(start, 0.2).sum())
    assert np.median(abs(end)) < np.median(abs(start)) / 5 and end[17:22].sum() > 0.7
    assert "our solver" not in words(figure)

    predicts("own-solver", "under the paper's third-order matrix")
    third = revealed(8, "own-solver", "8")
    assert observed_orders(third, "Backward Euler") == approx(1, abs=0.05)
    assert 2 ** observed_orders(third, "Your scheme") == approx(8, rel=0.05)


def changed_cell(position, old, new):
    """The names that a cell of lesson 8 defines after this edit, without the figure that it ends with."""
    source = cells(8, "code")[position]
    assert old in source
    names = {"np": np, "problems": problems}
    exec(source.replace(old, new).rpartition("\n")[0], names)
    return names


def test_a_loose_solver_is_warned_of():
    says(8, "Loosen `1e-13` to `1e-1`, and read the warning", "Gradflow tries a few stages, and warns")
    names = changed_cell(0, "1e-13", "1e-1")
    assert "Your solver is inexact" in words(names["explore"]("order2", names["flow"], details=False))


def test_twelve_atoms_settle_into_a_crystal():
    says(8, "twelve atoms", "the Lennard-Jones energy $r^{-12} - 2r^{-6}$", "settle into a small crystal")
    figure = opened(8, 2)
    atoms = np.transpose(drawn(figure, "gf-solution", "u"))
    r = pdist(atoms)
    assert drawn(figure, "gf-energy", "steps")[1][-1] == approx(np.sum(r**-12 - 2 * r**-6))
    neighbours = np.isclose(squareform(r), 1, atol=0.02).sum(axis=1)
    assert len(atoms) == 12 and neighbours.min() >= 2 and neighbours.max() == 6

    says(8, "Change the 12 in the gradient to 6, and see what you are told")
    with pytest.raises(InputError, match="gradient"):
        changed_cell(3, "return 12 *", "return 6 *")


def test_the_exercises_of_lesson_8():
    calls = []

    def solver(v, tau):
        calls.append((tau, v / (1 + tau)))
        return v / (1 + tau)

    scheme = Scheme([[5], [-2, 6], [-2, "3/14", "44/7"]])
    step(scheme, solver, 1.0, 0.9)
    asked = exercise(8, 1, "γ = [[5], [−2, 6], [−2, 3/14, 44/7]] and k = 0.9", "sums to 9/2")
    assert asked.check(str(calls[2][0])).right and "first call" in asked.check(str(calls[0][0])).remark
    final = step(scheme, solver, 1.0, 1)
    asked = exercise(8, 2, "γ = [[5], [−2, 6], [−2, 3/14, 44/7]] give from u = 1 with k = 1", "5/6, 3/5 and then 0.355")
    assert [stage for _, stage in calls[3:]] == approx([5 / 6, 3 / 5, 0.355], abs=5e-4)
    assert asked.check(f"{final:.3f}").right


def patches(u):
    """How many there are of both substances. Those that the periodic box cuts count once for each piece."""
    return ndimage.label(u > 0.5)[1] + ndimage.label(u < 0.5)[1]


def test_the_step_grows_as_the_maze_coarsens():
    says(9, r"the time $t = 10\,000$", "grows by itself from 0.01 to about 700", "coarsens ever more slowly")
    figure = opened(9, 1)
    times, energies = drawn(figure, "gf-energy", "steps")
    k = np.diff(times)
    assert times[-1] == 10_000 and (k[0], k.max()) == approx((0.01, 700), rel=0.05)
    says(9, "the energy still falls at every step")
    assert (np.diff(energies) < 0).all()

    says(9, "the finest noise is smoothed away within an instant", "Then the energy rests, while faint ripples grow")
    says(9, "the maze forms at about $t = 20$", "ever less happens in a unit of time")
    start, smoothed, rested = np.interp([0, 0.1, 5], times, energies)
    assert smoothed - rested < (start - smoothed) / 20
    run = figure.view.session.run
    contrast = np.interp([1, 5, 10, 20], times, [u.std() for u in run.frames])
    assert contrast[0] < contrast[1] < contrast[2] < 0.1 and contrast[3] == approx(0.25, abs=0.05)  # of at most 0.5
    moments = np.geomspace(20, 10_000, 7)
    assert (np.diff(np.diff(np.interp(moments, times, energies)) / np.diff(moments)) > 0).all()

    says(
        9, r"proportional to $1/L$ in a given area", "which is about $1/L$", "by about $1/L$", r"$dL/dt \propto 1/L^2$"
    )
    says(9, "that is a straight line, drawn dashed", "The run follows it roughly")
    ends, law = drawn(figure, "gf-energy", "law")
    assert law[0] / law[1] == approx(np.cbrt(ends[1] / ends[0]))
    late = times > 100
    assert energies[late] == approx(law[1] * np.cbrt(ends[1] / times[late]), rel=0.1)

    says(9, "at each of its deep dips, a patch vanishes")
    counts = [patches(u) for u in run.frames]
    dips = [n for n in range(4, len(k) - 1) if k[n] < 0.6 * k[n - 4 : n].max() and times[n] > 100]
    assert len(counts) == len(times) and len(dips) >= 3
    for n in dips:
        assert (np.diff(counts[n - 2 : n + 3]) < 0).any()


def test_the_error_follows_the_tolerance():
    says(9, "Halve the tolerance, and the error of the whole run about halves", "it costs no extra solve")
    exact = -2 * np.arctanh(np.tanh(1) * np.exp(-2))
    runs = [Experiment.of("order3", "cosh", t_end=2, tolerance=2e-4 / 2**n).run() for n in range(4)]
    errors = np.array([abs(run.final[0] - exact) for run in runs])
    assert errors[:-1] / errors[1:] == approx(2, abs=0.3)
    assert all(run.work.solves == 6 * (run.steps + run.work.rejected) for run in runs)


def test_auto_takes_its_longest_steps_at_rest():
    predicts("auto-well", "settles in the deep well", "past k = 2/E″, forward Euler shakes the ball ever harder")
    figure = revealed(9, "auto-well", "At the bottom, once it has settled")
    times, energies = drawn(figure, "gf-energy", "steps")
    k = np.diff(times)
    assert energies[k.argmax()] == approx(-40 / 3) and k.max() > 10 * k[np.argmin(np.diff(energies) / k)]
    assert k.max() > 2 / 80  # E″ is 80 at the bottom


def test_the_code_in_lesson_9_runs():
    names = {}
    exec(textwrap.dedent("\n".join(re.findall("^    .*$", prose(9), re.MULTILINE))), names)
    assert names["run"].times[-1] == 1e4 and not names["run"].rises.size


def test_the_exercises_of_lesson_9():
    says(9, "For a scheme of order $p$ the gap is proportional to $k^p$")
    assert [error_estimate(schemes.get(f"order{p}")).power for p in (2, 3, 4)] == [2, 3, 4]
    asked = exercise(9, 1, "third-order scheme takes a step of k = 6", "8 times the tolerance")
    assert asked.check(str(6 / np.cbrt(8))).right
    asked = exercise(9, 2, "the energy 300 at t = 1000", "at t = 8000")
    assert asked.check(str(300 * np.cbrt(1000 / 8000))).right
