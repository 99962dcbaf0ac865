"""Each kind of flow in the "Your own…" form writes its options into the form's inputs, and reads them back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from gradflow_core import Flow, InputError
from gradflow_core.problems import Field, Landscape, Problem

from ...kit.widgets import assign, numbers_in
from .inputs import Inputs, numbers_text

Options = dict[str, Any]
Built = TypeVar("Built", bound=Problem)  # the class of problem that a kind's recipe builds

_ARRAY = "(an array)"  # stands for an initial state that came as numbers
_FIELD_SETTINGS: Options = {
    "metric": "L2",
    "boundary": "periodic",
    "points": 128,
    "kappa": 1,
    "mobility": 1,
    "noise": 0,
    "seed": 0,
    "symbol": "",
}
_DENSITY_SETTINGS = ("exponent", "points")
_DENSITY_DEFAULTS: Options = {
    "potential": "x^2/2",
    "exponent": 1,
    "initial": "exp(-(x-2)^2)",
    "domain": [-6, 6],
    "points": 200,
}


@dataclass(frozen=True)
class Kind(ABC, Generic[Built]):
    """A kind is one entry of the form's Kind menu."""

    variables: tuple[str, ...]
    example: Options
    recipe: ClassVar[str]  # the name by which `problems.get` builds it
    has_settings: ClassVar[bool] = True
    help: ClassVar[str] = ""  # a sentence that is added to the help for all formulas

    @abstractmethod
    def as_built(self, problem: Built) -> Options:
        """Read from `problem` the options that its flow may have left to their defaults, or given in another form."""

    @abstractmethod
    def fill(self, inputs: Inputs, options: Options) -> None: ...

    @abstractmethod
    def read(self, inputs: Inputs) -> Options: ...


class _Point(Kind[Landscape]):
    recipe = "landscape"
    has_settings = False

    def as_built(self, problem: Landscape) -> Options:
        return {"start": problem.initial.tolist(), "window": problem.window}

    def fill(self, inputs: Inputs, options: Options) -> None:
        variables = ", ".join(self.variables)
        assign(inputs.formula, description=f"E({variables}) =", value=str(options["energy"]))
        assign(inputs.initial, description=f"Start {variables} =", value=numbers_text(options["start"]))
        inputs.fill_sides(options["window"], self.variables)

    def read(self, inputs: Inputs) -> Options:
        window = inputs.read_sides(self.variables)
        start = numbers_in(inputs.initial.value, "The start")
        if len(start) != len(window):
            raise InputError(f"The start has {len(start)} number(s). Give {len(window)}.")
        return {"energy": inputs.formula.value, "start": start, "window": window}


class _Field(Kind[Field]):
    recipe = "phase-field"
    help = "Initial data can use (x < 0) and rand(). A symbol, in the wavenumber q, takes the place of κq²."

    def as_built(self, problem: Field) -> Options:
        return {"points": problem.grid.points, "domain": problem.grid.domain}

    def fill(self, inputs: Inputs, options: Options) -> None:
        initial = options["initial"]
        if isinstance(initial, list):
            inputs.array = initial
            initial = _ARRAY
        assign(inputs.formula, description="W(u) =", value=str(options["potential"]))
        assign(inputs.initial, description=f"u₀({', '.join(self.variables)}) =", value=str(initial))
        inputs.fill_sides(options["domain"], self.variables)
        given = {name: options[name] for name in _FIELD_SETTINGS if options.get(name) is not None}
        inputs.fill_settings(_FIELD_SETTINGS | given)
        self._unused_setting(inputs)

    def read(self, inputs: Inputs) -> Options:
        unused = self._unused_setting(inputs)
        initial = inputs.array if inputs.initial.value == _ARRAY else inputs.initial.value
        options = {"potential": inputs.formula.value, "initial": initial, "domain": inputs.read_sides(self.variables)}
        return options | {name: inputs.read_setting(name) for name in _FIELD_SETTINGS if name != unused}

    @staticmethod
    def _unused_setting(inputs: Inputs) -> str:
        """Return "kappa" or "symbol", whichever is not in use: a field has only one of the two.

        While there is a symbol, the input for κ is greyed out. It keeps its text for when the symbol is cleared.
        """
        has_symbol = bool(inputs.symbol.value.strip())
        inputs.settings["kappa"].disabled = has_symbol
        return "kappa" if has_symbol else "symbol"


class _Density(Kind[Problem]):
    recipe = "density"
    help = "The density follows ρₜ = (ρᵐ)ₓₓ + (ρV′)ₓ. It is scaled to mass 1, and may leave the range of x."

    def as_built(self, problem: Problem) -> Options:
        return {"points": problem.initial.size}

    def fill(self, inputs: Inputs, options: Options) -> None:
        options = _DENSITY_DEFAULTS | options
        assign(inputs.formula, description="V(x) =", value=str(options["potential"]))
        assign(inputs.initial, description="ρ₀(x) ∝", value=str(options["initial"]))
        inputs.fill_sides([options["domain"]], self.variables)
        inputs.fill_settings({name: options[name] for name in _DENSITY_SETTINGS})

    def read(self, inputs: Inputs) -> Options:
        (domain,) = inputs.read_sides(self.variables)
        options = {"potential": inputs.formula.value, "initial": inputs.initial.value, "domain": domain}
        return options | {name: inputs.read_setting(name) for name in _DENSITY_SETTINGS}


KINDS: dict[str, Kind[Any]] = {
    "A point on a line": _Point(("u",), {"energy": "(u² − 1)²/2 + 0.1 sin(5u)", "start": [1.6], "window": [[-2, 2]]}),
    "A point in the plane": _Point(
        ("x", "y"), {"energy": "(x² − 1)² + 2(y − x²)²", "start": [0.1, -1], "window": [[-2, 2], [-1.5, 2.5]]}
    ),
    "A field in 1D": _Field(
        ("x",), {"potential": "(1 − u²)²/4", "initial": "0.2 sin(πx/5)", "domain": [[-10, 10]], "points": 256}
    ),
    "A field in 2D": _Field(
        ("x", "y"),
        {
            "potential": "u²(1 − u)²",
            "initial": "0.5 + 0.1 cos(x/2) cos(y/2)",
            "domain": [[-10, 10], [-10, 10]],
            "points": 64,
        },
    ),
    "A density on a line": _Density(
        ("x",), {"potential": "(x² − 1)²", "initial": "exp(−4(x − 1)²)", "domain": [-4, 6]}
    ),
}


def label_of(flow: Flow) -> str | None:
    """Return the menu's label for the kind that edits this flow, or None if there is no such kind."""
    labels = [label for label, kind in KINDS.items() if kind.recipe == flow.name]
    if not labels:
        return None
    problem = flow.problem
    dimensions = len(problem.coordinates()) or problem.initial.size
    return next(label for label in labels if len(KINDS[label].variables) == dimensions)
