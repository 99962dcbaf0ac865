"""A stage in the plane is solved by Newton's method from the stage before. If that fails, the cause is named."""

import numpy as np

from ...errors import Cause, StageError, not_converged
from ...solvers.base import StageSolver
from .newton import NewtonDescent
from .solver import PointEnergy, check_no_pole


def minimise_in_plane(
    landscape: PointEnergy, v: np.ndarray, tau: float, previous: np.ndarray, solver: StageSolver
) -> np.ndarray:
    """Return a minimiser that lies downhill from `previous`. It may be only local, which is enough for the theorem."""
    point, is_solved = NewtonDescent(landscape, v, tau, previous).run(solver.work)
    if is_solved:
        check_no_pole(landscape, previous, point)
        return point
    check_no_pole(landscape, previous, point + 1e-6 * (point - previous))
    where = f" near ({point[0]:.4g}, {point[1]:.4g}), where the energy"
    if not landscape.kinked:
        raise not_converged(f"{where} ends, or bends too sharply for floats")
    raise StageError(
        Cause.NOT_CONVERGED,
        f"the stage did not converge{where} has a kink or an edge. Smooth it there: sqrt(x^2 + 0.001) for |x|, say",
    )
