"""The step size, or Auto with its tolerance, and the end time."""

import math
import re
from collections.abc import Callable

import ipywidgets as widgets

from gradflow_core import Experiment
from gradflow_core.limits import positive_number

from ..glossary import term
from ..kit.widgets import Notice, assign, box, control, html, number_in, set_visible, text_field
from ..session import Session
from ..wording import bound_text, counted

_NOTCHES = 10  # of a slider, for each power of ten
_FEWEST_STEPS = 4  # when k outgrows T, T grows to hold this many
_FIRST_TOLERANCE = 1e-3


class StepControls:
    """`rows`, `end` and `count` are for the owner to place."""

    def __init__(self, session: Session, notice: Notice) -> None:
        self._session, self._notice = session, notice
        self._stretched: tuple[float, float] | None = None  # T as the user chose it, and as a large k made it
        self._offers_auto, self._last_tolerance = True, _FIRST_TOLERANCE
        self._slider = _powers_of_ten("Step k", self._slide, -4, 4)
        self._dial = _powers_of_ten("Tolerance", self._turn, -8, -1)
        self._limit, self._label = html("gf-k-limit"), html()
        self._value = text_field("=", self._type, "gf-number gf-k")
        self._auto = control(
            widgets.ToggleButton, "Auto", self._switch, "gf-auto", tooltip="Let each step choose its own size"
        )
        self._hold = control(
            widgets.Checkbox, "Keep k within the proved limit", self._set_held, "gf-hold", indent=False
        )
        self._why_fixed = Notice()
        self.end, self.count = text_field("End T", self._type, "gf-number gf-t"), html("gf-note gf-steps")
        track = box("gf-grow gf-k-track", self._slider, self._dial, self._limit)
        self.rows = box("gf-row gf-nowrap", self._label, track, self._value, self._auto), self._hold, self._why_fixed
        self._shown: object = None
        session.watch(self._show, findings=True)
        self._show()

    def offer_auto(self, offered: bool) -> None:
        """Views that take fixed steps show k, whatever the experiment's tolerance."""
        self._offers_auto = offered
        self._show()

    @property
    def _tolerance(self) -> float | None:
        experiment = self._session.experiment
        return experiment.tolerance if self._offers_auto and experiment.adaptive else None

    def _show(self) -> None:
        experiment, run, tolerance = self._session.experiment, self._session.run, self._tolerance
        if self._shown != (shown := (experiment.k, experiment.t_end, tolerance)):  # else a refused entry stays
            self._shown = shown
            assign(
                self._dial if tolerance else self._slider, value=round(_NOTCHES * math.log10(tolerance or experiment.k))
            )
            assign(self._value, value=number_text(tolerance or experiment.k))
            assign(self.end, value=number_text(experiment.t_end))
            self._label.value = term("tolerance", "Tolerance") if tolerance else f"Step {term('k')}"
        adaptive, found = bool(tolerance), self._session.assessment
        for widget, visible in (
            (self._auto, self._offers_auto),
            (self._slider, not tolerance),
            (self._limit, not tolerance),
            (self._dial, bool(tolerance)),
            (self._hold, adaptive and 0 < ((found and found.safe_step) or 0) < math.inf),
        ):
            set_visible(widget, visible)
        assign(self._hold, value=experiment.held)
        assign(self._auto, value=experiment.tolerance is not None)
        if not adaptive:
            self.count.value = counted(experiment.steps, "step")
        else:
            redone = f", {run.work.rejected:,} redone" if run and run.work.rejected else ""
            self.count.value = counted(run.steps, "step") + redone if run else "…"
        self._why_fixed.say("" if adaptive else self._why_not_auto(experiment), error=False)
        self._mark_limit()

    def _why_not_auto(self, experiment: Experiment) -> str:
        if experiment.tolerance is None or experiment.scheme.obstacle:
            return ""
        if not self._offers_auto:
            return "This view takes fixed steps. Auto is for Explore."
        return "Auto needs order 2 or more, so these steps are fixed. More ▸ Keep order holds it while you edit γ."

    def _mark_limit(self) -> None:
        found = self._session.assessment
        limit = found and (found.safe_step or found.estimated_step)
        if not (found and limit):
            self._limit.value = ""
        else:
            share = (_NOTCHES * math.log10(limit) - self._slider.min) / (self._slider.max - self._slider.min)
            kind, word = ("gf-proved", "Safe") if found.safe_step else ("gf-estimated", "Likely safe")
            reach = "at any k" if limit == math.inf else f"for k ≤ {bound_text(limit)}"
            looks = f"class='{kind}' style='width: {min(max(share, 0), 1):.1%}'"
            self._limit.value = f"<i {looks} role='img' aria-label='{word} {reach}'></i><small>{word.lower()}</small>"

    def _switch(self) -> None:
        experiment = self._session.experiment
        self._last_tolerance = experiment.tolerance or self._last_tolerance
        self._session.edit(experiment.but(tolerance=self._last_tolerance if self._auto.value else None))

    def _set_held(self) -> None:
        self._session.edit(self._session.experiment.but(held=self._hold.value))

    def _turn(self) -> None:
        self._session.edit(self._session.experiment.but(tolerance=_notch_value(self._dial.value)), "tolerance")

    def _slide(self) -> None:
        with self._notice.catching():
            self._set_k(_notch_value(self._slider.value), gesture="k")

    def _type(self) -> None:
        with self._notice.catching():
            self._apply_fields()

    def _apply_fields(self) -> None:
        """Both together, since one may have been refused for the sake of the other."""
        experiment = self._session.experiment
        t_end = _number(self.end.value, experiment.t_end, "The end time T")
        if tolerance := self._tolerance:  # k keeps its share of T, for the views that take fixed steps
            text = self._value.value
            tolerance = tolerance if text == number_text(tolerance) else number_in(text, "The tolerance")
            self._session.edit(
                experiment.but(tolerance=tolerance, t_end=t_end, k=experiment.k * (t_end / experiment.t_end))
            )
            return
        k = _number(self._value.value, experiment.k, "The step size k")
        if t_end == experiment.t_end:
            self._set_k(k)
        else:
            self._session.edit(experiment.but(k=k, t_end=t_end))

    def _set_k(self, k: float, gesture: str | None = None) -> None:
        """A step longer than T would be cut to T, so T gives way until k is small again."""
        experiment = self._session.experiment
        chosen = self._stretched[0] if self._stretched and self._stretched[1] == experiment.t_end else experiment.t_end
        t_end = chosen if k <= chosen else _FEWEST_STEPS * k
        self._session.edit(experiment.but(k=k, t_end=t_end), gesture)
        self._stretched = chosen, t_end
        if t_end != chosen:
            self._notice.say(f"T was raised from {chosen:g} to hold {_FEWEST_STEPS} steps.", error=False)


def _powers_of_ten(label: str, moved: Callable[[], None], low: int, high: int) -> widgets.IntSlider:
    """In whole notches: a float slider echoes a rounded value, which would count as an edit."""
    ends = {"min": low * _NOTCHES, "max": high * _NOTCHES}
    return control(widgets.IntSlider, label, moved, "gf-grow gf-k-slider", readout=False, **ends)


def _notch_value(notch: int) -> float:
    return float(f"{10 ** (notch / _NOTCHES):.2g}")


def number_text(number: float) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{number:.5g}")


def _number(text: str, current: float, name: str) -> float:
    """An untouched field keeps its value, which its text may round."""
    return current if text == number_text(current) else positive_number(number_in(text, name), name)
