"""What lessons 1 to 4 say, against the figures that they open with."""

import re
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from figures import drawn, having, plots, words
from gradflow_app.controls.verdict.judgement import judge
from gradflow_app.plots.safety_colours import SAFETY_KEYS
from gradflow_app.tabs.break_it.cases import CASES
from gradflow_core import guarantee, schemes, step
from gradflow_core.safety.chart import Safety, classify
from lessons import enter, exercise, opened, play, predicts, revealed, says, series, set_entry

PAPER = schemes.get("order2")
EDITED = PAPER.with_entries({(1, 0): 3})
U = np.linspace(-2, 2, 40_001)


def double_well(u):
    return 8 * u - 16 * u**2 - 8 / 3 * u**3 + 8 * u**4


HEIGHTS = double_well(U)


def movement(centre, tau):
    """On the double well, by trying every point."""
    return U[np.argmin(HEIGHTS + (U - centre) ** 2 / (2 * tau))]


def stage_on_show(figure):
    """The top of the parabola, and the point at which it comes nearest to the double well."""
    u, heights = drawn(figure, "gf-movements", "parabola")
    gap = double_well(u) - heights
    assert np.nanmin(gap) == approx(0, abs=0.01)
    return u[np.nanargmax(heights)], u[np.nanargmin(gap)]


def energies_in_title(figure):
    return [float(number.replace("−", "-")) for number in re.findall(r"−?\d[\d.]*", plots(figure)[0].title)]


def damping(scheme, k):
    """The size of one step from u = 1 on E = u²/2."""
    return abs(step(scheme, lambda v, tau: v / (1 + tau), 1.0, k))


def test_no_minimising_movement_goes_uphill():
    says(1, "from $U_0$ to $U_1$, where a parabola with centre $v = U_0$ touches the landscape")
    says(1, "raise the step size $k$: no step goes uphill")
    says(1, "centre an upside-down parabola on $u_n$", "A small $k$ makes the parabola narrow, so it touches nearby")
    figure = opened(1, 1)
    first_moves = []
    for k in ("0.02", "0.1", "1", "1000"):
        enter(figure, "gf-k", k)
        ball = 0.0
        for label in play(figure):
            top, touch = stage_on_show(figure)
            landing = movement(ball, figure.experiment.k)
            assert (top, touch) == approx((ball, landing), abs=0.01)
            before, after = energies_in_title(figure)
            assert after <= before and after == approx(double_well(touch), abs=0.1)
            ball = landing
            if label == "step 1":
                first_moves.append(abs(ball))
    assert len(first_moves) == 4 and first_moves == sorted(first_moves)


def test_a_huge_step_leaves_the_shallow_well():
    predicts("huge-step", "starts at u = 0.7", "one step of k = 5", "The true flow would stay in the shallow well")
    figure = revealed(1, "huge-step", "In the deep well")
    assert figure.experiment.k == 5
    assert stage_on_show(figure) == approx((0.7, U[HEIGHTS.argmin()]), abs=0.01)
    assert (np.diff(double_well(np.linspace(0.7, 1, 100))) < 0).all()  # downhill all the way to the shallow well


def test_the_lag_halves_with_k():
    says(1, "the ring marks the true solution, and the ball lags behind it", "the lag only about halves")
    figure = opened(1, 2)
    final_lags = []
    for k in (figure.experiment.k, figure.experiment.k / 2):
        enter(figure, "gf-k", str(k))
        places = [[drawn(figure, "gf-solution", label)[0][0] for label in ("true", "u")] for _ in play(figure)]
        ring, ball = np.transpose(places)
        assert ring == approx(-2 * np.arctanh(np.tanh(1) * np.exp(-k * np.arange(len(ring)))), abs=1e-6)
        assert (ball[1:] < ring[1:]).all()
        final_lags.append(ring[-1] - ball[-1])
    assert final_lags[0] / final_lags[1] == approx(2, abs=0.15)


def test_the_exercises_of_lesson_1():
    u = np.linspace(0, 6, 601)
    landing = u[np.argmin(u**2 / 2 + (u - 6) ** 2 / 4)]
    first = exercise(1, 1, "E(u) = u²/2", "from u = 6 with k = 2", "vanishes at u = 2")
    assert first.check(str(landing)).right and "forward Euler" in first.check(str(6 - 2 * 6)).remark
    second = exercise(1, 2, "with k = 2 goes from u = 6 to u = 2", "4²/2k = 4", "from 18 to 2")
    assert second.check(str((6 - landing) ** 2 / 4)).right and landing**2 / 2 == approx(2)


