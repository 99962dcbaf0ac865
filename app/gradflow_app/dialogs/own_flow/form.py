"""This form builds the user's own flow from formulas, and applies it as soon as the inputs make sense."""

from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets

from gradflow_core import Flow, InputError
from gradflow_core.limits import MAX_FORMULA_LENGTH, PAGE_BUDGET
from gradflow_core.parsing.names import UnknownName
from gradflow_core.parsing.spelling import plain_name, tokens
from gradflow_core.problems import Problem
from gradflow_core.problems.options import parameter_value

from ...controls.flow.equation import equation_html
from ...controls.flow.form import with_flow
from ...kit.panel import View
from ...kit.widgets import Notice, assign, box, button, control, html, math_html, set_visible
from ...state.session import Session
from .inputs import Inputs
from .kinds import KINDS, Kind, Options, label_of

_FORMULA_OPTIONS = ("energy", "potential", "initial", "kappa", "mobility", "symbol")  # these may mention a parameter
_HELP = (
    "Write u^2 or u², 2u, u(1−u), |u|, π, exp, ln and the like, or paste from NumPy, MATLAB or LaTeX. {} "
    "Any other name can become a slider. Press Enter to apply."
)


class OwnFlow(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-own")
        self._session = session
        self._menu = control(widgets.Dropdown, "Kind", self._load_example, "gf-own-kind", options=list(KINDS))
        self._inputs = Inputs(self._apply)
        self._settings = box("gf-row gf-spaced", *self._inputs.settings.values())
        self._help = html("gf-note")
        self._understood = math_html("gf-equation gf-understood")
        self._remarks = Notice("gf-remarks")
        self._notice = Notice()
        self._offer = button("", self._add_parameter, "gf-primary gf-hidden gf-offer-slider")
        self._parameters: dict[str, float] = {}  # These include the parameters of a formula that is still refused.
        self._unknown = ""  # the name for which a slider is on offer
        self.children = [
            box("gf-row gf-spaced", self._menu, *self._inputs.sides, button("Apply", self._apply, "gf-primary")),
            box("gf-row gf-spaced", self._inputs.formula, self._inputs.initial),
            self._settings,
            self._help,
            self._notice,
            box("gf-row", self._offer),
            self._understood,
            self._remarks,
        ]
        self._shown_flow: Flow | None = None
        # The last options of each kind are kept, so that a look at another kind loses nothing.
        self._last_options = {label: kind.example for label, kind in KINDS.items()}
        self._fill(self._last_options[self._menu.value])
        session.watch(self.update)

    @property
    def _kind(self) -> Kind[Any]:
        return KINDS[self._menu.value]

    def update(self) -> None:
        """Show the session's own flow, if it came from elsewhere: a link, a file or Undo."""
        flow = self._session.experiment.flow
        if not self._awake or flow == self._shown_flow:
            return
        label = label_of(flow)
        if label is None:
            return
        self._shown_flow = flow
        problem = flow.problem
        assign(self._menu, value=label)
        self._fill(flow.options | self._kind.as_built(problem))
        self._show_reading(problem)

    def _show_reading(self, problem: Problem, opening: str = "") -> None:
        self._understood.value = opening + equation_html(problem)
        self._remarks.say(" ".join(problem.remarks), error=False)

    def _fill(self, options: Options) -> None:
        """Write the options of a flow of the chosen kind into the form."""
        for name, value in (options.get("parameters") or {}).items():
            self._parameters[name] = parameter_value(name, value)
        self._kind.fill(self._inputs, options)
        set_visible(self._settings, self._kind.has_settings)
        self._help.value = _HELP.format(escape(self._kind.help))

    def _load_example(self) -> None:
        self._fill(self._last_options[self._menu.value])
        self._apply()

    def _read(self) -> Flow:
        options = self._kind.read(self._inputs)
        parameters = self._parameters_in(options)
        if parameters:
            options["parameters"] = parameters
        return Flow(self._kind.recipe, options)

    def _parameters_in(self, options: Options) -> dict[str, float]:
        mentioned: set[str] = set()
        for name in _FORMULA_OPTIONS:
            if isinstance(options.get(name), str):
                mentioned |= _tokens_of(options[name])
        return {name: value for name, value in self._parameters.items() if plain_name(name) in mentioned}

    def _add_parameter(self) -> None:
        self._parameters[self._unknown] = 1.0
        self._apply()

    def _apply(self) -> None:
        self._unknown = ""
        self._understood.value = ""
        self._remarks.say("")
        with self._notice.catching():
            try:
                self._use_the_form()
            except UnknownName as error:
                if self._stands_for_a_variable(error.name):
                    raise InputError(f"The formula has {error.name} but no variable. Write it in x and y.") from None
                self._unknown = error.name
                raise InputError(error.brief) from None
        self._offer.description = f"Add a slider for {self._unknown}"
        set_visible(self._offer, bool(self._unknown))

    def _stands_for_a_variable(self, name: str) -> bool:
        """Return whether the unknown `name` was meant as a variable, so that a slider for it would not help.

        That is so in an energy in the plane that has neither x nor y.
        """
        written = _tokens_of(self._inputs.formula.value)
        return self._kind is KINDS["A point in the plane"] and name in written and written.isdisjoint("xyXY")

    def _use_the_form(self) -> None:
        experiment = self._session.experiment
        flow = self._read()
        flow.check_size(PAGE_BUDGET)
        old = experiment.flow
        if old.name == flow.name and _axis_names(old) == _axis_names(flow):
            # The user's step size, end time and painting outlive a change of formula.
            experiment = experiment.but(flow=replace(flow, strokes=old.strokes))
        else:
            experiment = with_flow(experiment, flow)
        self._shown_flow = experiment.flow
        self._session.edit(experiment)
        self._last_options[self._menu.value] = flow.options
        values = ", ".join(f"{name} = {value:g}" for name, value in flow.options.get("parameters", {}).items())
        sliders = f", with {escape(values)} (the sliders are on the page)" if values else ""
        self._show_reading(experiment.problem, f"Understood as{sliders}: ")


def _axis_names(flow: Flow) -> list[str]:
    return list(flow.problem.coordinates())


def _tokens_of(formula: str) -> set[str]:
    return set(tokens(formula[:MAX_FORMULA_LENGTH]))
