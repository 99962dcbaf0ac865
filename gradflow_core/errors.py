"""Two things can go wrong: input is bad (InputError), or a run stops early (StageError, Failure)."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum


class InputError(ValueError):
    """This error is raised for input that cannot be used.

    Parameters
    ----------
    message
        A text that names the place, the cause and the cure.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> problems.get("cosh", points=8)
    Traceback (most recent call last):
    gradflow_core.errors.InputError: cosh has no option “points”. It takes: none.
    """


class Cause(Enum):
    """A cause says why a run stopped before its end time.

    Attributes
    ----------
    CANNOT_RUN
        A row of γ has no positive sum, so its stage is no backward Euler step.
    NO_MINIMUM
        The energy falls without bound, or has a pole.
    NOT_CONVERGED
        A stage or a step could not be found, as at a kink or an edge.
    BLOW_UP
        The energy or the state left the range of floats.
    CANCELLED
        The run's `cancelled` returned True.

    Examples
    --------
    >>> from gradflow_core import problems, solve
    >>> solve(problems.get("cosh"), "order2", cancelled=lambda: True).failure.cause
    <Cause.CANCELLED: 'cancelled'>
    """

    CANNOT_RUN = "cannot run"
    NO_MINIMUM = "no minimum"
    NOT_CONVERGED = "not converged"
    BLOW_UP = "blow-up"
    CANCELLED = "cancelled"


class StageError(RuntimeError):
    """This error is raised by a stage solver that has no minimiser to return, and by `stream` where a run stops.

    Parameters
    ----------
    cause
        The kind of failure.
    message
        What went wrong, and what cures it.
    blames_the_step
        Whether a shorter step may get past it. A run of fixed steps then says so.

    Examples
    --------
    >>> StageError(Cause.NO_MINIMUM, "the energy falls for ever").cause.value
    'no minimum'
    """

    def __init__(self, cause: Cause, message: str, blames_the_step: bool = False) -> None:
        super().__init__(message)
        self.cause = cause
        self.blames_the_step = blames_the_step


def check_cancelled(cancelled: Callable[[], bool]) -> None:
    """Raise StageError if a search for a scheme, a proof or a witness has been asked to stop."""
    if cancelled():
        raise StageError(Cause.CANCELLED, "The search was stopped.")


def not_converged(detail: str) -> StageError:
    """Return the error for a stage that did not converge on a smooth energy, where a shorter step should help."""
    return StageError(Cause.NOT_CONVERGED, f"the stage did not converge{detail}", blames_the_step=True)


def at_a_pole() -> StageError:
    """Return the error for a stage that has run into a point where the gradient is infinite."""
    return StageError(
        Cause.NO_MINIMUM,
        "the stage has run into a pole of the energy, as when points collapse onto each other. The flow ends there, "
        "unless only the length of the step has carried it so far",
        blames_the_step=True,
    )


def no_minimum() -> StageError:
    message = "the stage has no minimum, as the energy falls without bound. Bound it below, or take shorter steps"
    return StageError(Cause.NO_MINIMUM, message)


@dataclass(frozen=True)
class Failure:
    """A failure says what stopped a run.

    Attributes
    ----------
    cause : Cause
        The kind of failure.
    message : str
        What went wrong, and what cures it.
    step : int
        The step that could not be taken, counted from 1.

    Examples
    --------
    >>> from gradflow_core import Scheme, problems, solve
    >>> failure = solve(problems.get("cosh"), Scheme([[1], [-1, 1]])).failure
    >>> failure.cause.value, failure.step
    ('cannot run', 1)
    """

    cause: Cause
    message: str
    step: int

    def __str__(self) -> str:
        return self.message


def quoted(text: object, width: int = 40) -> str:
    """Return a user's text in quotation marks for an error message, cut to a readable length."""
    try:
        shown = str(text)
    except (ValueError, RecursionError):  # an integer too long to print, or a bottomless list
        shown = "…"
    shown = "".join(letter if letter.isprintable() else " " for letter in shown[: width + 1])
    if len(shown) > width:
        shown = shown[: width - 1] + "…"
    return f"“{shown}”"
