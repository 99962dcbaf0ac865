"""These controls set the end time T, and either the step size k or the tolerance of Auto, the adaptive steps."""

import math
from typing import NamedTuple

import ipywidgets as widgets

from gradflow_core.limits import positive_number

from ...kit.dial import Dial
from ...kit.widgets import Notice, assign, box, control, html, number_in, set_visible, text_field
from ...state.session import Session
from ...words.glossary import term
from ...words.wording import counted, number_text
from .step_sliders import StepSlider, ToleranceSlider

_FEWEST_STEPS = 4  # When k outgrows T, T grows to hold this many steps.
FIRST_TOLERANCE = 1e-3


class Stretch(NamedTuple):
    """A stretch records that the end time was raised, from the one that the user chose, to hold a large step."""

    chosen: float
    raised: float


class StepControls:
    """The step controls are the widgets `rows`, `end` and `why_fixed`, which their owner places.

    `why_fixed` is a message that comes and goes, so it belongs last, where it moves no control.
    """

    def __init__(self, session: Session, notice: Notice) -> None:
        self._session = session
        self._notice = notice
        self.stretch: Stretch | None = None
        self._offers_auto = True
        self._last_tolerance = FIRST_TOLERANCE
        self._step_slider = StepSlider(session, self._slide_k)
        self._tolerance_slider = ToleranceSlider(session, self._slide_tolerance)
        self._label = html("gf-k-label")
        self._value = text_field("Value", self._type, "gf-number gf-k")
        self._auto = control(
            widgets.ToggleButton, "Auto", self._switch, "gf-auto", tooltip="Let each step choose its own size"
        )
        self._hold = control(
            widgets.Checkbox, "Keep k within the proved limit", self._set_held, "gf-hold", indent=False
        )
        self.end = text_field("End T", self._type, "gf-number gf-t")
        self._count = html("gf-note gf-steps")
        track = box(
            "gf-k-track", self._step_slider.widget, self._tolerance_slider.widget, self._hold, self._step_slider.limit
        )
        self.rows = box("gf-row gf-nowrap", self._label, self._value, self._auto, self._count), track
        self.why_fixed = Notice()
        self._shown: object = None
        session.watch(self._show, findings=True)
        self._show()

    def offer_auto(self, offered: bool) -> None:
        """Show or hide Auto. Without it the controls show k, whatever the experiment's tolerance."""
        self._offers_auto = offered
        self._show()

    def dial(self) -> Dial:
        """Return the slider on show, which is that of k or of the tolerance."""
        if self._tolerance is None:
            return self._step_slider.dial(self._chosen_end, lambda: self._value.value)
        return self._tolerance_slider.dial(lambda: self._value.value)

    @property
    def _tolerance(self) -> float | None:
        """Return the tolerance in force, or None if this view takes fixed steps."""
        experiment = self._session.experiment
        if self._offers_auto and experiment.adaptive:
            return experiment.tolerance
        return None

    def _show(self) -> None:
        experiment = self._session.experiment
        adaptive = self._tolerance is not None
        self._show_values()
        set_visible(self._auto, self._offers_auto)
        set_visible(self._step_slider.widget, not adaptive)
        set_visible(self._step_slider.limit, not adaptive)
        set_visible(self._tolerance_slider.widget, adaptive)
        set_visible(self._hold, adaptive and self._has_finite_safe_step())
        assign(self._hold, value=experiment.held)
        assign(self._auto, value=experiment.tolerance is not None)
        self._count.value = self._count_text()
        self._say_why_fixed()
        self._step_slider.show_limit()

    def _show_values(self) -> None:
        """Write the fields and sliders, but only when a value has changed, so that refused text stays to be mended."""
        experiment = self._session.experiment
        tolerance = self._tolerance
        values = (experiment.flow, experiment.k, experiment.t_end, tolerance)
        if values == self._shown:
            return
        self._shown = values
        self._step_slider.follow_flow()
        if tolerance is None:
            self._step_slider.show(experiment.k)
            assign(self._value, value=number_text(experiment.k))
            self._label.value = f"Step {term('k')}"
        else:
            self._tolerance_slider.show(tolerance)
            assign(self._value, value=number_text(tolerance))
            self._label.value = term("tolerance", "Tolerance")
        assign(self.end, value=number_text(experiment.t_end))

    def _has_finite_safe_step(self) -> bool:
        found = self._session.assessment
        return found is not None and found.safe_step is not None and 0 < found.safe_step < math.inf

    def _count_text(self) -> str:
        if self._tolerance is None:
            steps = counted(self._session.experiment.steps, "step")
            is_raised = self._chosen_end != self._session.experiment.t_end
            return f"{steps}; T was raised" if is_raised else steps
        run = self._session.run
        if run is None:
            return "…"
        if run.work.rejected:
            return f"{counted(run.steps, 'step')}, {run.work.rejected:,} redone"
        return counted(run.steps, "step")

    def _say_why_fixed(self) -> None:
        experiment = self._session.experiment
        if self._tolerance is not None or experiment.tolerance is None or experiment.scheme.obstacle:
            self.why_fixed.say("")
        elif not self._offers_auto:
            self.why_fixed.say("This view takes fixed steps.", error=False, advice="Auto is for Explore.")
        else:
            advice = "More ▸ Keep order holds it while you edit γ."
            self.why_fixed.say("Auto needs order 2 or more, so these steps are fixed.", error=False, advice=advice)

    def _switch(self) -> None:
        experiment = self._session.experiment
        self._last_tolerance = experiment.tolerance or self._last_tolerance
        tolerance = self._last_tolerance if self._auto.value else None
        self._session.edit(experiment.but(tolerance=tolerance))

    def _set_held(self) -> None:
        self._session.edit(self._session.experiment.but(held=self._hold.value))

    def _slide_tolerance(self) -> None:
        tolerance = self._tolerance_slider.tolerance
        self._session.edit(self._session.experiment.but(tolerance=tolerance), "tolerance")

    def _slide_k(self) -> None:
        with self._notice.catching():
            self._set_k(self._step_slider.k, gesture="k")

    def _type(self) -> None:
        with self._notice.catching():
            self._apply_fields()

    def _apply_fields(self) -> None:
        """Apply both fields together, since one may have been refused for the sake of the other."""
        experiment = self._session.experiment
        t_end = _number(self.end.value, experiment.t_end, "The end time T")
        tolerance = self._tolerance
        if tolerance is not None:
            if self._value.value != number_text(tolerance):
                tolerance = number_in(self._value.value, "The tolerance")
            # For the views that take fixed steps, k keeps its share of T.
            k = experiment.k * (t_end / experiment.t_end)
            self._session.edit(experiment.but(tolerance=tolerance, t_end=t_end, k=k))
            return
        k = _number(self._value.value, experiment.k, "The step size k")
        if t_end == experiment.t_end:
            self._set_k(k)
        else:
            self._session.edit(experiment.but(k=k, t_end=t_end))

    @property
    def _chosen_end(self) -> float:
        """Return the end time as the user left it, before any large step raised it."""
        t_end = self._session.experiment.t_end
        if self.stretch and self.stretch.raised == t_end:
            return self.stretch.chosen
        return t_end

    def _set_k(self, k: float, gesture: str | None = None) -> None:
        """Set the step size. A step longer than T would be cut to T, so T is raised until k is small again."""
        experiment = self._session.experiment
        chosen = self._chosen_end
        t_end = chosen if k <= chosen else _FEWEST_STEPS * k
        self._session.edit(experiment.but(k=k, t_end=t_end), gesture)
        self.set_stretch(Stretch(chosen, t_end))

    def set_stretch(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        self._count.value = self._count_text()


def _number(text: str, current: float, name: str) -> float:
    """Read a positive number from a field's `text`. An untouched field keeps `current`, which its text may round."""
    if text == number_text(current):
        return current
    return positive_number(number_in(text, name), name)
