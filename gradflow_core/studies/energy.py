"""Follow the chain of inequalities in the theorem's proof, and look for a rise of the energy over many step sizes."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import Failure, InputError
from ..notation import to_float
from ..problems.base import Problem
from ..schemes.scheme import Scheme
from ..solvers.base import never
from ..stepping.run import ROUNDING
from ..stepping.solving import solve
from ..stepping.stepper import Step

_AGREEMENT = 0.01  # Two ways to work out the promised drop must agree to this share. Rounding stays far below it.


def proof_chain(scheme: Scheme, step: Step) -> np.ndarray:
    """Work out the chain in the theorem's proof: each stage's energy plus a sum of squares.

    F_m = E(U_m) + (1/2k) Σ_{j≥m} ‖Σ_{l≤m} S̃_jl d_l‖² / S̃_jj, which is the paper's lemma in increments.

    Parameters
    ----------
    scheme
        A certified scheme. Any other raises InputError.
    step
        One of its steps, from `stream`.

    Returns
    -------
    ndarray
        F_0 ≥ F_1 ≥ … ≥ F_M, where F_0 = E(uₙ) and F_M ≥ E(uₙ₊₁).

    Examples
    --------
    >>> from gradflow_core import problems, schemes, stream
    >>> scheme = schemes.get("order2")
    >>> chain = proof_chain(scheme, next(stream(problems.get("double-well"), scheme, k=1)))
    >>> bool((np.diff(chain) <= 0).all())
    True
    """
    if not scheme.stability.certified:
        raise InputError("The proof needs every pivot positive, and this scheme is not certified.")
    rows = [np.array([to_float(entry) for entry in row]) for row in scheme.stability.s_tilde if row]
    gram = step.gram
    promise = np.vdot(scheme.stability.matrix, gram) / (2 * step.k)
    rounding = ROUNDING * np.abs(step.stage_energies).max()
    if abs(promise - step.promised_drop) > _AGREEMENT * promise + rounding:
        raise InputError(
            f"The solver's `gram` gives a promised drop of {promise:.4g}, and its stages one of "
            f"{step.promised_drop:.4g}. Measure `gram` and `proximal_change` in the same inner product."
        )
    squares = np.zeros(scheme.stages + 1)
    for m in range(1, scheme.stages + 1):
        for row in rows[m - 1 :]:
            pivot = row[-1]
            squares[m] += row[:m] @ gram[:m, :m] @ row[:m] / pivot
    return step.stage_energies + squares / (2 * step.k)


@dataclass(frozen=True)
class SweepPoint:
    """A SweepPoint tells what a few steps of one size did to the energy.

    Attributes
    ----------
    k : float
        The size of the steps.
    worst_change : float
        The largest E(uₙ₊₁) − E(uₙ). It is nan if no step was finished.
    rose : bool
        Whether the energy rose by more than rounding can explain.
    failure : Failure or None
        What stopped the run.

    Examples
    --------
    >>> from gradflow_core import problems, schemes
    >>> (point,) = sweep(problems.get("cosh"), schemes.get("order2"), [0.5], steps=2)
    >>> point.k, point.worst_change < 0
    (0.5, True)
    """

    k: float
    worst_change: float
    rose: bool
    failure: Failure | None


def sweep(
    problem: Problem, scheme: Scheme, sizes: Iterable[float], steps: int, cancelled: Callable[[], bool] = never
) -> Iterator[SweepPoint]:
    """Look for a rise of the energy at each of many step sizes.

    Parameters
    ----------
    problem, scheme
        What to run, each time from the initial state.
    sizes
        The step sizes.
    steps
        How many steps to take at each.
    cancelled
        Returns True once the sweep should end.

    Yields
    ------
    SweepPoint

    Examples
    --------
    >>> from gradflow_core import problems, schemes
    >>> [point.rose for point in sweep(problems.get("cosh"), schemes.get("order2"), [0.1, 100], steps=3)]
    [False, False]
    """
    for k in sizes:
        run = solve(problem, scheme, k=k, t_end=steps * k, max_frames=2, cancelled=cancelled)
        if cancelled():
            return
        worst = -float(run.drops.min()) if run.steps else math.nan
        yield SweepPoint(k, worst, bool(run.rises.size), run.failure)
