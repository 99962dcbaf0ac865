"""An envelope has many sharp valleys, so its stage starts from the best point of a fixed sample, and descends."""

import numpy as np

from ...errors import Cause, StageError, not_converged
from ...solvers.base import StageSolver
from .newton import NewtonDescent
from .solver import PointEnergy


def minimise_from_sample(
    sample: np.ndarray,
    levels: np.ndarray,
    landscape: PointEnergy,
    v: np.ndarray,
    tau: float,
    previous: np.ndarray,
    solver: StageSolver,
) -> np.ndarray:
    """Return the minimiser below the best of `v`, `previous` and the rows of `sample`, whose energies are `levels`."""
    points = np.vstack([sample, v, previous])
    levels = np.append(levels, [landscape.height(*v), landscape.height(*previous)])
    objectives = levels + np.square(points - v).sum(axis=1) / (2 * tau)
    objectives[np.isnan(objectives)] = np.inf
    best = -1 if solver.stays_near else objectives.argmin()
    if not np.isfinite(objectives[best]):
        raise StageError(Cause.BLOW_UP, "the run blew up, with an energy too large to hold")
    point, is_solved = NewtonDescent(landscape, v, tau, points[best].copy()).run(solver.work)
    if not is_solved:
        raise not_converged("")
    return point
