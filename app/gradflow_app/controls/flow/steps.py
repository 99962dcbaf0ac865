"""The step size, or Auto with its tolerance, and the end time."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import ipywidgets as widgets

from gradflow_core.limits import PAGE_BUDGET, positive_number

from ...kit.dial import STEP, Dial
from ...kit.widgets import Notice, assign, box, control, html, number_in, set_visible, text_field
from ...state.session import Session
from ...words.glossary import term
from ...words.wording import bound_text, counted
from .step_scale import StepScale

_NOTCHES = 10  # of the tolerance's slider, for each power of ten
_TOLERANCE_NOTCHES = {"min": -8 * _NOTCHES, "max": -1 * _NOTCHES}
_ONE_TWO_FIVE = (0, 3, 7)  # the notches within a power of ten that have those values
_MARK_ROOM = 0.13  # the share of the k slider's length that one of its marks needs
_FIRST_MARK = 0.22  # The word "safe" stands before this share.
_FEWEST_STEPS = 4  # When k outgrows T, T grows to hold this many steps.
FIRST_TOLERANCE = 1e-3
# A recording holds dozens of runs, so its slider goes to no longer run than this, unless the one on show is longer.
_RECORDED_RUN = replace(PAGE_BUDGET, steps=256, updates=2e6)


class Stretch(NamedTuple):
    """An end time that had to grow to hold a large step."""

    chosen: float
    raised: float


class StepControls:
    """`rows`, `end` and `why_fixed` are for the owner to place. The last comes and goes, so it belongs at the end."""

    def __init__(self, session: Session, notice: Notice) -> None:
        self._session = session
        self._notice = notice
        self.stretch: Stretch | None = None
        self._offers_auto = True
        self._last_tolerance = FIRST_TOLERANCE
        self._scale_is_for = session.experiment.flow
        self._scale = StepScale.of(session.experiment.problem)
        self._slider = _notched_slider("Step k", self._slide)
        self._tolerance_slider = _notched_slider("Tolerance", self._turn, **_TOLERANCE_NOTCHES)
        self._tolerance_slider.add_class("gf-dial")
        self._limit = html("gf-k-limit")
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
        track = box("gf-k-track", self._slider, self._tolerance_slider, self._hold, self._limit)
        self.rows = box("gf-row gf-nowrap", self._label, self._value, self._auto, self._count), track
        self.why_fixed = Notice()
        self._shown: object = None
        session.watch(self._show, findings=True)
        self._show()

    def offer_auto(self, offered: bool) -> None:
        """Views that take fixed steps show k, whatever the experiment's tolerance."""
        self._offers_auto = offered
        self._show()

    def dial(self) -> Dial:
        """The slider on show, which is that of k or of the tolerance."""
        if self._tolerance is None:
            return self._step_dial()
        return self._tolerance_dial()

    def _step_dial(self) -> Dial:
        experiment = self._session.experiment
        values = self._scale.values
        most_steps = max(experiment.steps, experiment.most_steps(_RECORDED_RUN))
        notches = [notch for notch, k in enumerate(values) if self._chosen_end / k <= most_steps]

        def is_proved_safe() -> bool:
            found = self._session.assessment
            return bool(found and found.safe_step and self._session.experiment.k <= found.safe_step)

        return Dial(
            key=STEP,
            name="k",
            widget=self._slider,
            here=self._slider.value,
            notches=notches,
            round_notches=notches,
            landmarks=[notch for notch in notches if values[notch] in self._scale.powers_of_ten],
            move=partial(setattr, self._slider, "value"),
            band=is_proved_safe,
            reading=lambda: self._value.value,
        )

    def _tolerance_dial(self) -> Dial:
        slider = self._tolerance_slider
        is_small = self._session.experiment.most_steps(_RECORDED_RUN) == _RECORDED_RUN.steps
        tightest = slider.min if is_small else max(slider.min, slider.value - _NOTCHES)
        notches = range(tightest, slider.max + 1)
        return Dial(
            key=STEP,
            name="the tolerance",
            widget=slider,
            here=slider.value,
            notches=notches,
            round_notches=[notch for notch in notches if notch % _NOTCHES in _ONE_TWO_FIVE],
            landmarks=(),
            move=partial(setattr, slider, "value"),
            reading=lambda: self._value.value,
        )

    @property
    def _tolerance(self) -> float | None:
        """The tolerance in force, or None if this view takes fixed steps."""
        experiment = self._session.experiment
        if self._offers_auto and experiment.adaptive:
            return experiment.tolerance
        return None

    def _show(self) -> None:
        experiment = self._session.experiment
        adaptive = self._tolerance is not None
        self._show_values()
        set_visible(self._auto, self._offers_auto)
        set_visible(self._slider, not adaptive)
        set_visible(self._limit, not adaptive)
        set_visible(self._tolerance_slider, adaptive)
        set_visible(self._hold, adaptive and self._has_finite_safe_step())
        assign(self._hold, value=experiment.held)
        assign(self._auto, value=experiment.tolerance is not None)
        self._count.value = self._count_text()
        self._say_why_fixed()
        self._limit.value = self._limit_html() + _marks_html(self._scale)

    def _show_values(self) -> None:
        """The fields are written only when a value has changed, so that a refused entry stays to be mended."""
        experiment = self._session.experiment
        tolerance = self._tolerance
        values = (experiment.flow, experiment.k, experiment.t_end, tolerance)
        if values == self._shown:
            return
        self._shown = values
        if experiment.flow != self._scale_is_for:
            self._scale_is_for = experiment.flow
            self._scale = StepScale.of(experiment.problem)
        if tolerance is None:
            assign(self._slider, max=self._scale.last_notch, value=self._scale.notch(experiment.k))
            assign(self._value, value=number_text(experiment.k))
            self._label.value = f"Step {term('k')}"
        else:
            assign(self._tolerance_slider, value=round(_notch(tolerance)))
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

    def _limit_html(self) -> str:
        """A bar under the slider, as far as the steps that are safe for an uncertified scheme."""
        found = self._session.assessment
        if found and found.safe_step:
            return self._bar_html(found.safe_step, "gf-proved", "Safe")
        if found and found.estimated_step:
            return self._bar_html(found.estimated_step, "gf-estimated", "Likely safe")
        return ""

    def _bar_html(self, limit: float, css_class: str, word: str) -> str:
        reach = "at any k" if limit == math.inf else f"for k ≤ {bound_text(limit)}"
        looks = f"class='{css_class}' style='width: {self._scale.share(limit):.1%}'"
        return f"<i {looks} role='img' aria-label='{word} {reach}'></i><small>{word.lower()}</small>"

    def _switch(self) -> None:
        experiment = self._session.experiment
        self._last_tolerance = experiment.tolerance or self._last_tolerance
        tolerance = self._last_tolerance if self._auto.value else None
        self._session.edit(experiment.but(tolerance=tolerance))

    def _set_held(self) -> None:
        self._session.edit(self._session.experiment.but(held=self._hold.value))

    def _turn(self) -> None:
        tolerance = _notch_value(self._tolerance_slider.value)
        self._session.edit(self._session.experiment.but(tolerance=tolerance), "tolerance")

    def _slide(self) -> None:
        with self._notice.catching():
            self._set_k(self._scale.values[self._slider.value], gesture="k")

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
        """The end time as the user left it, before any large step raised it."""
        t_end = self._session.experiment.t_end
        if self.stretch and self.stretch.raised == t_end:
            return self.stretch.chosen
        return t_end

    def _set_k(self, k: float, gesture: str | None = None) -> None:
        """A step longer than T would be cut to T, so T gives way until k is small again."""
        experiment = self._session.experiment
        chosen = self._chosen_end
        t_end = chosen if k <= chosen else _FEWEST_STEPS * k
        self._session.edit(experiment.but(k=k, t_end=t_end), gesture)
        self.set_stretch(Stretch(chosen, t_end))

    def set_stretch(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        self._count.value = self._count_text()


def _notched_slider(label: str, moved: Callable[[], None], **ends: int) -> widgets.IntSlider:
    """A slider in whole notches, since a float slider echoes a rounded value, which would count as an edit."""
    return control(widgets.IntSlider, label, moved, "gf-grow gf-k-slider", readout=False, **ends)


def _marks_html(scale: StepScale) -> str:
    """Powers of ten under the slider, as many as have room."""
    marks = []
    free_from = _FIRST_MARK
    for value in scale.powers_of_ten:
        share = scale.share(value)
        if free_from <= share <= 1 - _MARK_ROOM / 4:
            marks.append(f"<span style='left: {share:.1%}'>{number_text(value)}</span>")
            free_from = share + _MARK_ROOM
    return " ".join(marks)


def _notch(value: float) -> float:
    return _NOTCHES * math.log10(value)


def _notch_value(notch: int) -> float:
    return float(f"{10 ** (notch / _NOTCHES):.2g}")


def number_text(number: float, digits: int = 5) -> str:
    """The number with an exponent as one would type it: 1e-6, and not 1e-06."""
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.{digits}g}")


def _number(text: str, current: float, name: str) -> float:
    """An untouched field keeps its value, which its text may round."""
    if text == number_text(current):
        return current
    return positive_number(number_in(text, name), name)
