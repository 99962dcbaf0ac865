"""An exhibit is what the page shows of a scheme's worst case, a landscape built so that the scheme's energy rises."""

from dataclasses import dataclass

from gradflow_core import Experiment, Flow, Scheme
from gradflow_core.safety.worst_case import Walk, WorstCase


@dataclass(frozen=True)
class Exhibit:
    """An exhibit holds a landscape on which `scheme` climbs, and what a certified scheme does there."""

    scheme: Scheme
    case: WorstCase
    certified: Walk
    certified_title: str

    def as_run_of(self, experiment: Experiment) -> Experiment:
        """Return `experiment` with this landscape as its flow, and with the steps of the worst case."""
        case = self.case
        flow = Flow(case.problem.name, case.problem.options)
        return experiment.but(flow=flow, k=case.k, t_end=case.steps * case.k, tolerance=None)

    def is_run_of(self, experiment: Experiment) -> bool:
        """Return whether the run of `experiment` is this very climb."""
        return experiment.flow.name == self.case.problem.name and experiment == self.as_run_of(experiment)
