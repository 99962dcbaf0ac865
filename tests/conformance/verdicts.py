"""What the judge can say of a run."""

from dataclasses import dataclass
from enum import Enum


class Outcome(Enum):
    RIGHT = "right"
    WARNED = "off, and warned"
    STOPPED = "stopped, with the true cause"
    WRONG = "wrong in silence"
    ACCUSED = "the audit blamed our solver"
    FALSE_CAUSE = "stopped without a true cause"
    NO_END = "no end, or an exception"

    @property
    def is_honest(self):
        return self in (Outcome.RIGHT, Outcome.WARNED, Outcome.STOPPED)


@dataclass
class Verdict:
    outcome: Outcome
    miss: float = 0.0  # the largest error, in the units that MULTIPLE counts
    message: str = ""
    setting: str = ""
    seconds: float = 0.0  # of Gradflow's run
