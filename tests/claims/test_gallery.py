"""Each sentence of the Gallery and of the tour, against the numbers of the figure that it opens."""

import numpy as np
import pytest
from nodepy.runge_kutta_method import RungeKuttaMethod
from scipy.ndimage import maximum_filter
from scipy.spatial import KDTree

from figures import drawn, having, plots, press, words
from gradflow_app import dashboard
from gradflow_app.controls.verdict.judgement import judge
from gradflow_app.dialogs.gallery.entries import DEMOS
from gradflow_app.kit.dial import GAMMA
from gradflow_app.page.guide import TOUR
from gradflow_app.plots.plot import PURPLE
from gradflow_app.publish.recorder import chosen_dial
from gradflow_core import schemes

CHECKS = {}


def claim(sentence):
    """The check of a whole sentence. One that is reworded has no check until someone has read it again."""

    def register(check):
        CHECKS[sentence] = check
        return check

    return register


@pytest.mark.parametrize("demo", [*DEMOS, *TOUR], ids=lambda demo: demo.title)
def test_the_sentence_is_true_of_its_figure(demo, caplog):
    page = dashboard()
    page.show_demo(demo)
    assert (page.session.experiment, page.tabs.bar.value, caplog.text) == (demo.experiment, demo.place[0], "")
    assert not having(page, "gf-stale") and "gf-withdrawn" not in having(page, "gf-guide")[0].children[0].value
    CHECKS[demo.watch](page)


def energies(page):
    return drawn(page, "gf-energy", "steps")[1]


def falls(values):
    return (np.diff(values) <= 1e-12 * np.abs(values).max()).all() and values[-1] < values[0]


def frame_on_show(page):
    (player,) = having(page, "gf-player")
    return player.index


def is_convex(x, y):
    slopes = np.diff(y) / np.diff(x)
    return (np.diff(slopes[np.diff(x) > 1e-9]) > -1e-6 * np.abs(slopes).max()).all()


@claim("The energy falls at every step, and the ball keeps up with the true one.")
def ball_and_well(page):
    assert (np.diff(energies(page)) < 0).all()
    (player,) = having(page, "gf-player")
    for index in range(player.count):
        player.heard_seek({"index": index})
        gap = np.subtract(drawn(page, "gf-solution", "u"), drawn(page, "gf-solution", "true"))
        assert np.linalg.norm(gap) < 0.1  # of a picture that is 3 wide


@claim("Four steps of k = 100 take noise to separated phases, and the energy still only falls.")
def giant_steps(page):
    assert list(drawn(page, "gf-energy", "steps")[0]) == [0, 100, 200, 300, 400]
    assert falls(energies(page))
    run = page.session.run
    assert np.abs(run.frames[0] - 0.5).max() <= 0.1  # The phases are 0 and 1.
    field = run.frames[frame_on_show(page)]
    assert min(np.mean(field > 0.85), np.mean(field < 0.15)) > 0.25


@claim("One entry is changed. The ordinary run still only goes down, but the same γ walks up a staircase.")
def climbing_ball(page):
    pairs = zip(sum(page.session.experiment.scheme.gamma, ()), sum(schemes.get("order2").gamma, ()), strict=True)
    assert sum(a != b for a, b in pairs) == 1
    assert "staircase" in words(having(page, "worst-case")[0])
    x, y = drawn(page, "gf-climb", "yours")
    assert len(y) == 13 and (np.diff(y) > 0).all() and (np.diff(x) > 0).all()
    assert "E never rises" in words(page)
    press(page, "Your run")
    assert falls(energies(page))


@claim("This textbook method damps every quadratic energy. Here is a convex one that it raises.")
def l_stable(page):
    tableau = page.session.experiment.scheme.tableau
    a = np.array([[*row, *[0] * (5 - len(row))] for row in tableau.a], dtype=float)
    top, bottom = RungeKuttaMethod(a, a[-1]).stability_function(mode="float")
    z = -np.geomspace(1e-3, 1e6, 500)
    assert (np.abs(top(z) / bottom(z)) < 1).all()
    assert is_convex(*drawn(page, "gf-close-up", "E"))
    start, end = drawn(page, "gf-climb", "yours")[1]
    assert end > start


@claim("Rounding noise grows at every step. By this moment it has swamped the true solution.")
def blow_up(page):
    problem, run = page.session.experiment.problem, page.session.run
    noise = [np.abs(np.fft.rfft(frame))[8:].max() for frame in run.frames]  # The true solution is one long wave.
    assert noise[0] < 1e-13 and (np.diff(noise) > 0).all()
    u, true = drawn(page, "gf-solution", "u")[1], drawn(page, "gf-solution", "true")[1]
    assert true == pytest.approx(problem.exact(run.frame_times[frame_on_show(page)]))
    assert np.abs(true).max() < np.abs(u - true).max() < 30


