"""A slider as a recorder sees it: where it can stand, and how to move it as a user would."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import ipywidgets as widgets

from gradflow_core import Experiment

GAMMA = "gamma"
STEP = "k"


def usual_slider(experiment: Experiment) -> str:
    """That of γ, except where moving it would lose the order that Auto needs."""
    return STEP if experiment.adaptive and not experiment.kept_order else GAMMA


def parameter_key(name: str) -> str:
    return f"parameter {name}"


@dataclass(frozen=True)
class Dial:
    """One of the sliders that edit an experiment. A position is a value of its input element in the browser."""

    key: str  # GAMMA, STEP, or a parameter_key
    name: str  # as the page writes it
    widget: widgets.Widget  # which holds the slider
    here: float  # the position on show, which may lie between two notches
    notches: Sequence[float]  # the positions that are cheap enough to record, rising
    round_notches: Sequence[float]  # those of them whose values read well
    landmarks: Sequence[float]  # those that no recording should lack
    move: Callable[[float], None]
    reading: Callable[[], str]  # the value on show, for a screen reader
    band: Callable[[], Hashable] = lambda: None  # which of the slider's coloured parts the value on show lies in
