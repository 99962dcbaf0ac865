"""The panels as functions for notebook cells. Most of them import their view only when they are called."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gradflow_core import Experiment, Flow, InputError, Scheme
from gradflow_core.errors import quoted
from gradflow_core.limits import MAX_STAGES, PAGE_BUDGET, positive_number, whole_number
from gradflow_core.parsing.text import readable
from gradflow_core.problems import Problem, from_solver

from .kit.browser import Bridge
from .kit.panel import Switcher, View
from .kit.watchdog import Watchdog
from .page.dashboard import Dashboard
from .page.workbench import Workbench
from .state.session import Session
from .tabs.explore.panel import Explore

AnyFlow = str | Flow | Problem
AnyScheme = str | Scheme | Iterable[Iterable[object]]


class Figure(View):
    """A view with what it needs to stand alone in a cell. It is shown when it is the cell's last line.

    Parameters
    ----------
    view
        What to show.

    Attributes
    ----------
    view : View
    experiment : Experiment
        As the reader has edited it by now. A question has none.

    Examples
    --------
    >>> figure = certificate("two-stage")
    >>> figure.experiment.scheme.stages
    2
    """

    def __init__(self, view: View) -> None:
        super().__init__("gf-root")
        self.view = view
        self.children = [Bridge(), Watchdog(), view]
        view.wake()

    @property
    def experiment(self) -> Experiment:
        """The experiment as the reader has edited it by now."""
        return self.view.session.experiment  # type: ignore[no-any-return]

    def wake(self) -> None:
        self.view.wake()

    def sleep(self) -> None:
        self.view.sleep()


def _experiment(scheme: AnyScheme, flow: AnyFlow, **times: float | None) -> Experiment:
    if not isinstance(scheme, str | Scheme):
        scheme = Scheme(scheme)
    return Experiment.of(scheme, _flow(flow), **times)


def _flow(flow: AnyFlow) -> Flow:
    """Return the Flow for `flow`. A problem that is built already may have a finer grid than the page would build."""
    recipe = Flow.of(flow)
    if isinstance(flow, Problem):
        try:
            recipe.check_size(PAGE_BUDGET)
        except InputError:
            return Flow("python", given=flow)
    return recipe


def _bench(make: Callable[[Session], View], experiment: Experiment, **controls: Any) -> Figure:
    """The view that `make` builds, beside the controls that edit its experiment."""
    session = Session(experiment)
    return Figure(Workbench(session, make(session), **controls))


def dashboard(
    scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", *, owns_page: bool = False, **times: float
) -> Dashboard:
    """The whole app, with every tab.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    owns_page
        Whether it is on a Voilà page that shows nothing else, whose address it may then read and write.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own. With a `tolerance` the steps choose
        themselves.

    Returns
    -------
    Dashboard
        A widget. Its `session.experiment` is the experiment as edited.

    Examples
    --------
    >>> page = dashboard("order3", "cosh", k=0.5)
    >>> page.session.experiment.steps
    4
    """
    return Dashboard(_experiment(scheme, flow, **times), owns_page)


def explore(
    scheme: AnyScheme = "order2",
    flow: AnyFlow = "double-well",
    *,
    details: bool = True,
    editor: bool = True,
    **times: float,
) -> Figure:
    """Edit γ, and watch the verdict, the energy and the solution.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    details
        Whether to add the worst case, and a button for the drops and the order conditions.
    editor
        Whether γ and its verdict are shown. Without them there is only the run.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own. With a `tolerance` the steps choose
        themselves.

    Returns
    -------
    Figure
        A widget. Its `experiment` follows the reader's edits.

    Examples
    --------
    >>> figure = explore([[3], [-1, 3]], "cosh", k=0.25, t_end=1)
    >>> figure.experiment.run().steps
    4
    """
    return _bench(lambda session: Explore(session, details), _experiment(scheme, flow, **times), scheme=editor)


def movements(scheme: AnyScheme = "backward-euler", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """A ball on a landscape, with the parabola of each stage of its first steps.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme. With more than one stage it can be edited.
    flow
        A ready flow's name, a Flow or a Problem. It must be a landscape on a line.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> movements(k=5, t_end=5).experiment.steps
    1
    """
    from .tabs.lessons.movements import Movements

    experiment = _experiment(scheme, flow, **times)
    return _bench(Movements, experiment, scheme=experiment.scheme.stages > 1)


def certificate(scheme: AnyScheme = "order2") -> Figure:
    """The matrix Q of a scheme, and its pivots computed row by row.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.

    Returns
    -------
    Figure

    Examples
    --------
    >>> certificate([[1], [4, 1]]).experiment.scheme.stability.certified
    False
    """
    from .tabs.lessons.certificate import Certificate

    return _bench(Certificate, _experiment(scheme, "cosh"), flow=False)


def break_it(scheme: AnyScheme = "order2", flow: AnyFlow = "double-well", **times: float) -> Figure:
    """The worst case stage by stage if the scheme is not certified, and the proof's chain if it is.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem. The chain is shown on a run of it.
    **times
        The step size `k` and the end time `t_end`, by default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> break_it("order3", "cosh").experiment.scheme.stability.certified
    True
    """
    from .tabs.break_it.sections import ProofOrCounterexample

    return _bench(ProofOrCounterexample, _experiment(scheme, flow, **times), flow=False)


def stability_map(scheme: AnyScheme = "two-stage") -> Figure:
    """Which energies a scheme is safe for, over two entries of γ that a click sets.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme. It needs two stages or more.

    Returns
    -------
    Figure

    Examples
    --------
    >>> stability_map([[100], [10, 10]]).experiment.scheme.stability.certified
    True
    """
    from .tabs.break_it.map import Map

    def make(session: Session) -> Map:
        if session.experiment.scheme.stages > 1:
            session.choose_cell((2, 0))  # It is the map's horizontal axis, so the slider moves the point.
        return Map(session)

    return _bench(make, _experiment(scheme, "cosh"), flow=False)


def rivals(rival: str = "richardson", flow: AnyFlow | None = None, **times: float) -> Figure:
    """Classical methods beside the paper's second-order scheme.

    Parameters
    ----------
    rival
        "forward-euler", "crank-nicolson", "richardson" or "bdf2".
    flow
        A ready flow's name, a Flow or a Problem. By default it is one on which that rival raises the energy.
    **times
        With a `flow`, the step size `k` and the end time `t_end`. By default they are the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> rivals("forward-euler").experiment.flow.name
    'cosh'
    >>> rivals("forward-euler", "plane", k=0.5).experiment.steps
    16
    """
    from .tabs.break_it.cases import rising_case
    from .tabs.break_it.rivals import Rivals

    def make(session: Session) -> Rivals:
        panel = Rivals(session)
        panel.load_case(case)
        if flow is not None:
            session.load(_experiment(case.experiment.scheme, flow, **times))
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
    """Error against step size and against work, with the observed orders.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.
    flow
        A ready flow's name, a Flow or a Problem.
    beside
        The presets to compare it with: "backward-euler", and "order2" to "order5".
    along_path
        Whether the error is the largest on the way, and not that at the end time.
    **times
        The step size `k`, around which the runs are chosen, and the end time `t_end`. By default the flow's own.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = converge("order2", beside=["backward-euler"], k=0.25, t_end=0.5)
    >>> figure.experiment.steps
    2
    """
    from .tabs.converge.study import Converge

    return _bench(lambda session: Converge(session, beside, along_path), _experiment(scheme, flow, **times))


def design(stages: int = 6) -> Figure:
    """Search for a certified scheme of a chosen order.

    Parameters
    ----------
    stages
        How many the first search has. It is for order 3.

    Returns
    -------
    Figure
        A widget. Its `experiment` takes on the scheme found once the reader presses Send to Explore.

    Examples
    --------
    >>> figure = design()
    >>> figure.experiment.preset
    'order2'
    """
    from .tabs.design.search import Design

    stages = whole_number(stages, "stages", 1, MAX_STAGES)
    return _bench(lambda session: Design(session, stages=stages), _experiment("order2", "cosh"), flow=False)


def repair(scheme: AnyScheme = "order2-rounded") -> Figure:
    """The nearest certified scheme of a chosen order, with the changed entries shaded.

    Parameters
    ----------
    scheme
        A preset's name, the rows of γ, or a Scheme.

    Returns
    -------
    Figure
        A widget. Its `experiment` takes on the repaired scheme once the reader accepts it.

    Examples
    --------
    >>> repair("order2-rounded").experiment.scheme.accuracy.order
    0
    """
    from .tabs.design.repair import Repair

    return _bench(Repair, _experiment(scheme, "cosh"), flow=False)


def two_metrics(start: str = "a cross") -> Figure:
    """One energy and one start, descended in L² and in H⁻¹.

    Parameters
    ----------
    start
        "a cross", "two discs" or "noise".

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = two_metrics("two discs")
    """
    from .tabs.lessons.metrics import TwoMetrics

    return Figure(TwoMetrics(start))


def two_energies() -> Figure:
    """The heat equation as the flow of Dirichlet's energy in L², and of the entropy in the Wasserstein metric.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = two_energies()
    """
    from .tabs.lessons.energies import TwoEnergies

    return Figure(TwoEnergies())


def black_box(
    backward_euler: Callable[[np.ndarray, float], np.ndarray],
    energy: Callable[[np.ndarray], float],
    initial: np.ndarray,
    t_end: float,
    scheme: AnyScheme = "order2",
    metric: Any = "unknown",
) -> Figure:
    """Any scheme on top of a backward Euler solver of your own: its observed order, and its run.

    It is short for `converge` and `explore` of `problems.from_solver`.

    Parameters
    ----------
    backward_euler
        `backward_euler(v, tau)` returns the minimiser of E(u) + ‖u − v‖²/2τ.
    energy
        `energy(u)` returns E(u).
    initial
        The state at t = 0, as an array.
    t_end
        The end time.
    scheme
        A preset's name, the rows of γ, or a Scheme.
    metric
        The solver's inner product, as for `from_solver`. Give it, and every stage is checked.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = black_box(lambda v, tau: v / (1 + tau), lambda u: u @ u / 2, np.array([1.0, 2.0]), t_end=1)
    >>> figure.experiment.preset
    'order2'
    """
    from .tabs.converge.study import Converge

    def views(session: Session) -> View:
        makers: dict[str, Callable[[], View]] = {
            "Its order": lambda: Converge(session, ["backward-euler"], along_path=False),
            "Its run": lambda: Explore(session, details=False),
        }
        return Switcher(makers, "gf-sections", with_bar=True)

    problem = from_solver(backward_euler, energy, initial, metric, t_end=t_end, steps=8)
    return _bench(views, _experiment(scheme, problem), flow=False)


def predict(question: str, reveal: Callable[[], Figure]) -> Figure:
    """One of the lessons' questions, which opens a figure once the reader has answered.

    Parameters
    ----------
    question
        Its name, such as "huge-step". An unknown name raises an InputError that lists them all.
    reveal
        Makes the figure. It is not called before there is an answer.

    Returns
    -------
    Figure

    Examples
    --------
    >>> figure = predict("huge-step", lambda: movements(k=5, t_end=5))
    """
    from .tabs.lessons.questions import PREDICTIONS
    from .tabs.lessons.quiz import Prediction

    if question not in PREDICTIONS:
        raise InputError(f"There is no question {quoted(question)}. Choose one of: {', '.join(PREDICTIONS)}.")
    return Figure(Prediction(PREDICTIONS[question], reveal))


def exercises(lesson: int) -> Figure:
    """A lesson's exercises, which check their answers.

    Parameters
    ----------
    lesson
        Its number, from 1 to 10.

    Returns
    -------
    Figure

    Examples
    --------
    >>> len(exercises(2).view.children)
    3
    """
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
    """A question of your own, which checks its answer.

    Parameters
    ----------
    text
        The question. It may hold $LaTeX$.
    answer
        A number or an expression, like "sqrt(2)", or a bound, like "k < 2". With `choices`, the right one of those.
    choices
        The answers to choose from. With none, the reader types a number.
    solution
        The explanation, which may hold $LaTeX$. It is folded away, or with `choices` shown after the answer.
    hint
        Shown after a wrong number.
    mistakes
        A remark for each likely wrong number.
    within
        The relative error that a right number may have.
    reveal
        With `choices`, makes a figure that is shown once one is chosen.

    Returns
    -------
    Figure

    Examples
    --------
    >>> typed = question("How long is the diagonal of a unit square?", "sqrt(2)", mistakes={2: "Take the root."})
    >>> chosen = question("Can backward Euler raise the energy?", "No", choices=["Yes", "No"])
    """
    from .tabs.lessons.answers import Relation, read_answer
    from .tabs.lessons.checks import Exercise, Question, number
    from .tabs.lessons.quiz import Prediction, exercise_list

    text, solution, hint = map(readable, (text, solution, hint))
    mistakes = {wrong: readable(remark) for wrong, remark in (mistakes or {}).items()}
    if choices:
        if answer not in choices:
            raise InputError(f"The answer {quoted(answer)} is none of the choices. Write it exactly as it is there.")
        shown = tuple(readable(str(choice)) for choice in choices)
        return Figure(Prediction(Question(text, shown, readable(str(answer)), solution), reveal))
    _, relation, value = read_answer(str(answer))
    # A bare number does not tell whether the question asks for a bound, so then either kind is taken.
    bounds = list(Relation) if relation is Relation.VALUE else [relation]
    check = number(lambda: value, positive_number(within, "within"), mistakes, bounds)
    return Figure(exercise_list({"Question.": Exercise(text, check, str(answer), solution, hint)}))
