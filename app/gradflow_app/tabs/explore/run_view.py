"""This panel shows the run of the current experiment. The verdict comes first, and the run streams in after it."""

from collections.abc import Hashable
from functools import partial
from html import escape

import ipywidgets as widgets

from gradflow_core import Experiment
from gradflow_core.stepping.audit import TOO_LONG

from ...controls.flow.equation import equation_html
from ...kit.panel import Panel
from ...kit.player import Player
from ...kit.widgets import Notice, box, control, set_visible
from ...plots.solution import SolutionPlot, opening_frame, plot_kind
from ...state.session import Session, run_key
from ...words.glossary import term
from ...words.wording import figure_text
from .details import Details
from .heading import Heading, Miniature
from .history import History
from .long_steps import LongSteps
from .pointer import PointerTools
from .runs import Request, Results, Runner

_FIRST_FIVE_DIGIT_TIME = 9999.5  # From here on, four digits would need an exponent.


class RunView(Panel):
    def __init__(self, session: Session, worst_case: Miniature, details: bool) -> None:
        """Put the miniature `worst_case` in the heading. `details` adds a button for the drops and order conditions."""
        super().__init__(session, "gf-run")
        self._runner = Runner()
        self._shown: Results | None = None
        self._flow_name = ""  # the name of the flow for which the user last set the player and the time axis
        self._history = History()
        self._solutions: dict[type[SolutionPlot], SolutionPlot] = {}  # one of each kind that has been needed
        self._plots = box("gf-plots gf-tall", self._history)
        self._warnings = Notice("gf-warnings")
        self._long_steps = LongSteps(session, self.job.notice)
        self._player = Player(self._show_frame)
        self._pointer = PointerTools(session, self.job.notice, self._toggle_painting)
        self._heading = Heading(self._pointer.palette, worst_case)
        tools = [self._pointer.hint, self._pointer.paint, self._history.log_time]
        self._details: Details | None = None  # It is built when it is first asked for.
        self._details_button = control(
            widgets.ToggleButton, "Details", self._show_details, tooltip="Drops and order conditions"
        )
        if details:
            tools.append(self._details_button)
        timeline = box("gf-row gf-timeline", self._player, *tools)
        self.results.children = [self._plots, self._long_steps, self._warnings, timeline]
        self.children = [self._heading, self.job, self.results]
        session.watch(self._show_findings, findings=True)

    def depends_on(self, experiment: Experiment) -> Hashable:
        return run_key(experiment), self.session.pinned

    def refresh(self, experiment: Experiment) -> None:
        if experiment.flow.name != self._flow_name:
            self._flow_name = experiment.flow.name
            self._player.held = None
            self._history.forget_chosen_axis()
        problem = experiment.problem
        title = term(plot_kind(problem).title_term, escape(problem.title.removesuffix(" (paper)")))
        self._heading.show(f"<b>{title}</b>", _steps_text(experiment), equation_html(problem))
        request = self._runner.request(experiment, self.session.pinned)
        self.job.start(
            request.compute,
            partial(self._receive, request),
            first_after=plot_kind(problem).first_frame_after,
            inline=self._runner.is_quick(request),
        )

    def wake(self) -> None:
        super().wake()
        if self._shown and self._is_current(self._shown) and not self.job.running:
            # Edits on another tab may have led back to this run, which the session has forgotten meanwhile.
            self.session.report_run(self._shown.run)

    def open_at(self, moment: float | None) -> None:
        """From now on open a run at the share `moment` of its frames, or with None at its most telling frame."""
        self._player.held = moment
        self._flow_name = self.session.experiment.flow.name
        if self._shown:
            run = self._shown.run
            self._player.load(len(run.frames), opening_frame(self._shown.experiment.problem, run, moment))

    def _receive(self, request: Request, results: Results, ended: bool) -> None:
        self._draw(results)
        if ended:
            self._runner.keep(request, results)
            self.session.report_run(results.run)

    def _draw(self, results: Results) -> None:
        self._shown = results
        problem = results.experiment.problem
        run = results.run
        solution = self._solution_plot(results)
        solution.scheme = results.experiment.scheme
        solution.true = results.truth.path if results.truth else None
        solution.load(problem, run)
        self._long_steps.show(run)
        self._warnings.say(" ".join(text for text in run.warnings if text != TOO_LONG))
        self._history.show(results, self._safe_step)
        frame = 0 if self._pointer.is_painting else opening_frame(problem, run, self._player.held)
        self._player.load(len(run.frames), frame)
        self._bring_forward(solution)
        self._show_details()

    def _show_details(self) -> None:
        wanted = self._details_button.value
        if wanted and self._details is None:
            self._details = Details()
            self.results.children = [*self.results.children[:-1], self._details, self.results.children[-1]]
        if self._details:
            set_visible(self._details, wanted)
            if wanted and self._shown:
                self._details.show(self._shown.experiment, self._shown.run)

    def _solution_plot(self, results: Results) -> SolutionPlot:
        kind = plot_kind(results.experiment.problem)
        if kind not in self._solutions:
            plot = kind()
            plot.on_point(partial(self._pointer.touch, plot))
            self._solutions[kind] = plot
        return self._solutions[kind]

    def _bring_forward(self, solution: SolutionPlot) -> None:
        if solution not in self._plots.children:
            self._plots.children = (*self._plots.children, solution)
        for plot in self._solutions.values():
            set_visible(plot, plot is solution)
        self._pointer.offer_for(solution)

    def _show_frame(self, index: int) -> str:
        assert self._shown
        solution = self._solution_plot(self._shown)
        solution.chosen_stage = self.session.cell.stage
        solution.show(index)
        step = self._shown.run.frame_steps[index]
        self._history.point_at(step)
        time = self._shown.run.times[step]
        digits = 6 if time >= _FIRST_FIVE_DIGIT_TIME else 4
        return f"t = {figure_text(time, digits)}"

    def _show_findings(self) -> None:
        """Follow the chosen stage and the proved limit, neither of which needs a new run."""
        if self._shown is None:
            return
        stage_has_changed = self._solution_plot(self._shown).chosen_stage != self.session.cell.stage
        if stage_has_changed and self.is_awake and not self.job.running:
            self._show_frame(self._player.index)
        if self._is_current(self._shown):
            self._history.show_limit(self._safe_step)

    def _toggle_painting(self) -> None:
        """Follow the Paint button. Paint goes on the initial state, so that state is shown while the button is on."""
        if self._shown:
            self._pointer.offer_for(self._solution_plot(self._shown))
            self._player.held = None
            self._player.load(self._player.count, 0 if self._pointer.is_painting else None)

    def _is_current(self, results: Results) -> bool:
        return run_key(results.experiment) == run_key(self.session.experiment)

    @property
    def _safe_step(self) -> float | None:
        assessment = self.session.assessment
        return assessment.safe_step if assessment else None


def _steps_text(experiment: Experiment) -> str:
    if experiment.adaptive:
        return "k on Auto"
    return f"k = {figure_text(min(experiment.k, experiment.t_end))}"
