"""These functions make small exact changes to a scheme: to its scale, its last row or its number of stages."""

import math
from collections.abc import Collection
from fractions import Fraction

import numpy as np

from .errors import InputError
from .limits import MAX_STAGES
from .notation import short_text, to_float
from .schemes.scheme import Scheme
from .schemes.trees import density, trees_through

_HEAVIEST_NEW_STAGE = 1000  # A new stage is about as short as the last, but never too short to see.

Equation = list[Fraction]  # An equation lists its coefficients, and last its right side.


def rescale_to_first_order(scheme: Scheme) -> Scheme:
    """Scale γ so that the scheme has order 1. A positive factor keeps the certificate, and divides β₁.

    Parameters
    ----------
    scheme
        A scheme that can run and has β₁ > 0. Any other raises InputError.

    Returns
    -------
    Scheme
        The scheme with the matrix β₁γ.

    Examples
    --------
    >>> rescale_to_first_order(Scheme([[1], [0, 1]]))
    Scheme([['2'], ['0', '2']])
    """
    if scheme.obstacle:
        raise InputError(scheme.obstacle)
    beta = scheme.accuracy.betas[0].value
    if beta <= 0:
        raise InputError(
            f"β₁ is {short_text(beta)}, so the scheme does not move forward in time and no positive factor "
            "makes it 1. Change an entry first."
        )
    return Scheme([[beta * entry for entry in row] for row in scheme.gamma]).marked_rounded(scheme.rounded_entries)


def solve_last_row(scheme: Scheme, order: int, hold: Collection[int] = (), decimals: int = 3) -> Scheme:
    """Change the last row a little, so that the scheme has a given order exactly. The conditions are linear in it.

    Parameters
    ----------
    scheme
        The scheme, which is returned as it is if it has that order already.
    order
        The order to reach. If no last row gives it, InputError is raised.
    hold
        The columns i whose entries must keep their values.
    decimals
        Entries that the conditions leave free are rounded to so many, so that fractions do not grow with each edit.

    Returns
    -------
    Scheme
        The scheme with the new last row, which need not be certified.

    Examples
    --------
    >>> solve_last_row(Scheme([[2], [0, 3]]), order=1, hold=[0])
    Scheme([['2'], ['0', '2']])
    """
    if scheme.accuracy.order >= order:
        return scheme
    if not all(scheme.row_sums[:-1]):
        raise InputError("A row above the last sums to zero, so the order is undefined. Make it positive.")
    row = list(scheme.gamma[-1])
    free = [i for i in range(scheme.stages) if i not in hold]
    system = _last_row_conditions(scheme, order)
    # Least squares in floats finds the nearest solution. It is rounded, and then corrected in rationals.
    matrix = np.array([[to_float(entry) for entry in equation] for equation in system])
    if free and np.isfinite(matrix).all():
        misses = matrix[:, -1] - matrix[:, :-1] @ [float(entry) for entry in row]
        changes, *_ = np.linalg.lstsq(matrix[:, free], misses)
        for i, change in zip(free, changes, strict=True):
            row[i] = round(row[i] + Fraction(change), decimals)
    if _solve_in_place(system, row, free):
        solved = Scheme([*scheme.gamma[:-1], row])
        if solved.row_sums[-1]:
            return solved.marked_rounded(scheme.rounded_entries)
    raise InputError(
        f"No last row gives order {order} with the other entries as they are. Change another entry, or add a stage."
    )


def _last_row_conditions(scheme: Scheme, order: int) -> list[Equation]:
    """Return the order conditions on the last row: Σ_i γ_Mi (1/t! − Φ_i(t)) = Π_children 1/c!, for each tree t."""
    earlier = Scheme(scheme.gamma[:-1]).accuracy if scheme.stages > 1 else None
    system = []
    for tree in trees_through(order):
        weights = earlier.weights(tree) if earlier else (Fraction(0),)
        coefficients = [Fraction(1, density(tree)) - phi for phi in weights]
        system.append([*coefficients, Fraction(1, math.prod(map(density, tree)))])
    return system


def _solve_in_place(system: list[Equation], values: list[Fraction], free: list[int]) -> bool:
    """Make the equations hold by changing few `free` values, by Gaussian elimination. Return whether that worked."""
    solved: list[tuple[int, Equation]] = []
    for equation in system:
        for column, earlier in solved:
            factor = equation[column]
            equation = [a - factor * b for a, b in zip(equation, earlier, strict=True)]
        # The largest coefficient asks for the smallest change.
        usable = [(abs(equation[i]), i) for i in free if equation[i]]
        if usable:
            _, column = max(usable)
            solved.append((column, [entry / equation[column] for entry in equation]))
        elif _miss(equation, values):
            return False
    for column, equation in reversed(solved):
        values[column] += _miss(equation, values)
    return True


def _miss(equation: Equation, values: list[Fraction]) -> Fraction:
    return equation[-1] - sum(a * x for a, x in zip(equation, values, strict=False))


def add_stage(scheme: Scheme) -> Scheme:
    """Append a backward Euler step from the last stage, which keeps a certificate.

    Parameters
    ----------
    scheme
        A scheme with fewer than the most stages there can be.

    Returns
    -------
    Scheme
        The longer scheme, which as a rule has lost its order.

    Examples
    --------
    >>> add_stage(Scheme([[2]]))
    Scheme([['2'], ['0', '2']])
    """
    if scheme.stages == MAX_STAGES:
        raise InputError(f"γ has {MAX_STAGES} stages, the most there can be.")
    weight = min(max(1, math.ceil(scheme.row_sums[-1])), _HEAVIEST_NEW_STAGE)
    return Scheme([*scheme.gamma, [0] * scheme.stages + [weight]]).marked_rounded(scheme.rounded_entries)


def remove_stage(scheme: Scheme) -> Scheme:
    """Drop the last stage.

    Parameters
    ----------
    scheme
        A scheme with two stages or more.

    Returns
    -------
    Scheme

    Examples
    --------
    >>> remove_stage(Scheme([[3], [-1, 3]]))
    Scheme([['3']])
    """
    if scheme.stages == 1:
        raise InputError("γ has one stage, the fewest there can be.")
    return Scheme(scheme.gamma[:-1]).marked_rounded(scheme.rounded_entries)
