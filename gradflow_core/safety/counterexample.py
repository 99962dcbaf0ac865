"""Find a witness: a smooth energy, bounded below, on which one step of a scheme raises the energy."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, StageError
from ..notation import to_float
from ..problems.points.envelope import Envelope, envelope
from ..schemes.presets import as_scheme
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.run import rises
from ..stepping.solving import stream
from ..studies.linear import worst_mode
from ..threads import one_blas_thread
from .flatten import Effort, flattened, most_visible
from .inequalities import Inequalities
from .layout import Layout
from .programme import Programme, Solution
from .quadratic import growing_mode

FEW_STAGES = 10  # With more stages each try at flattening is slow, so a search makes fewer.
_EFFORTS_FOR_FEW = (Effort(dimension=1, tries=10), Effort(dimension=2, tries=5))
_EFFORTS_FOR_MANY = (Effort(dimension=1, tries=3), Effort(dimension=2, tries=2))
_KEPT_RISE = 0.7  # A landscape is too soft if smoothing leaves less than this share of the planned rise.
_CURVATURE_SHARES = (1, 0.1, 1e-2, 1e-4)  # A convex bowl tries these shares of its rise as its least curvature.


@dataclass(frozen=True)
class Witness:
    """A witness is one step on a landscape, as the ordinary stepper took it.

    Attributes
    ----------
    problem : Envelope
        The landscape, which `solve` takes like any other problem.
    k : float
        The size of the step.
    stages : ndarray
        The stages U_0 … U_M, as rows.
    energies : ndarray
        The energy at each stage.

    Examples
    --------
    >>> witness = find_counterexample("blow-up")
    >>> witness.quadratic, witness.rose
    (True, True)
    """

    problem: Envelope
    k: float
    stages: np.ndarray
    energies: np.ndarray

    def energy(self, point: ArrayLike) -> float:
        """Return the height of the landscape at `point`."""
        return self.problem.energy(point)

    @property
    def rise(self) -> float:
        """Return the change of energy over the step, E(U_M) − E(U_0)."""
        return float(self.energies[-1] - self.energies[0])

    @property
    def rose(self) -> bool:
        """Tell whether the energy rose by more than rounding can explain."""
        return rises(self.energies[[0, -1]], self.problem.rounding(self.stages[-1])).size > 0

    @property
    def dimension(self) -> int:
        """Return the number of coordinates of a point on the landscape."""
        return self.stages.shape[1]

    @property
    def quadratic(self) -> bool:
        """Tell whether the landscape is a quadratic bowl."""
        return self.problem.quadratic


def find_counterexample(
    scheme: Scheme | str, cancelled: Callable[[], bool] = never, *, convex: bool = False
) -> Witness | None:
    """Find an energy that one step of a scheme raises.

    The simplest is preferred: a quadratic, else hills on a line, in the plane, or in more dimensions.

    Parameters
    ----------
    scheme
        A scheme, or the name of a preset.
    cancelled
        Returns True once the search should stop, which raises StageError.
    convex
        Whether a convex bowl must take the place of the hills.

    Returns
    -------
    Witness or None
        None if none is found. `guarantee` says whether that is because there is none.

    Examples
    --------
    >>> witness = find_counterexample(Scheme([[3], [-2, 6], [-2, "3/14", "44/7"]]))
    >>> witness.dimension, witness.energy(witness.stages[-1]) > witness.energy(witness.stages[0])
    (1, True)
    """
    scheme = as_scheme(scheme)
    if scheme.obstacle or scheme.stability.semidefinite:
        return None
    with one_blas_thread(), np.errstate(all="ignore"):
        mode = growing_mode(scheme)
        if mode is not None:
            witness = quadratic_witness(scheme, to_float(mode))
            if witness:
                return witness
        programme = Programme(Inequalities(scheme), cancelled)
        return _flat_witness(programme, convex, cancelled) or dual_witness(programme, convex)


def _flat_witness(programme: Programme, convex: bool, cancelled: Callable[[], bool]) -> Witness | None:
    """Find a witness on a line or in the plane, where it can be drawn."""
    efforts = _EFFORTS_FOR_FEW if programme.pairs.stages <= FEW_STAGES else _EFFORTS_FOR_MANY
    for z, solution in _rising_solutions(programme, convex):
        for effort in efforts:
            layout = flattened(programme.pairs, z, solution, effort, cancelled)
            if layout is None:
                continue
            witness = None
            if convex:
                witness = witness_on(most_visible(layout, effort.tries // 2, cancelled))
            if witness is None:
                witness = witness_on(layout)
            if witness:
                return witness
    return None


def replay(scheme: Scheme, problem: Envelope, k: float) -> Witness:
    """Take one step of any scheme on a witness's landscape. The `rise` of the result may be negative."""
    step = next(stream(problem, scheme, steps=1, t_end=k))
    return Witness(problem, k, step.stages, step.stage_energies)


