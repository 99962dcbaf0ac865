"""What can go wrong: bad input, and a run that stops early."""

from dataclasses import dataclass
from enum import Enum


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure."""


class Cause(Enum):
    """Why a run stopped before its end time."""

    CANNOT_RUN = "cannot run"
    NO_MINIMUM = "no minimum"
    NOT_CONVERGED = "not converged"
    BLOW_UP = "blow-up"
    CANCELLED = "cancelled"


class StageError(RuntimeError):
    """Raised by a stage solver that has no minimiser to return."""

    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(message)
        self.cause = cause


def no_minimum() -> StageError:
    return StageError(Cause.NO_MINIMUM, "the stage has no minimum, as the energy falls without bound. Bound it below")


@dataclass(frozen=True)
class Failure:
    """What stopped a run, and in which step (counted from 1)."""

    cause: Cause
    message: str
    step: int

    def __str__(self) -> str:
        return self.message


def quoted(text: object, width: int = 40) -> str:
    """User text for an error message, cut to a readable length."""
    try:
        shown = str(text)
    except (ValueError, RecursionError):  # an integer too long to print, or a bottomless list
        shown = "…"
    shown = "".join(letter if letter.isprintable() else " " for letter in shown[: width + 1])
    return f"“{shown if len(shown) <= width else shown[: width - 1] + '…'}”"