def test_the_second_parabola_lies_beyond_the_first_stage():
    says(2, "has its top $v$ beyond the first stage", r"In the figure $\gamma_{2,0} = -1$")
    says(2, "In the figure that is $U_1 + d/2$")
    figure = opened(2, 1)
    assert figure.experiment.scheme.gamma[1][0] == -1
    stages = [stage_on_show(figure) for _ in play(figure)]
    assert abs(stages[0][1] - stages[0][0]) > 0.3
    for (start, first), (v, _) in zip(stages[::2], stages[1::2], strict=True):
        assert v == approx(first + (first - start) / 2, abs=0.01)
    assert judge(figure.view.session).kind == "certified"


def test_the_certified_region_is_the_inside_of_a_parabola():
    predicts("negative-weight", "Hold γ₁,₀ = 3", "3(γ₂,₀ + γ₂,₁) > γ₂,₀²", "negative values of either entry")
    predicts("negative-weight", "leaves out part of the positive quadrant")
    says(2, "dashed curve, a step covers exactly the time $k$", "Outside the dark green the certificate")
    figure = revealed(2, "negative-weight", "The inside of a parabola")
    assert figure.experiment.scheme.gamma[0] == (3,)
    image = next(one.source.data for one in plots(figure)[0]._series if "image" in one.source.data)
    certified = image["image"][0] == Safety.CERTIFIED
    across = image["x"][0] + np.linspace(0, image["dw"][0], certified.shape[1])
    up = image["y"][0] + np.linspace(0, image["dh"][0], certified.shape[0])
    x, y = np.meshgrid(across, up)
    room = 3 * (x + y) - x**2
    assert certified[room > 1e-9].all() and not certified[room < -1e-9].any()
    assert certified[x < 0].any() and certified[y < 0].any() and not certified[(x > 0) & (y > 0)].all()

    x, y = drawn(figure, "gf-plot", "right speed")
    runs = x + y > 0.5
    assert runs.sum() > 50 and (1 + y[runs] / 3) / (x + y)[runs] == approx(1, abs=0.01)


def test_the_exercises_of_lesson_2_follow_its_inequality():
    assert exercise(2, 1, "γ₂,₀ = −2 and γ₂,₁ = 6", "= 4/4").check("γ > 4/4").right
    negative = exercise(2, 2, "certified two-stage scheme in which γ₂,₁ is negative", "must exceed 2²/1")
    positive = exercise(2, 3, "only positive entries that is not certified", "4²/5 exceeds 1")
    assert (negative.model_answer, positive.model_answer) == ("[[5], [2, -1]]", "[[1], [4, 1]]")
    for a, b, c in np.random.default_rng(0).integers(-3, 8, (150, 3)).tolist():
        certified = b + c > 0 and a * (b + c) > b**2
        judgements = [one.check(f"[[{a}], [{b}, {c}]]") for one in (negative, positive)]
        assert [one.right for one in judgements] == [certified and c < 0, not certified and min(a, b, c) > 0]
        assert not re.search("S̃|β|order", str(judgements))  # These come in later lessons.


def pivots_on_show(figure):
    """The marked entry of each round, in the order of play."""
    (card,) = having(having(figure, "gf-certificate")[0], "gf-scroll")
    return [Fraction(text) for _ in play(figure) for text in re.findall("<mark><b>(.*?)</b>", card.value)]


def pivots_by_cholesky(gamma):
    """Bottom first."""
    lower = np.array([np.pad(np.cumsum(row), (0, len(gamma) - len(row))) for row in gamma], dtype=float)
    q = lower + np.tril(lower, -1).T
    return np.diag(np.linalg.cholesky(q[::-1, ::-1])) ** 2


def test_the_pivots_are_worked_out_from_the_bottom_up():
    says(3, "worked out for the paper's second-order scheme, from the bottom up")
    predicts("which-pivots", "lower γ₁,₀ from 5 to 3", "falls by exactly 2")
    figure = opened(3, 1)
    assert figure.experiment.scheme == PAPER
    pivots = pivots_on_show(figure)
    assert np.array(pivots, dtype=float) == approx(pivots_by_cholesky(PAPER.gamma))

    lowered = revealed(3, "which-pivots", "Only the top one")
    assert lowered.experiment.scheme == EDITED
    assert np.subtract(pivots, pivots_on_show(lowered)).tolist() == [0, 0, 2]

    zero = exercise(3, 2, "γ = [[5], [−2, 6], [−2, 3/14, 44/7]]", "5051/2903 at γ₁,₀ = 5", "about 3.26")
    assert pivots[-1] == Fraction(5051, 2903) and Fraction(zero.model_answer) == 5 - pivots[-1]
    assert zero.check("3.26").right and "pivot itself" in zero.check(str(pivots[-1])).remark