def bowl(reach: float = 2.0) -> Envelope:
    """Build the flow of E = u²/2, from u = 1."""
    return envelope(sites=[[0]], heights=[0], slopes=[[0]], curvatures=[1], start=[1], window=[[-reach, reach]])


def quadratic_witness(scheme: Scheme, mode: float) -> Witness | None:
    """Find a witness on the bowl: at the sampled step size that grows most, or else at `mode`, which must grow."""
    worst_z, _ = worst_mode(scheme)
    short_k = float(f"{-worst_z:.3g}")
    return _rising(scheme, bowl(), short_k) or _rising(scheme, bowl(), mode)


def dual_witness(programme: Programme, convex: bool) -> Witness | None:
    """Build a witness straight from the programme's dual solution, in as many dimensions as that has."""
    for z, solution in _rising_solutions(programme, convex):
        layout = Layout(programme.pairs, z, solution.points, solution.energies)
        if layout.rises:
            witness = witness_on(layout)
            if witness:
                return witness
    return None


def witness_on(layout: Layout) -> Witness | None:
    """Return a witness on the softest landscape that keeps most of the rise, and every stage as in the `layout`."""
    for options in layout.landscapes():
        try:
            witness = _rising(layout.pairs.scheme, envelope(**options), layout.k)
        except InputError:  # The entries of γ are so extreme that the landscape's numbers are out of range.
            return None
        planned_rise = options["heights"][-1]
        if witness and witness.rise > _KEPT_RISE * planned_rise and follows_plan(witness.stages, witness.problem):
            return witness
    return None


def follows_plan(stages: np.ndarray, problem: Envelope) -> bool:
    """Tell whether each stage is a global minimiser. Among hills, that is known only of a stage in its own notch."""
    if problem.convex:
        return True
    planned = np.array(problem.options["sites"])
    periods_climbed = np.round(stages[0, 0])  # A staircase has period 1, and a single step starts at 0.
    shift = periods_climbed * planned[-1]
    return bool(np.abs(stages[1:] - shift - planned).max() <= problem.options["width"])


def _rising_solutions(programme: Programme, convex: bool) -> Iterator[tuple[float, Solution]]:
    """Yield values of z = kλ at which the programme finds a rising step, each with its solution."""
    z = 0.0 if convex else math.inf
    steepest = programme.solve(z)
    if not steepest.margin < 0:
        return
    if not convex:
        yield z, steepest
        return
    # A convex energy must also be bounded below. So it gets as much curvature, which is a negative z, as leaves it
    # half of its rise.
    for share in _CURVATURE_SHARES:
        z = share * steepest.margin * programme.pairs.scale
        solution = programme.solve(z)
        if solution.margin < steepest.margin / 2:
            yield z, solution


def _rising(scheme: Scheme, problem: Envelope, k: float) -> Witness | None:
    try:
        witness = replay(scheme, problem, k)
    except (StageError, InputError):  # The entries of γ are so extreme that floats overflow.
        return None
    return witness if witness.rose else None