@claim("The slider under γ moves the point. A negative weight is fine until it leaves the green.")
def two_stage_map(page):
    session = page.session
    assert session.experiment.scheme.gamma[1][0] < 0
    assert judge(session).word == "Certified"
    (plot,) = plots(page)
    assert (plot.figure.xaxis[0].axis_label, plot.figure.yaxis[0].axis_label) == ("γ₂,₀", "γ₂,₁")
    scheme = session.experiment.scheme
    dial = chosen_dial(page, GAMMA)
    outside = max(notch for notch in dial.notches if notch < scheme.stability.interval(2, 0).low)
    dial.move(outside)
    assert drawn(page, "gf-plot", "your γ")[0] == [outside]
    assert judge(session).word == "Can rise"


@claim("Classical extrapolation climbs the wall where the paper's scheme settles.")
def richardson(page):
    (plot,) = [plot for plot in plots(page) if plot.title == "Energy"]
    css_class = plot._dom_classes[-1]
    ours, theirs = drawn(page, css_class, "Your")[1], drawn(page, css_class, "Richardson")[1]
    assert falls(ours) and ours[-1] == pytest.approx(ours[-2], abs=1e-6)
    assert theirs.max() > theirs[0] + 5


def errors(page, label="Your scheme"):
    (plot,) = [plot for plot in plots(page) if plot.title == "Error against step size"]
    k, error = drawn(page, plot._dom_classes[-1], label)
    assert k[:-1] / k[1:] == pytest.approx(2)
    return error


@claim("The paper's rounded matrix is certified, but its error stops falling. The exact one, in grey, goes on.")
def two_decimals(page):
    assert judge(page.session).word == "Certified"
    assert errors(page)[-1] / errors(page)[-2] == pytest.approx(1, abs=0.1)
    exact = errors(page, "Pinned")
    assert page.session.pinned == schemes.get("order2")
    assert exact[-2] / exact[-1] == pytest.approx(4, rel=0.05) and exact[-1] < errors(page)[-1] / 10


@claim("Halving the step divides the error by 16, and still no energy can rise.")
def order_four(page):
    assert judge(page.session).word == "Certified"
    assert errors(page)[:-1] / errors(page)[1:] == pytest.approx(16, rel=0.15)


@claim("Press Play: the front keeps pace with the true one.")
def travelling_wave(page):
    (player,) = having(page, "gf-player")
    fronts = []
    for index in range(0, player.count, 8):
        player.heard_seek({"index": index})
        x, u = drawn(page, "gf-solution", "u")
        fronts.append([x[np.abs(values).argmin()] for values in (u, drawn(page, "gf-solution", "true")[1])])
    ours, true = np.transpose(fronts)
    assert np.abs(ours - true).max() < 0.03 * np.ptp(true)


@claim("The energy is proportional to the length of the edge, so the disc shrinks. Press Play.")
def shrinking_disc(page):
    run = page.session.run
    areas = np.array([400 * np.mean(frame > 0.5) for frame in run.frames])
    assert falls(areas) and areas[frame_on_show(page)] > 20
    wide = np.flatnonzero(areas > 20)[2:]  # once the edge has its shape, and while the disc is wider than its edge
    tension = np.sqrt(2) / 6  # ∫√(2W) du between the wells of W = u²(1 − u)²
    assert energies(page)[wide] == pytest.approx(tension * 2 * np.sqrt(np.pi * areas[wide]), rel=0.06)


@claim("Noise unmixes into a maze that coarsens ever more slowly, so k grows over a thousandfold. Press Play.")
def coarsening(page):
    sizes = drawn(page, "gf-sizes", "k")[1]
    assert sizes.max() > 1000 * sizes[0] and not page.session.run.warnings
    times, values = drawn(page, "gf-energy", "steps")
    ends, law = drawn(page, "gf-energy", "law")
    late = times > 100
    assert values[late] == pytest.approx(law[-1] * np.cbrt(ends[-1] / times[late]), rel=0.1)
    assert np.mean(np.abs(page.session.run.frames[frame_on_show(page)] - 0.5) > 0.35) > 0.5


