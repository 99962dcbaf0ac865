"""Each parameter of the user's own flow gets a slider and a text field."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial

import ipywidgets as widgets

from gradflow_core.problems.options import parameter_value

from ...kit.dial import Dial, parameter_key
from ...kit.panel import View
from ...kit.widgets import Notice, assign, box, control, number_in, set_visible, text_field
from ...state.session import Session

_NOTCHES = 100
_ROUND_STRIDE = 5  # Every fifth notch has a round value.


class _Row:
    """A row edits one parameter. Its slider runs up to twice the value last typed, and so never changes the sign."""

    def __init__(self, name: str, owner: "ParameterControls") -> None:
        self._value = 0.0
        self.unit = 0.0  # the value of one notch
        self._slid: float | None = None  # the value that the slider last gave
        self.slider = control(widgets.IntSlider, name, partial(self._slide, name, owner), "gf-grow", readout=False)
        assign(self.slider, min=1, max=_NOTCHES)
        self.field = text_field("=", lambda: owner.set(name, self.field.value), "gf-number")

    def _slide(self, name: str, owner: "ParameterControls") -> None:
        self._slid = float(f"{self.slider.value * self.unit:.3g}")
        owner.set(name, repr(self._slid), gesture=("parameter", name))

    def dial(self, name: str) -> Dial:
        return Dial(
            key=parameter_key(name),
            name=name,
            widget=self.slider,
            here=self.slider.value,
            notches=range(1, _NOTCHES + 1),
            round_notches=range(_ROUND_STRIDE, _NOTCHES + 1, _ROUND_STRIDE),
            landmarks=(),
            move=partial(setattr, self.slider, "value"),
            reading=lambda: self.field.value,
        )

    def show(self, value: float) -> None:
        self._value = value
        if value != self._slid:
            highest = 2 * value if value else 1.0
            self.set_unit(highest / _NOTCHES)
        assign(self.field, value=f"{value:.12g}")

    def set_unit(self, unit: float) -> None:
        self.unit = unit
        assign(self.slider, value=round(self._value / unit))


class ParameterControls(View):
    remembered = ("units",)

    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-parameters")
        self._session = session
        self._notice = Notice()
        self._rows: dict[str, _Row] = {}
        self._shown: object = None
        session.watch(self._show)
        self._show()

    @property
    def units(self) -> dict[str, float]:
        """Return the value of one notch of each slider, by the name of its parameter."""
        return {name: row.unit for name, row in self._rows.items()}

    @units.setter
    def units(self, units: dict[str, float]) -> None:
        for name, unit in units.items():
            self._rows[name].set_unit(unit)

    def dials(self) -> list[Dial]:
        return [row.dial(name) for name, row in self._rows.items()]

    def _show(self) -> None:
        parameters = self._session.experiment.flow.options.get("parameters") or {}
        if parameters == self._shown:
            return
        self._shown = parameters
        set_visible(self, bool(parameters))
        if list(parameters) != list(self._rows):
            self._rows = {name: _Row(name, self) for name in parameters}
            lines = (box("gf-row gf-nowrap", row.slider, row.field) for row in self._rows.values())
            self.children = [*lines, self._notice]
        for name, row in self._rows.items():
            row.show(parameter_value(name, parameters[name]))

    def set(self, name: str, text: str, gesture: Hashable = None) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            options = experiment.flow.options
            parameters = options["parameters"] | {name: number_in(text, name)}
            flow = replace(experiment.flow, options=options | {"parameters": parameters})
            self._session.edit(experiment.but(flow=flow), gesture)
