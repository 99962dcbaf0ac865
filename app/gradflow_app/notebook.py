"""The panels as functions for notebook cells.

Most take a `scheme` (a preset's name, rows of γ or a Scheme), a `flow` (a name, a Flow or a Problem), and `k`
and `t_end`. `explore` and `dashboard` also take a `tolerance`, for steps that choose themselves.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gradflow_core import Experiment, Flow, InputError, Scheme
from gradflow_core.errors import quoted
from gradflow_core.limits import positive_number
from gradflow_core.problems import Problem

from .kit.browser import Bridge
from .kit.panel import View
from .page import Dashboard
from .session import Session
from .tabs.explore.panel import Explore
from .workbench import Workbench

AnyFlow = str | Flow | Problem
AnyScheme = str | Scheme | Iterable[Iterable[object]]


class Figure(View):
    """A view with what it needs to stand alone in a cell."""

    def __init__(self, view: View) -> None:
        super().__init__("gf-root")
        self.view = view
        self.children = [Bridge(), view]
        view.wake()

    @property
    def experiment(self) -> Experiment:
        """As it has been edited by now."""
        return self.view.session.experiment  # type: ignore[no-any-return]

    def wake(self) -> None:
        self.view.wake()

    def sleep(self) -> None:
        self.view.sleep()


def _experiment(scheme: AnyScheme, flow: AnyFlow, **times: float | None) -> Experiment:
    return Experiment.of(scheme if isinstance(scheme, str | Scheme) else Scheme(scheme), flow, **times)


def _bench(make: Callable[[Session], View], experiment: Experiment, **controls: Any) -> Figure:
    session = Session(experiment)
    return Figure(Workbench(session, make(session), **controls))


def dashboard(
    scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", *, owns_page: bool = False, **times: float
) -> Dashboard:
    """Every tab. `owns_page` is for a Voilà page that shows nothing else."""
    return Dashboard(_experiment(scheme, flow, **times), owns_page)


def explore(
    scheme: AnyScheme = "order2",
    flow: AnyFlow = "double-well",
    *,
    details: bool = True,
    editor: bool = True,
    **times: float,
) -> Figure:
    """Edit γ and watch the verdict, the energy and the solution. `details` adds the worst case and the drops.

    Without the `editor` there is only the run.
    """
    return _bench(lambda session: Explore(session, details), _experiment(scheme, flow, **times), scheme=editor)


def movements(scheme: AnyScheme = "backward-euler", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """A ball, a landscape on a line, and the parabola of each stage."""
    from .tabs.lessons.movements import Movements

    experiment = _experiment(scheme, flow, **times)
    return _bench(Movements, experiment, scheme=experiment.scheme.stages > 1)


def certificate(scheme: AnyScheme = "order2") -> Figure:
    """The matrix Q, and its pivots computed row by row."""
    from .tabs.lessons.certificate import Certificate

    return _bench(Certificate, _experiment(scheme, "cosh"), flow=False)


def break_it(scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """The worst case stage by stage if the scheme is not certified, and the proof's chain if it is."""
    from .tabs.break_it.sections import ProofOrCounterexample

    return _bench(ProofOrCounterexample, _experiment(scheme, flow, **times), flow=False)


def stability_map(scheme: AnyScheme = "two-stage") -> Figure:
    from .tabs.break_it.map import Map

    return _bench(Map, _experiment(scheme, "cosh"), flow=False)


def rivals(rival: str = "richardson") -> Figure:
    """Classical methods beside ours, opened on the case in which `rival` raises the energy."""
    from .tabs.break_it.cases import rising_case
    from .tabs.break_it.rivals import Rivals

    def make(session: Session) -> Rivals:
        panel = Rivals(session)
        panel.load_case(case)
        return panel

    case = rising_case(rival)
    return _bench(make, case.experiment, scheme=False)


def converge(
    scheme: AnyScheme = "order2",
    flow: AnyFlow = "cosh",
    *,
    beside: Sequence[str] = (),
    along_path: bool = False,
    **times: float,
) -> Figure:
    """Error against step size, with the presets named in `beside`. It is taken at T unless `along_path`."""
    from .tabs.converge.study import Converge

    return _bench(lambda session: Converge(session, beside, along_path), _experiment(scheme, flow, **times))


def design() -> Figure:
    """Search for a certified scheme of a chosen order."""
    from .tabs.design.search import Design

    return _bench(Design, _experiment("order2", "cosh"), flow=False)


def repair(scheme: AnyScheme = "order2-rounded") -> Figure:
    from .tabs.design.repair import Repair

    return _bench(Repair, _experiment(scheme, "cosh"), flow=False)


def two_metrics(start: str = "a cross") -> Figure:
    """One energy and one start ("a cross", "two discs" or "noise"), descended in L² and in H⁻¹."""
    from .tabs.lessons.metrics import TwoMetrics

    return Figure(TwoMetrics(start))


def black_box(
    backward_euler: Callable[[np.ndarray, float], np.ndarray],
    energy: Callable[[np.ndarray], float],
    initial: np.ndarray,
    t_end: float,
    scheme: AnyScheme = "order2",
) -> Figure:
    """Any scheme on top of your own `backward_euler(v, tau)`, for a state that is a 1D array."""
    from .tabs.lessons.black_box import BlackBox

    return _bench(
        lambda session: BlackBox(session, backward_euler, energy, initial, t_end),
        _experiment(scheme, "cosh"),
        flow=False,
    )


def predict(question: str, reveal: Callable[[], Figure]) -> Figure:
    """One of the lessons' questions. The figure from `reveal` is shown once the reader has answered."""
    from .tabs.lessons.questions import PREDICTIONS
    from .tabs.lessons.quiz import Prediction

    if question not in PREDICTIONS:
        raise InputError(f"There is no question {quoted(question)}. Choose one of: {', '.join(PREDICTIONS)}.")
    return Figure(Prediction(PREDICTIONS[question], reveal))


def exercises(lesson: int) -> Figure:
    """A lesson's exercises, which check their answers."""
    from .tabs.lessons.questions import EXERCISES
    from .tabs.lessons.quiz import exercise_list

    if lesson not in EXERCISES:
        raise InputError(f"There is no lesson {quoted(lesson)}. Choose from 1 to {len(EXERCISES)}.")
    return Figure(exercise_list({f"{n}.": exercise for n, exercise in enumerate(EXERCISES[lesson], 1)}))


def question(
    text: str,
    answer: float | str,
    *,
    choices: Sequence[str] = (),
    solution: str = "",
    hint: str = "",
    mistakes: Mapping[float, str] | None = None,
    within: float = 1e-3,
    reveal: Callable[[], Figure] | None = None,
) -> Figure:
    """A question of your own. `text` and `solution` may hold $LaTeX$.

    `answer` is a number or an expression, right to a relative `within`; `mistakes` has a remark for each likely wrong
    value. With `choices` it is one of those instead, and the figure from `reveal` is shown once one is chosen.
    """
    from .tabs.lessons.checks import Exercise, Question, number, read_number
    from .tabs.lessons.quiz import Prediction, exercise_list

    if choices:
        if answer not in choices:
            raise InputError(f"The answer {quoted(answer)} is none of the choices. Write it exactly as it is there.")
        return Figure(Prediction(Question(text, tuple(map(str, choices)), str(answer), solution), reveal))
    value = read_number(str(answer))
    check = number(lambda: value, positive_number(within, "within"), mistakes)
    return Figure(exercise_list({"Question.": Exercise(text, check, str(answer), solution, hint)}))
