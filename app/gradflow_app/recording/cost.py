"""Estimate whether a run is too large to record, before any work is done. publish/stops.py measures as it goes."""

from gradflow_core import Experiment, Run

from ..kit.dial import GAMMA
from ..state.session import MOST_FRAMES

MOST_BYTES = 30_000_000  # This bounds one figure, compressed. A phone would hardly open more.
MOST_SECONDS = 150  # for an export, which must end within the page's limit for any job

# The rates are those of docs/performance.md, roughly.
_USUAL_STOPS = 11  # the value on show, and both sides of five changes of class
_MOST_PIXELS = 256**2  # the most that an image is drawn with
_BYTES_A_PIXEL = 0.7
_BYTES_A_POINT = 2.5  # for each point of a curve
_VALUES_A_SECOND = 1.5e7  # how many values the stages can update in a second
_OVERHEAD_IN_VALUES = 1500  # A stage costs this much however small its state is.
_SECONDS_FOR_TEN_STAGES = 1.8  # to find a guarantee and its worst case
_GROWTH_WITH_STAGES = 2.4  # That time grows as this power of the number of stages.


def why_too_large(experiment: Experiment, slider: str, run: Run | None = None, seconds: float = MOST_SECONDS) -> str:
    """Say what is too large about recording the `slider` of this key, and what to reduce. Return "" if nothing is.

    A `run` tells how many steps Auto took, and `seconds` is the time allowed.
    """
    steps = run.steps if run and experiment.adaptive else experiment.steps
    size = _USUAL_STOPS * min(steps, MOST_FRAMES) * _bytes_a_frame(experiment)
    if size > MOST_BYTES:
        return f"This page could take {size / 1e6:.0f} MB, which is too large. {advice(experiment, slider)}"
    needed = _USUAL_STOPS * (_seconds_a_run(experiment, steps) + _seconds_a_verdict(experiment, slider))
    if needed > seconds:
        return f"Recording this could take {needed / 60:.0f} minutes, which is too long. {advice(experiment, slider)}"
    return ""


def advice(experiment: Experiment, slider: str) -> str:
    if _seconds_a_verdict(experiment, slider) > max(1, _seconds_a_run(experiment, experiment.steps)):
        return "Each γ needs a proof of its own: record the slider of k instead, or use fewer stages."
    fewer_steps = "loosen the tolerance or lower T" if experiment.adaptive else "raise k or lower T"
    if experiment.problem.coordinates():
        return f"Use a coarser grid, or for fewer steps {fewer_steps}."
    return f"For fewer steps, {fewer_steps}."


def _bytes_a_frame(experiment: Experiment) -> float:
    state = experiment.problem.initial
    if state.ndim == 2:
        return _BYTES_A_PIXEL * min(state.size, _MOST_PIXELS)
    return _BYTES_A_POINT * state.size


def _seconds_a_run(experiment: Experiment, steps: int) -> float:
    values = experiment.problem.initial.size + _OVERHEAD_IN_VALUES
    return steps * experiment.scheme.stages * values / _VALUES_A_SECOND


def _seconds_a_verdict(experiment: Experiment, slider: str) -> float:
    if slider != GAMMA:
        return 0.0
    return _SECONDS_FOR_TEN_STAGES * (experiment.scheme.stages / 10) ** _GROWTH_WITH_STAGES
