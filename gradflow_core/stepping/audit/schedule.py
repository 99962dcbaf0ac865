"""The audit's schedule says which steps get which checks. Whatever needs only the reported energies sees every step."""

import math
from collections.abc import Iterator

import numpy as np

from ...problems.base import Problem
from ...schemes.scheme import Scheme
from ..run import ROUNDING
from ..stepper import Step
from .energies import Promises, misreported_energy
from .rest import unexplained_gradient
from .stages import dissipation_ratio, inexact_stage
from .step_length import StepLength

# Work is counted as iterations plus solves. A "look" is a check of the state itself, and costs about three of those.
_WORK_BETWEEN_LOOKS = 500
_HARD_STEP = 100  # A step with this much work gets a look. A solver needs more to run into a singularity.
_SPACING = 4  # A check that goes by a count is made when the count reaches 1, 4, 16 and so on.
_STEADY = 0.3  # Steps are short if the energy's rate of fall changes by less than this share from one to the next.
_LEAST_DROP = 1e-4  # A drop below this share of the fall so far may be mostly the stages' own error.
_IMBALANCE = 0.05  # k · drop may differ from ‖move‖² by this share, beyond what the step's length explains.


def audited(
    steps: Iterator[Step], problem: Problem, t_end: float, scheme: Scheme | None = None, fixed: bool = False
) -> Iterator[Step]:
    """Yield the same `steps`, and add to their warnings whatever the audit finds. Raise StageError at a blow-up.

    Parameters
    ----------
    steps, problem, t_end
        The steps of a run, its problem, and the time at which it ends.
    scheme
        The scheme whose stages the steps hold. Without one, only the reported energies are checked.
    fixed
        Whether the steps have a fixed size, so that nothing else has judged their length.
    """
    audit = None
    for taken in steps:
        audit = audit or _Audit(problem, t_end, scheme, fixed, first=taken)
        audit.inspect(taken)
        yield taken


class _Count:
    """This counter counts events, and picks out the 1st, the 4th, the 16th and so on."""

    def __init__(self) -> None:
        self._count = 0
        self._next = 1

    def is_due(self) -> bool:
        """Count one more event, and return whether it is one of those."""
        self._count += 1
        if self._count < self._next:
            return False
        self._next *= _SPACING
        return True


class _Audit:
    """This class audits one run. It gives one warning at most, as a second finding would follow from the first."""

    def __init__(self, problem: Problem, t_end: float, scheme: Scheme | None, fixed: bool, first: Step) -> None:
        self._problem = problem
        self._t_end = t_end
        self._scheme = scheme
        self._promises = Promises(problem)
        # A scheme of order 0 follows another flow, however short its steps are.
        self._follows_the_flow = scheme is not None and scheme.accuracy.approximate_order > 0
        self._step_length = StepLength(problem, scheme) if scheme and fixed and self._follows_the_flow else None
        self._first_energy = float(first.stage_energies[0])
        self._energy = self._first_energy
        self._rate = math.inf  # the rate at which the energy fell in the step before
        self._work = 0  # iterations and solves so far
        self._next_look = _WORK_BETWEEN_LOOKS
        self._steps = _Count()
        self._steps_at_rest = _Count()
        self._next_balance = 0  # the first step at which the rate of fall is checked again
        self._has_warned = False

    def inspect(self, taken: Step) -> None:
        """Make the checks that are due at the step `taken`."""
        energy = taken.energy
        drop = self._energy - energy
        fall = self._first_energy - energy
        self._energy = energy
        if self._step_length:
            self._step_length.note(taken)
        self._warn(taken, self._promises.broken_by(taken, drop, fall))
        if self._is_unbalanced(taken, drop, fall):
            self._probe_stages(taken, fall)
        if self._needs_a_look(taken, drop, fall):
            self._look(taken, fall)

    def _is_unbalanced(self, taken: Step, drop: float, fall: float) -> bool:
        """Return whether the energy falls at another rate than ‖u′‖². That is asked now and then, of short steps."""
        rate_before = self._rate
        self._rate = drop / taken.k
        if taken.number < self._next_balance or not self._follows_the_flow or not drop > _LEAST_DROP * abs(fall):
            return False
        change = abs(rate_before / self._rate - 1)
        if not change < _STEADY:
            return False
        self._next_balance = _SPACING**2 * taken.number
        with np.errstate(all="ignore"):
            return abs(dissipation_ratio(self._problem, taken) - 1) > _IMBALANCE + change / 2

    def _needs_a_look(self, taken: Step, drop: float, fall: float) -> bool:
        """Return whether the state of this step should be checked, which costs more than its energies do."""
        work_before = self._work
        self._work = taken.work.iterations + taken.work.solves
        if taken.time == self._t_end or self._work >= self._next_look or self._work - work_before >= _HARD_STEP:
            return True
        is_at_rest = abs(drop) <= ROUNDING * (abs(fall) + abs(self._energy))
        if is_at_rest and self._steps_at_rest.is_due():
            return True
        return not self._problem.has_gradient and self._steps.is_due()  # Nothing else vouches for such a solver.

    @np.errstate(all="ignore")
    def _look(self, taken: Step, fall: float) -> None:
        problem = self._problem
        self._next_look = self._work + _WORK_BETWEEN_LOOKS
        self._warn(taken, misreported_energy(problem, taken))
        if not problem.has_gradient:
            self._probe_stages(taken, fall)
        elif self._follows_the_flow and not problem.kinked:  # A state may rest on a kink, whatever its gradient.
            self._warn(taken, unexplained_gradient(problem, taken))
        if self._step_length and taken.time == self._t_end:
            self._warn(taken, self._step_length.warning(taken))

    @np.errstate(all="ignore")
    def _probe_stages(self, taken: Step, fall: float) -> None:
        problem = self._problem
        knows_the_metric = not math.isnan(problem.inner(problem.initial, problem.initial))
        if self._scheme and knows_the_metric and not self._has_warned:
            self._warn(taken, inexact_stage(problem, self._scheme, taken, fall))

    def _warn(self, taken: Step, warning: str | None) -> None:
        if warning and not self._has_warned:
            self._has_warned = True
            taken.warnings.append(warning)
