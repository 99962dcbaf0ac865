"""A dial describes a slider to the recorder of a published page: where it can stand, and how a user moves it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import ipywidgets as widgets

from gradflow_core import Experiment

GAMMA = "gamma"
STEP = "k"


def usual_slider(experiment: Experiment) -> str:
    """Return the key of the slider to record: that of γ, unless moving it would lose the order that Auto needs."""
    return STEP if experiment.adaptive and not experiment.kept_order else GAMMA


def parameter_key(name: str) -> str:
    return f"parameter {name}"


@dataclass(frozen=True)
class Dial:
    """A dial stands for a slider that edits an experiment. A position is a value of the slider's input element."""

    key: str  # GAMMA, STEP, or a parameter_key
    name: str  # as the page writes it
    widget: widgets.Widget  # the widget that holds the slider
    here: float  # the position on show, which may lie between two notches
    notches: Sequence[float]  # the positions that are cheap enough to record, rising
    round_notches: Sequence[float]  # the notches whose values read well
    landmarks: Sequence[float]  # the notches that no recording should lack
    move: Callable[[float], None]
    reading: Callable[[], str]  # the value on show, for a screen reader
    band: Callable[[], Hashable] = lambda: None  # which of the slider's coloured parts the value on show lies in
