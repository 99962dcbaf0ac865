"""Every solver that goes downhill uses this test to tell that a stage's objective falls without bound."""

import math

from ..errors import no_minimum

# No true minimiser is sought beyond this many times a stage's own scale. Floats still hold five digits of the start
# at that distance, and the powers in a usual energy have not yet overflowed.
FAR = 1e11


def check_no_runaway(distance: float, scale: float, energy: float = 0.0) -> None:
    """Raise StageError if a descent has gone a `distance` of FAR times `scale`, or its `energy` has reached −∞."""
    if energy == -math.inf or not distance < FAR * scale:
        raise no_minimum()
