"""Run classical methods, the rivals, on the same flows. None of them carries the theorem's guarantee."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import InputError, StageError, quoted
from ..problems import Field, Landscape, Problem, StageSolver
from ..schemes.runge_kutta import RungeKutta
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.audit import audited
from ..stepping.clock import Clock, clock_for
from ..stepping.recording import record
from ..stepping.run import Run
from ..stepping.stepper import Step, check_bounded
from .rival_steps import Advance, bdf2_steps, scheme_steps, tableau_steps

_TOLERANCE = 1e-10  # A stage may err by this share of the initial state's norm, far below the methods' own errors.


@dataclass(frozen=True)
class Rival:
    """A Rival is a method that can be raced against a scheme.

    Attributes
    ----------
    title : str
        The method's name, as it is shown.
    make : callable
        Given a problem and its solver, it returns a function from a state and a step size to the next state.
    needs_field : bool
        Whether it works only on a phase field.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> RIVALS["bdf2"].applies_to(problems.get("cosh"))
    False
    """

    title: str
    make: Callable[[Problem, StageSolver], Advance]
    needs_field: bool = False

    @classmethod
    def of(cls, title: str, method: RungeKutta | Scheme) -> "Rival":
        """Enter a tableau or a scheme in the race. `run_rival` solves the stages of both alike.

        Parameters
        ----------
        title
            The method's name, as it is shown.
        method
            An explicit or diagonally implicit tableau, or a scheme.

        Returns
        -------
        Rival

        Examples
        --------
        >>> from gradflow_core import problems
        >>> midpoint = Rival.of("Implicit midpoint", RungeKutta([["1/2"]], [1]))
        >>> run_rival(midpoint, problems.get("cosh"), steps=8).work.solves
        8
        """
        if isinstance(method, Scheme):
            return cls(title, partial(scheme_steps, method))
        if method.obstacle:
            raise InputError(f"{method.obstacle} Give an explicit or diagonally implicit method.")
        return cls(title, partial(tableau_steps, method))

    def applies_to(self, problem: Problem) -> bool:
        """Tell whether the method can run on `problem`."""
        return isinstance(problem, Field) or not self.needs_field


RIVALS = {
    "forward-euler": Rival.of("Forward Euler", RungeKutta([[0]], [1])),
    "crank-nicolson": Rival.of("Crank–Nicolson", RungeKutta([[0], ["1/2", "1/2"]], ["1/2", "1/2"])),
    # Its stages are one whole step and two half steps. It ends at twice the last of them, less the first.
    "richardson": Rival.of("Richardson", RungeKutta([[1], [0, "1/2"], [0, "1/2", "1/2"]], [-1, 1, 1])),
    "bdf2": Rival("Semi-implicit BDF2", bdf2_steps, needs_field=True),
}


def run_rival(
    name: str | Rival,
    problem: Problem,
    steps: int | None = None,
    t_end: float | None = None,
    *,
    k: float | None = None,
    cancelled: Callable[[], bool] = never,
    stride: int | None = None,
    frame_steps: Iterable[int] | None = None,
) -> Run:
    """Run a classical method, as `solve` runs a scheme.

    Parameters
    ----------
    name
        One of the keys of `RIVALS`, or a Rival of your own.
    problem
        The flow.
    steps, k
        The number of steps or their size, by default the problem's own.
    t_end
        The end time, by default the problem's own.
    cancelled
        Returns True once the run should stop.
    stride
        A frame is kept every so many steps. With None that is chosen from their number.
    frame_steps
        The numbers of the steps whose frames are kept, in place of `stride`. Step 0 is the start.

    Returns
    -------
    Run
        A run that blows up keeps the steps before the blow-up.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> run_rival("forward-euler", problems.get("cosh"), steps=1).rises.tolist()
    [1]
    """
    if not isinstance(name, Rival) and name not in RIVALS:
        raise InputError(f"There is no rival {quoted(name)}. Choose one of: {', '.join(RIVALS)}.")
    rival = name if isinstance(name, Rival) else RIVALS[name]
    if not rival.applies_to(problem):
        raise InputError(f"{rival.title} splits off a Laplacian, and this flow has none. Choose a field.")
    clock = clock_for(problem, steps, k, t_end)
    times = None if frame_steps is None else [clock.time(n) for n in frame_steps]
    taken = audited(_march(rival, problem, clock, cancelled), problem, clock.t_end)
    return record(problem, taken, clock.steps, 1, stride=stride, t_eval=times)


def stage_tolerance(problem: Problem) -> float:
    """Return the error that `run_rival` allows every stage of every method.

    Parameters
    ----------
    problem
        The flow.

    Returns
    -------
    float
        The error in the problem's norm. It is 0 on a landscape, whose stages are always solved to rounding.

    Examples
    --------
    >>> from gradflow_core import problems
    >>> f"{stage_tolerance(problems.get('heat-1d')):.0e}"
    '1e-10'
    """
    if isinstance(problem, Landscape):
        return 0.0
    return _TOLERANCE * problem.norm(problem.initial)


def _march(rival: Rival, problem: Problem, clock: Clock, cancelled: Callable[[], bool]) -> Iterator[Step]:
    solver = problem.solver(stage_tolerance(problem) or None, cancelled)
    meter = problem.solver()  # A second solver measures the energy, so that no method is charged for that work.
    advance = rival.make(problem, solver)
    state = solver.encode(problem.initial)
    energy = first_energy = meter.energy(meter.encode(problem.initial))
    for n in range(1, clock.steps + 1):
        before = state
        energy_before = energy
        try:
            solver.check_cancelled()
            with np.errstate(all="ignore"):
                state = advance(state, clock.size(n))
                energy = meter.energy(state)
            check_bounded(energy, first_energy)
        except StageError as error:
            raise StageError(error.cause, f"Step {n}: {error}.") from None
        energies, states = np.array([energy_before, energy]) + solver.offset, np.array([before, state])
        yield Step(n, clock.time(n), clock.size(n), energies, math.nan, replace(solver.work), states, solver)
