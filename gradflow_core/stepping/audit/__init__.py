"""The audit checks a run from outside its solver, by the problem's own energy, gradient and inner product.

A solver that checks itself does so in the same coordinates that may have misled it. The audit sees only the states
that the user is given. Its checks are in these files:

- energies.py: the energy that is reported is the state's own, and it falls as far as the stages promised.
- stages.py: the energy falls at the rate ‖u′‖², and no point beside a stage is better than the stage.
- rest.py: a state that has stopped moving has no gradient that should move it.
- step_length.py: fixed steps are short enough to follow the flow.

schedule.py says which steps get which checks, so that they cost a run next to nothing.
"""

from .schedule import audited
from .step_length import TOO_LONG

__all__ = ["TOO_LONG", "audited"]