def test_a_top_pivot_by_hand():
    top = exercise(3, 1, "γ = [[4], [−3, 9]]", "The bottom pivot is 6", "4 − (−3)²/6")
    pivots = pivots_by_cholesky([[4], [-3, 9]])
    assert pivots == approx([6, 4 - 9 / 6]) and top.check(str(pivots[1])).right


def test_the_total_falls_where_the_energy_rises():
    says(3, "Every stage lowers $F$", "stages 3 and 5 raise the energy itself a little, and $F$ still falls")
    says(3, "form a single interval: the dark green part of the slider")
    figure = opened(3, 2)
    stages, energies = drawn(figure, "gf-chain", "E")
    _, totals = drawn(figure, "gf-chain", "F")
    assert stages[1:][np.diff(energies) > 0].tolist() == [3, 5]
    assert (np.diff(totals) < 0).all() and (totals >= energies).all()
    bands = having(figure, "gf-editor")[0].slider["bands"]
    green = [(start, end) for start, end, colour in bands if colour == SAFETY_KEYS[Safety.CERTIFIED].colour]
    assert max(start for start, _ in green) < min(end for _, end in green)


def test_the_edited_scheme_climbs_a_staircase_and_then_a_bowl():
    says(4, r"Lower the paper's $\gamma_{1,0}$ from 5 to 3, and the certificate fails")
    says(4, "On the double well the energy still falls", "on a staircase, every step goes uphill")
    figure = opened(4, 1)
    session = figure.view.session
    assert figure.experiment.scheme == EDITED and figure.experiment.flow.name == "double-well"
    assert judge(session).kind == "can-rise" and session.exhibit.case.kind == "staircase"
    assert (np.diff(session.run.energies) < 1e-12).all()
    climb = drawn(figure, "gf-climb", "yours")[1]
    assert len(climb) > 2 and (np.diff(climb) > 0).all()

    says(4, "Our scheme is of the second kind", "or 0 if the energy is convex", r"$\lambda = 98/3$")
    says(4, "For our scheme it is 4.018", r"$k \le 4.018/\lambda = 0.123$, which is the number in the first figure's")
    assert -np.polyval([96, -16, -32], U).min() == approx(98 / 3) == figure.experiment.problem.concavity
    found = session.assessment.guarantee
    assert found.holds_for == "convex" and found.limit == approx(4.018, abs=1e-3)
    assert session.assessment.safe_step == approx(found.limit / (98 / 3))
    assert "0.123" in words(having(figure, "verdict")[0])

    says(4, r"Drag $\gamma_{1,0}$ down to about 0.5, and watch the worst case turn from a staircase into a bowl")
    set_entry(figure, (1, 0), "0.5")
    case = session.exhibit.case
    assert case.kind == "convex" and case.problem.convex
    climb = drawn(figure, "gf-climb", "yours")[1]
    assert climb[-1] > climb[0]


def test_the_four_kinds_are_those_of_the_slider():
    says(4, "There are four answers, and they are the colours of the slider")
    says(4, "| all energies |", "| convex energies |", "| quadratic energies only |", "| not even quadratics |")
    kinds = [classify(PAPER.with_entries({(3, 0): value})) for value in (-2, -4, -5, -6)]
    assert kinds == [Safety.CERTIFIED, Safety.CONVEX, Safety.QUADRATIC, Safety.NONE]
    assert len({SAFETY_KEYS[kind].colour for kind in kinds}) == 4


def test_an_uncertified_scheme_falls_on_the_heat_equation():
    predicts("failed-certificate", "With γ₁,₀ = 3", "on the heat equation", "safe for every convex energy")
    figure = revealed(4, "failed-certificate", "It falls at every step")
    assert figure.experiment.scheme == EDITED and figure.experiment.flow.name == "heat-1d"
    assert (np.diff(drawn(figure, "gf-energy", "steps")[1]) < 0).all()
    assert figure.view.session.assessment.safe_step == np.inf


