"""The steps have two sliders, of which one shows at a time: that of the step size k, or Auto's tolerance."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import ipywidgets as widgets

from gradflow_core.limits import PAGE_BUDGET

from ...kit.dial import STEP, Dial
from ...kit.widgets import assign, control, html
from ...state.session import Session
from ...words.wording import bound_text, number_text
from .step_scale import StepScale

_NOTCHES = 10  # The tolerance's slider has this many notches for each power of ten.
_TOLERANCE_NOTCHES = {"min": -8 * _NOTCHES, "max": -1 * _NOTCHES}
_ONE_TWO_FIVE = (0, 3, 7)  # the notches within a power of ten at which the tolerance begins with 1, 2 and 5
_MARK_ROOM = 0.13  # the share of the k slider's length that one of its marks needs
_FIRST_MARK = 0.22  # No mark stands before this share of the length, since the word "safe" is there.
# A recording holds dozens of runs, so its slider goes to no longer run than this, unless the one on show is longer.
_RECORDED_RUN = replace(PAGE_BUDGET, steps=256, updates=2e6)


class StepSlider:
    """The slider `widget` sets k. Under it, `limit` marks the powers of ten and the steps that are safe."""

    def __init__(self, session: Session, moved: Callable[[], None]) -> None:
        self._session = session
        self._scale_is_for = session.experiment.flow
        self._scale = StepScale.of(session.experiment.problem)
        self.widget = _notched_slider("Step k", moved)
        self.limit = html("gf-k-limit")

    @property
    def k(self) -> float:
        """Return the step size at which the slider stands."""
        return self._scale.values[self.widget.value]

    def follow_flow(self) -> None:
        """Choose new notches if the flow has changed."""
        experiment = self._session.experiment
        if experiment.flow != self._scale_is_for:
            self._scale_is_for = experiment.flow
            self._scale = StepScale.of(experiment.problem)

    def show(self, k: float) -> None:
        assign(self.widget, max=self._scale.last_notch, value=self._scale.notch(k))

    def show_limit(self) -> None:
        self.limit.value = self._limit_html() + _marks_html(self._scale)

    def dial(self, t_end: float, reading: Callable[[], str]) -> Dial:
        """Return the slider for a recorder, with the notches at which a run to `t_end` is short enough."""
        experiment = self._session.experiment
        values = self._scale.values
        most_steps = max(experiment.steps, experiment.most_steps(_RECORDED_RUN))
        notches = [notch for notch, k in enumerate(values) if t_end / k <= most_steps]

        def is_proved_safe() -> bool:
            found = self._session.assessment
            return bool(found and found.safe_step and self._session.experiment.k <= found.safe_step)

        return Dial(
            key=STEP,
            name="k",
            widget=self.widget,
            here=self.widget.value,
            notches=notches,
            round_notches=notches,
            landmarks=[notch for notch in notches if values[notch] in self._scale.powers_of_ten],
            move=partial(setattr, self.widget, "value"),
            band=is_proved_safe,
            reading=reading,
        )

    def _limit_html(self) -> str:
        """Return a bar that reaches as far along the slider as the steps that are safe for an uncertified scheme."""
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


class ToleranceSlider:
    """The slider `widget` sets Auto's tolerance, on a logarithmic scale."""

    def __init__(self, session: Session, moved: Callable[[], None]) -> None:
        self._session = session
        self.widget = _notched_slider("Tolerance", moved, **_TOLERANCE_NOTCHES)
        self.widget.add_class("gf-dial")

    @property
    def tolerance(self) -> float:
        """Return the tolerance at which the slider stands, to two digits."""
        return float(f"{10 ** (self.widget.value / _NOTCHES):.2g}")

    def show(self, tolerance: float) -> None:
        assign(self.widget, value=round(_NOTCHES * math.log10(tolerance)))

    def dial(self, reading: Callable[[], str]) -> Dial:
        """Return the slider for a recorder. On a costly flow the tolerance may tighten only tenfold."""
        slider = self.widget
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
            reading=reading,
        )


def _notched_slider(label: str, moved: Callable[[], None], **ends: int) -> widgets.IntSlider:
    """Return a slider of whole notches. A float slider echoes a rounded value, which would count as an edit."""
    return control(widgets.IntSlider, label, moved, "gf-grow gf-k-slider", readout=False, **ends)


def _marks_html(scale: StepScale) -> str:
    """Return the marks under the slider as HTML: as many powers of ten as have room."""
    marks = []
    free_from = _FIRST_MARK
    for value in scale.powers_of_ten:
        share = scale.share(value)
        if free_from <= share <= 1 - _MARK_ROOM / 4:
            marks.append(f"<span style='left: {share:.1%}'>{number_text(value)}</span>")
            free_from = share + _MARK_ROOM
    return " ".join(marks)
