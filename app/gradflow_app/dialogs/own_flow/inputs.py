"""All kinds of flow share these inputs of the "Your own…" form, and each kind shows those that it needs."""

from collections.abc import Callable, Sequence

import ipywidgets as widgets
import numpy as np

from gradflow_core.parsing.numbers import NUMBER
from gradflow_core.parsing.text import SIGNS
from gradflow_core.problems.fields.grid import BOUNDARIES

from ...controls.flow.form import points_in
from ...kit.widgets import assign, control, number_in, numbers_in, set_visible, text_field

_NUMBERS = {
    "exponent": "Exponent m",
    "points": "Grid",
    "kappa": "κ",
    "mobility": "Mobility",
    "noise": "Noise",
    "seed": "Seed",
}
_COEFFICIENTS = ("kappa", "mobility")  # These stay text if they are more than a number, and so follow their parameters.
_METRICS = [("L²", "L2"), ("H⁻¹", "H-1")]


class Inputs:
    """This class holds the form's inputs. `settings` has those that only some kinds use, by their option's name."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self.formula = text_field("", changed, "gf-wide gf-own-energy")
        self.initial = text_field("", changed, "gf-wide gf-own-initial")
        self.sides = [text_field(f"{name} from, to", changed, "gf-number gf-own-side") for name in "xy"]
        self.symbol = text_field("Symbol σ(q) =", changed, "gf-wide gf-own-symbol")
        self.symbol.placeholder = "κq², or for example (1 − q²)²"
        self.settings = {
            "metric": control(widgets.Dropdown, "Metric", changed, "gf-own-metric", options=_METRICS),
            "boundary": control(widgets.Dropdown, "Boundary", changed, "gf-own-boundary", options=BOUNDARIES),
            **{name: text_field(label, changed, f"gf-number gf-own-{name}") for name, label in _NUMBERS.items()},
            "symbol": self.symbol,
        }
        self.array: list[object] = []  # an initial state that came as numbers

    def fill_sides(self, sides: Sequence[Sequence[float]], variables: Sequence[str]) -> None:
        for field, side, variable in zip(self.sides, sides, variables, strict=False):
            assign(field, value=numbers_text(side), description=f"{variable} from, to")
        set_visible(self.sides[1], len(sides) == 2)

    def read_sides(self, variables: Sequence[str]) -> list[list[float]]:
        pairs = zip(self.sides, variables, strict=False)
        return [numbers_in(field.value, f"The range of {variable}") for field, variable in pairs]

    def fill_settings(self, settings: dict[str, object]) -> None:
        """Show these settings, and hide the others."""
        for name, widget in self.settings.items():
            set_visible(widget, name in settings)
        for name, value in settings.items():
            assign(self.settings[name], value=value if isinstance(value, str) else numbers_text(value))

    def read_setting(self, name: str) -> object:
        text = self.settings[name].value
        if name not in _NUMBERS:
            return text
        if name == "points":
            return points_in(text)
        if name in _COEFFICIENTS and text.strip() and not NUMBER.fullmatch(text.strip().translate(SIGNS)):
            return text
        number = number_in(text, _NUMBERS[name])
        return int(number) if number.is_integer() else number


def numbers_text(numbers: object) -> str:
    """Return one number or several as text, with all their digits."""
    return ", ".join(repr(float(number)).removesuffix(".0") for number in np.ravel(np.asarray(numbers)))
