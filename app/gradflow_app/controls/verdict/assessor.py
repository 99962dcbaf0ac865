"""The assessor works out, in the background, which energies an uncertified γ is safe for, and one that it raises."""

from collections.abc import Callable
from typing import NamedTuple

from gradflow_core import Experiment, Scheme, schemes
from gradflow_core.problems import Problem
from gradflow_core.safety.guarantee import Guarantee, guarantee
from gradflow_core.safety.worst_case import worst_case

from ...kit.background.jobs import Job, Task
from ...state.exhibit import Exhibit
from ...state.session import Assessment, Session, energy_key

_MOST_STAGES_TO_COMPARE = 10  # A longer scheme is slow to walk over the worst case's landscape.


class Findings(NamedTuple):
    assessment: Assessment
    exhibit: Exhibit | None = None


class Assessor(Job):
    def __init__(self, session: Session) -> None:
        super().__init__(lane="safety")
        self._session = session
        self._asked: object = None
        self._guarantee: Guarantee | None = None  # The latest is kept, as it still holds after a change of flow.
        session.watch(self._follow)
        self._follow()

    def _follow(self) -> None:
        experiment = self._session.experiment
        question = (experiment.scheme, energy_key(experiment))
        if question == self._asked:
            return
        self._asked = question
        if experiment.scheme.stability.certified or experiment.scheme.obstacle:
            self.cancel()
            self.notice.say("")
        else:
            self._assess(experiment)

    def _assess(self, experiment: Experiment) -> None:
        scheme = experiment.scheme
        problem = experiment.problem
        known = self._guarantee
        exhibit = self._session.exhibit
        certified = _certified_rival(self._session.origin)

        def work(task: Task[Findings]) -> Findings:
            found = known
            if found is None or found.scheme != scheme:
                found = guarantee(scheme, task.checkpoint)
            assessment = _on_problem(found, problem, task.checkpoint)
            if exhibit or not found.witness:
                return Findings(assessment, exhibit)
            task.post(lambda: Findings(assessment), always=True)
            case = worst_case(found, task.checkpoint)
            if case is None:
                return Findings(assessment)
            return Findings(assessment, Exhibit(scheme, case, case.walk_of(certified), _title_of(certified)))

        self.start(work, self._report)

    def _report(self, findings: Findings, ended: bool) -> None:
        self._guarantee = findings.assessment.guarantee
        self._session.report_safety(findings.assessment, findings.exhibit)


def _certified_rival(origin: Scheme) -> Scheme:
    """Return the scheme to show beside the worst case: `origin` if it is certified and short, or else order2."""
    if origin.stability.certified and origin.stages <= _MOST_STAGES_TO_COMPARE:
        return origin
    return schemes.get("order2")


def _title_of(scheme: Scheme) -> str:
    name = schemes.name_of(scheme)
    return schemes.preset(name).title if name else "the γ you started from"


def _on_problem(found: Guarantee, problem: Problem, cancelled: Callable[[], bool]) -> Assessment:
    safe_step = found.safe_step(problem, cancelled=cancelled)
    estimate = None
    if safe_step is None and found.limit and problem.concavity is None:
        sampled = problem.estimate_concavity()
        if sampled is not None:
            estimate = found.safe_step(problem, sampled, cancelled)
    return Assessment(found, safe_step, estimate)
