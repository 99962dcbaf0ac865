"""The slider under γ: its range, and its bands, which say what each value would be safe for."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gradflow_core import InputError, Scheme
from gradflow_core.notation import cell_name, to_float
from gradflow_core.safety.chart import Band, Safety, bands, classify

from ..kit.jobs import Job, Task
from ..plots.legend import SAFETY_KEYS
from ..wording import figure_text
from .keep_order import Variation


@dataclass(frozen=True)
class Scale:
    low: Fraction
    step: Fraction
    notches: int

    @classmethod
    def around(cls, value: float, certified: tuple[float, float] | None) -> "Scale":
        # Closer in where the certified interval is so narrow that the thumb would hide it.
        far_end = max(abs(end - value) for end in certified) if certified else math.inf
        reach = min(max(6, abs(value)), max(4 * far_end, 1e-9 * abs(value), 1e-90))
        unit = Fraction(10) ** math.floor(math.log10(reach / 3))
        low, high = math.floor((value - reach) / unit), math.ceil((value + reach) / unit)
        return cls(low * unit, unit / 20, 20 * (high - low))

    def notch(self, value: Fraction | float) -> float:
        return float((value - self.low) / self.step)


class Slider:
    """`view` is what editor.js draws. `changed` is called when more of the bands are known."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._job = Job(lane="slider", patient=True)
        self._placed: Hashable = None
        self._charted: tuple[Variation, Scale] | None = None
        self._scale = Scale.around(0, None)
        self._bands: list[Band] = []
        self.view: dict[str, Any] = {}

    def follow(self, scheme: Scheme, variation: Variation, epoch: int) -> None:
        """The scale holds still until the cell or the epoch changes, or the value leaves it."""
        m, i = variation.cell
        self._name, self._value, self._order = cell_name(m, i), scheme.gamma[m - 1][i], variation.order
        if self._charted is None or self._charted[0] != variation:
            interval = None if variation.order else scheme.stability.interval(m, i)
            self._certified = (to_float(interval.low), to_float(interval.high)) if interval else None
        if self._placed != (m, i, epoch) or not 0 <= self._scale.notch(self._value) <= self._scale.notches:
            self._placed, self._scale = (m, i, epoch), Scale.around(float(self._value), self._certified)
        if self._charted != (variation, self._scale):
            self._charted, self._bands = (variation, self._scale), []
            self._chart(variation, self._scale, round(self._scale.notch(self._value)))
        self._describe()

    def _chart(self, variation: Variation, scale: Scale, here: int) -> None:
        few = variation.rest.stages <= 12  # beyond that, each value takes most of a second
        count, certified = 16 if few else 6, self._certified

        def work(task: Task[list[Band]]) -> list[Band]:
            def safety_at(notch: int) -> Safety:
                value = scale.low + notch * scale.step
                if certified and certified[0] < value < certified[1]:
                    return Safety.CERTIFIED
                try:
                    return classify(variation.at(value)[0], task.cancelled)
                except InputError:
                    return Safety.CANNOT_RUN

            first = {here, *(scale.notches * j // count for j in range(count + 1))}
            for latest in bands(safety_at, sorted(first), finest=1 if few else scale.notches // 20):
                task.post(lambda: latest)  # noqa: B023
            return latest

        def show(latest: list[Band], ended: bool) -> None:
            self._bands = latest
            self._describe()
            self._changed()

        self._job.start(work, show)

    def _describe(self) -> None:
        scale, drawn = self._scale, self._bands
        if self._certified:  # known exactly, and at once
            drawn = [*drawn, (scale.notch(self._certified[0]), scale.notch(self._certified[1]), Safety.CERTIFIED)]
        drawn = [(max(a, 0), min(b, scale.notches), kind) for a, b, kind in drawn if b > 0 and a < scale.notches]
        self.view = {
            "name": self._name,
            "value": float(self._value),
            "min": float(scale.low),
            "max": float(scale.low + scale.notches * scale.step),
            "step": float(scale.step),
            "bands": [[a / scale.notches, b / scale.notches, SAFETY_KEYS[kind][1]] for a, b, kind in drawn],
            "keys": [key for safety, key in SAFETY_KEYS.items() if any(safety == kind for *_, kind in drawn)],
            "caption": self._caption(),
        }

    def _caption(self) -> str:
        name, scale = self._name, self._scale
        if self._order:
            spans = [
                " to ".join(
                    figure_text(float(scale.low + end * scale.step), 4) for end in (math.ceil(a), math.floor(b))
                )
                for a, b, kind in self._bands
                if kind == Safety.CERTIFIED
            ]
            found = f"certified from {' and '.join(spans)}" if spans else "no value tried is certified"
            return f"With the order kept, on this slider: {found if self._bands else '…'}."
        if not self._certified:
            return f"No value of {name} alone is certified."
        low, high = (figure_text(end, 5) for end in self._certified)
        return (
            f"Certified for {name} > {low}."
            if self._certified[1] == math.inf
            else f"Certified for {low} < {name} < {high}."
        )
