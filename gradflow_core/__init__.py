"""High-order schemes for gradient flows whose energy never rises. The mathematics only: no widgets, no plots."""

from . import problems, schemes
from .errors import Cause, Failure, InputError, StageError
from .experiment import Experiment, Flow, Stroke
from .run import Run, solve
from .scheme import Scheme
from .stepper import Step, step, stream

__all__ = [
    "Cause",
    "Experiment",
    "Failure",
    "Flow",
    "InputError",
    "Run",
    "Scheme",
    "StageError",
    "Step",
    "Stroke",
    "problems",
    "schemes",
    "solve",
    "step",
    "stream",
]
