"""What lesson 11 says, against the code that it shows and the numbers that this prints."""

import ast
import inspect
from functools import cache

import numpy as np
from pytest import approx

from figures import drawn, words
from gradflow_core import Scheme, problems, schemes, stream, the_paper
from lessons import cells, exercise, opened, page_of, play, predicts, revealed, says

GRID = np.linspace(-3, 3, 60_001)
WELL = problems.get("double-well")


@cache
def students_code():
    """The names that the lesson's plain cells define. The cells that open a figure or a question are left out."""
    names = {}
    for source in cells(11, "code"):
        if not any(call in source for call in ("movements(", "predict(", "exercises(")):
            exec(source, names)
    return names


def printed(value):
    return str(value) in words(page_of(11))


def test_the_opening_figure_shows_the_stages_that_the_student_will_compute():
    says(11, "watch one step of the paper's scheme on the double well, stage by stage")
    code = students_code()
    figure = opened(11, 1)
    assert figure.experiment.scheme == schemes.get("order2")
    assert list(play(figure)) == [f"step 1, stage {m}" for m in (1, 2, 3)]
    u, heights = drawn(figure, "gf-movements", "parabola")
    touch = u[np.nanargmin(code["energy"](u) - heights)]
    assert touch == approx(code["my_run"](code["paper"], figure.experiment.k)[1], abs=0.01)


def test_the_scheme_is_ten_lines():
    says(11, "you write it in ten lines of NumPy")
    (source,) = [source for source in cells(11, "code") if "def my_step" in source]
    functions = [node for node in ast.parse(source).body if getattr(node, "name", "") in ("backward_euler", "my_step")]
    assert sum(node.end_lineno - node.lineno + 1 for node in functions) == 10


def test_the_cubic_gives_the_true_minimiser():
    says(11, r"The energy is $E(u) = 8u - 16u^2 - \tfrac83 u^3 + 8u^4$", "Try to write them")
    says(11, r"32u^3 - 8u^2 - 32u + 8 + \frac{u - v}{\tau} = 0", "its real part cannot beat the true minimiser")
    code = students_code()
    heights = code["energy"](GRID)
    assert heights[::5000] == approx([WELL.energy(np.array([u])) for u in GRID[::5000]])
    rng = np.random.default_rng(0)
    for v, tau in zip(rng.uniform(-3, 3, 60), 10 ** rng.uniform(-3, 2, 60), strict=True):
        u = code["backward_euler"](v, tau)
        assert u == approx(GRID[np.argmin(heights + (GRID - v) ** 2 / (2 * tau))], abs=1e-4)
        assert 32 * u**3 - 8 * u**2 - 32 * u + 8 == approx((v - u) / tau, abs=1e-9)


def test_the_papers_matrix_lowers_the_energy():
    says(11, "Start from $u = 0.2$, just left of the hilltop, and take four steps of $k = 0.1$")
    says(11, "The energy falls at every step, toward $-13.33$ at the bottom of the deep well")
    code = students_code()
    path = code["my_run"](code["paper"], 0.1)
    energies = code["energy"](path)
    assert (len(path), path[0]) == (5, 0.2) and WELL.gradient(np.array([0.25])) == 0
    assert (np.diff(energies) < 0).all() and energies[-1] == approx(code["energy"](GRID).min(), abs=1e-3)
    assert printed([0.95, -12.24, -13.31, -13.33, -13.33])


def test_one_entry_breaks_it():
    says(11, r"Change one entry, $\gamma_{3,0}$, from $-2$ to $-6$", r"the last row now sums to only $\tfrac12$")
    says(11, "The second step lands in the shallow well, and the energy rises from $-10.17$ to $-2.5$")
    code = students_code()
    broken = Scheme(code["broken"])
    assert broken == Scheme(code["paper"]).with_entries({(3, 0): -6}) and sum(code["broken"][-1]) == approx(0.5)
    _, second = stream(WELL, broken, k=0.1, t_end=0.2)
    *earlier, last = second.stages.ravel()
    assert max(earlier) < 0 and np.dot(code["broken"][-1], earlier) / 0.5 > 1 and last == approx(1, abs=0.1)
    assert printed([0.95, -10.17, -2.5, -13.12, -13.24])


def test_a_longer_step_hides_the_fault():
    predicts("longer-step", "raised the energy at k = 0.1", "At k = 1", "every stage lands in the deep well")
    figure = revealed(11, "longer-step", "It falls at every step")
    experiment = figure.experiment
    assert (experiment.scheme, experiment.k) == (Scheme(students_code()["broken"]), 1)
    _, energies = drawn(figure, "gf-energy", "steps")
    assert len(energies) == 5 and (np.diff(energies) < 0).all()
    for taken in stream(WELL, experiment.scheme, k=1, t_end=4):
        assert taken.stages[1:] == approx(-1, abs=0.1)


def test_the_students_code_agrees_with_ours_and_a_wrong_one_does_not(monkeypatch):
    says(11, "For both matrices, its states and yours agree to within $10^{-12}$")
    says(11, "the function `stages` in the file `gradflow_core/the_paper.py`", "tells the two matrices apart")
    assert printed((True, True)) and printed((True, False))
    assert inspect.getmodule(the_paper.stages).__name__ == "gradflow_core.the_paper"
    code = students_code()
    right = code["backward_euler"]
    monkeypatch.setitem(code, "backward_euler", lambda v, tau: right(v, 1.001 * tau))
    assert not code["agrees"](code["paper"], 0.1)


def test_the_order_conditions_need_exact_entries():
    says(11, "they need `Fraction(3, 14)` where we wrote the float `3 / 14`")
    assert the_paper.order(Scheme([[5], [-2, 6], [-2, 3 / 14, 44 / 7]]).gamma) == 0
    assert the_paper.order(Scheme([[5], [-2, 6], [-2, "3/14", "44/7"]]).gamma) == 2


def test_the_exercises_follow_the_students_code(monkeypatch):
    code = students_code()
    centres = []

    def lands_on_3(v, tau):
        centres.append(v)
        return 3

    monkeypatch.setitem(code, "backward_euler", lands_on_3)
    code["my_step"]([[1], [-2, 6]], 1, 1)
    assert exercise(11, 1, "the row is [−2, 6] and the list U is [1, 3]").check(str(centres[-1])).right

    monkeypatch.setitem(code, "backward_euler", lambda v, tau: v + 1)
    stages = [code["my_step"](code["paper"][:m], 0, 1) for m in (1, 2, 3)]
    assert stages == approx([1, 2.5, 4.54], abs=1e-3)
    assert exercise(11, 2, "The stages are 1, 2.5 and 4.54", "reaches only 1").check(str(stages[-1])).right
    monkeypatch.setitem(code, "backward_euler", lambda v, tau: v + tau)
    assert code["my_step"](code["paper"], 0, 1) == approx(1)