def test_the_later_stages_are_pulled_up_the_next_hill():
    says(4, "the negative entries put it *beyond* the stage before")
    says(4, "stages 2 and 3 carry on in the same direction, up the next hill")
    figure = opened(4, 2)
    climb = figure.view.session.exhibit.case.climb
    places, energies = climb.stages[0, :, 0], climb.energies[0]
    assert (np.diff(places) > 0).all()
    assert np.sign(np.diff(energies)).tolist() == [-1, 1, 1] and energies[3] > energies[0]
    tops = {}
    for label in play(figure):
        if label != "start":
            u, heights = drawn(figure, "gf-witness", "parabola")
            tops[label] = u[np.nanargmax(heights)]
    assert tops["stage 2 of 3"] > places[1] and tops["stage 3 of 3"] > places[2]


def test_an_l_stable_method_rises_in_a_bowl_with_a_corner():
    says(4, "with a constant $a > 0$", "damps the fastest modes completely", "SDIRK4 is one of them")
    predicts("l-stable", "SDIRK4 never raises a quadratic energy", "Its worst case is a bowl with a corner")
    figure = revealed(4, "l-stable", "No")
    scheme = figure.experiment.scheme
    assert scheme == schemes.get("sdirk4")
    assert all(damping(scheme, k) < 1 for k in np.geomspace(1e-3, 1e6, 50)) and damping(scheme, 1e9) < 1e-6
    climb = drawn(figure, "gf-climb", "yours")[1]
    assert climb[-1] > climb[0]
    u = np.linspace(0, 1, 201)
    bends = np.diff(figure.view.session.exhibit.case.problem.heights(u[:, None]), 2)
    assert (bends > -1e-9).all() and np.sort(bends)[-4:].sum() > bends.sum() / 2


def test_richardson_lands_far_up_a_wall():
    says(4, "out of three backward Euler solves", "can be cheaper, though", "as other ready cases in that figure show")
    predicts("richardson", "twice the result of two half steps, less that of one whole step", "far up a wall")
    figure = revealed(4, "richardson", "No")
    start, k = figure.experiment.problem.initial[0], figure.experiment.k
    halves, whole = movement(movement(start, k / 2), k / 2), movement(start, k)
    assert halves * whole < 0  # in different wells
    energies = series(figure, "Energy", "Richardson")[1]
    assert energies[1] == approx(double_well(2 * halves - whole), rel=1e-3) and energies[1] > energies[0] + 20
    assert any("cheaper" in case.label for case in CASES)


def test_the_exercise_on_quadratic_energies_takes_every_right_value():
    asked = exercise(4, 1, "opens with γ = [[3], [−2, 6], [−2, 3/14, 44/7]]", "sums to ½", "from about 0.3 to 5.2")
    assert f"“{SAFETY_KEYS[Safety.NONE].label}”" in asked.hint
    steps = np.geomspace(0.01, 100, 200)
    for value in np.arange(-6.4, 4, 0.4).round(1):
        scheme = EDITED.with_entries({(3, 0): value})
        assert asked.check(str(value)).right == any(damping(scheme, k) > 1 for k in steps)
    solved = EDITED.with_entries({(3, 0): asked.model_answer})
    rising = [k for k in steps if damping(solved, k) > 1]
    assert solved.row_sums[-1] == 0.5 and (rising[0], rising[-1]) == approx((0.3, 5.2), rel=0.1)


@pytest.mark.parametrize(
    ("value", "safe_for"),
    [(2.5, Safety.QUADRATIC), *((value, Safety.CONVEX) for value in (3, 4, 5.4, 5.9)), (6.5, Safety.CERTIFIED)],
)
def test_the_exercise_on_convex_energies_agrees_with_the_slider(value, safe_for):
    asked = exercise(4, 2, "from γ = [[3], [−2, 6], [−2, 3/14, 44/7]]", "from 3 up to 6", "At 6.5", "at 2.5 a convex")
    assert f"“{SAFETY_KEYS[Safety.CONVEX].label}”" in asked.hint
    assert classify(EDITED.with_entries({(2, 1): value})) == safe_for
    assert asked.check(str(value)).right == (safe_for == Safety.CONVEX)


def test_the_safe_step_of_sdirk2():
    asked = exercise(4, 3, "SDIRK2 has the limit 2", "E = (u² − 1)²", "so λ = 4", "k ≤ 1/2")
    assert guarantee(schemes.get("sdirk2")).limit == approx(2, rel=1e-4)
    concavity = -np.diff((U**2 - 1) ** 2, 2).min() / (U[1] - U[0]) ** 2
    assert concavity == approx(4, rel=1e-4) and asked.check(f"k ≤ {2 / concavity}").right
