"""Works out, behind the paper's verdict, what an uncertified γ is safe for and where it climbs."""

import math

from gradflow_core import Experiment, schemes
from gradflow_core.safety.guarantee import Guarantee, guarantee
from gradflow_core.safety.worst_case import worst_case

from ..kit.jobs import Job, Task
from ..session import Assessment, Exhibit, Session, energy_key

Findings = tuple[Assessment, Exhibit | None]


class Assessor(Job):
    def __init__(self, session: Session) -> None:
        super().__init__(lane="safety")
        self._session = session
        self._asked: object = None
        self._guarantee: Guarantee | None = None  # the latest, which outlives a change of flow
        session.watch(self._follow)
        self._follow()

    def _follow(self) -> None:
        experiment = self._session.experiment
        if self._asked == (asked := (experiment.scheme, energy_key(experiment))):
            return
        self._asked = asked
        if experiment.scheme.stability.certified or experiment.scheme.obstacle:
            self.cancel()
            self.notice.say("")
        else:
            self._assess(experiment)

    def _assess(self, experiment: Experiment) -> None:
        scheme, problem, known, exhibit = experiment.scheme, experiment.problem, self._guarantee, self._session.exhibit
        origin = self._session.origin
        certified = origin if origin.stability.certified and origin.stages <= 10 else schemes.get("order2")

        def work(task: Task[Findings]) -> Findings:
            found = known if known and known.scheme == scheme else guarantee(scheme, task.cancelled)
            safe_step, estimate = found.safe_step(problem, cancelled=task.cancelled), None
            if safe_step is None and found.limit and problem.concavity is None:
                sampled = problem.estimate_concavity()
                estimate = None if sampled is None else found.safe_step(problem, sampled, task.cancelled)
            assessment = Assessment(found, safe_step, estimate)
            if exhibit or not found.witness:
                return assessment, exhibit
            task.post(lambda: (assessment, None), math.nan, always=True)
            case = worst_case(found, task.cancelled)
            return assessment, Exhibit(case, case.walk_of(certified)) if case else None

        def show(findings: Findings, ended: bool) -> None:
            self._guarantee = findings[0].guarantee
            self._session.report_safety(*findings)

        self.start(work, show)