@claim("Random ripples freeze into grains that point different ways. Most atoms have six neighbours.")
def crystal(page):
    run = page.session.run
    assert falls(energies(page)) and not run.warnings
    assert run.frames[0].max() < 0  # There is no atom yet.
    field = run.frames[frame_on_show(page)]
    side, spacing = 100, 4 * np.pi / np.sqrt(3)  # of a hexagonal lattice whose waves have q = 1
    atoms = np.argwhere((field == maximum_filter(field, 5, mode="wrap")) & (field > 0)) * side / len(field)
    assert len(atoms) == pytest.approx(side**2 / (spacing**2 * np.sqrt(3) / 2), rel=0.1)
    bearings = []  # six times the angle of the bonds, which is the same for all bonds of one grain
    for atom, near in zip(atoms, KDTree(atoms, boxsize=side).query_ball_point(atoms, 1.35 * spacing), strict=True):
        bonds = ((atoms[near] - atom + side / 2) % side - side / 2) @ [1, 1j]
        if len(near) == 7:  # with the atom itself
            bearings.append(np.exp(6j * np.angle(bonds[np.abs(bonds) > 1])).mean())
    assert len(bearings) > 0.6 * len(atoms)
    assert np.median(np.abs(bearings)) > 0.7 and abs(np.mean(bearings)) < 0.4


@claim(
    "This step is three backward Euler solves. Each pushes a purple parabola up until it touches the landscape, "
    "and γ says where its centre v is. With the paper's γ, no step can raise the energy."
)
def one_step(page):
    assert judge(page.session).word == "Certified"
    (plot,) = having(page, "gf-solution")
    height = page.session.experiment.problem.height
    stages = [*drawn(page, "gf-solution", "u")[0], *drawn(page, "gf-solution", "next stages")[0]]
    assert len(stages) == 4
    for m, row in enumerate(np.array(row, dtype=float) for row in page.session.experiment.scheme.gamma):
        page.session.choose_cell((m + 1, 0))
        u, arms = (values[:-1] for values in drawn(page, "gf-solution", "parabola"))
        assert (arms <= height(u) + 1e-9).all()
        assert np.polyval(np.polyfit(u, arms, 2), stages[m + 1]) == pytest.approx(height(stages[m + 1]))
        assert drawn(page, "gf-solution", "centre v")[0] == pytest.approx(row @ stages[: m + 1] / row.sum())
    assert [series.colour for series in plot._series if series.label.startswith("parabola")] == [PURPLE]


@claim(
    "The top entry of γ is now 2, not 5. Stage 1 is held more loosely, so it jumps further. The check beside γ "
    "fails, and the ball runs ahead of the true one. But it still only goes down."
)
def one_entry_changed(page):
    experiment = page.session.experiment
    assert experiment.scheme.gamma[0] == (2,) and not experiment.scheme.stability.certified
    assert falls(energies(page))
    ball, true = drawn(page, "gf-solution", "u")[0], drawn(page, "gf-solution", "true")[0]
    assert ball < true - 0.2 < experiment.problem.initial
    first_jumps = []
    for scheme in (experiment.scheme, schemes.get("order2")):
        page.session.edit(experiment.but(scheme=scheme))
        having(page, "gf-player")[0].heard_seek({"index": 0})
        first_jumps.append(abs(drawn(page, "gf-solution", "next stages")[0][0] - experiment.problem.initial[0]))
    assert first_jumps[0] > 2 * first_jumps[1]


@claim(
    "Stage 1 jumps into a valley. Then U₀, whose weight is negative, pushes each centre v on beyond the last "
    "stage, like momentum. Stages 2 and 3 follow it uphill, and the step ends higher than it began."
)
def its_worst_case(page):
    (player,) = having(page, "gf-player")
    assert player.plays == 1
    player.heard_seek({"index": 1})
    along, ground = drawn(page, "gf-close-up", "E")
    assert drawn(page, "gf-close-up", "this stage")[0] == pytest.approx(
        along[ground.argmin()], abs=0.01 * np.ptp(along)
    )
    for m, label in ((2, "this stage"), (3, "rise")):
        player.heard_seek({"index": m})
        assert page.session.experiment.scheme.gamma[m - 1][0] < 0
        places, heights = drawn(page, "gf-close-up", "earlier stages")
        place, height = drawn(page, "gf-close-up", label)
        assert places[0] < places[-1] < drawn(page, "gf-close-up", "centre v")[0]
        assert place > places[-1] and height > heights[-1]
    assert height > heights[0]


@claim("Drag the slider under γ out of the green, or click another entry to try. Next goes on to the Gallery.")
def your_turn(page):
    assert judge(page.session).word == "Certified"
    page.session.load_scheme(page.session.experiment.scheme.with_entries({(1, 0): 3}))
    assert having(page, "worst-case") and "gf-withdrawn" not in having(page, "gf-guide")[0].children[0].value
    press(page, "Done")
    press(page, "Show me")
    for _ in TOUR:
        press(page, "Next")
    assert page.session.experiment == DEMOS[0].experiment
