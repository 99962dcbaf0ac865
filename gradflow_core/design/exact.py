"""Turn floats into short exact fractions: round every row but the last, in which the conditions are linear."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..adjust import solve_last_row
from ..errors import InputError
from ..schemes.scheme import Scheme, gamma_row
from .conditions import butcher_of, t_of
from .goal import Goal
from .tune import tune

_PRICE = 0.1  # Short fractions are worth this share of the favoured quantity. It is spent evenly over the rows.
MARGIN_ROOM = 1.1  # Tuning aims at this many times the least margin, and rounding uses up the difference.
# A row is rounded to whole multiples of 1/1, 1/2, 1/4, 1/10, 1/20 and so on, down to the precision of a float. Each of
# these denominators divides a power of ten, so that the rows' common denominator stays short.
_GRIDS = [factor * 10**power for power in range(17) for factor in (1, 2, 4)]
_MOST_DECIMALS = 14  # Further decimals of a float are noise.
_RETUNING_ITERATIONS = 40  # Rounding one row moves the optimum only a little.


def floats_of(scheme: Scheme) -> np.ndarray:
    """Return γ as a square array of floats."""
    gamma = np.zeros((scheme.stages, scheme.stages))
    for m, row in enumerate(scheme.gamma):
        gamma[m, : m + 1] = [float(entry) for entry in row]
    return gamma


def make_exact(goal: Goal, gamma: np.ndarray, start: int) -> Scheme | None:
    """Round one row at a time to the coarsest grid after which the rows below can make up for it.

    From order 3 the rounding is done on Butcher's matrix, in which the conditions are polynomials of low
    degree; rounding γ itself gives a last row many times as long.
    """
    round_row = _round_butcher_row if goal.order >= 3 and not goal.held else _round_row
    best_cost = goal.cost(gamma)
    coarsest = 0
    rows: list[list[Fraction]] = []
    for m in range(1, goal.stages):
        spent = m / goal.stages
        for level in range(coarsest, len(_GRIDS)):
            row = round_row(goal, gamma, rows, _GRIDS[level])
            if sum(row) <= 0:
                continue
            held = goal.held | {(m, i): entry for i, entry in enumerate(row)}
            rest = replace(goal, held=held, margin=goal.margin * MARGIN_ROOM ** (1 - spent))
            tuned = tune(rest, gamma, "make exact", start, _RETUNING_ITERATIONS)
            if tuned is not None and goal.cost(tuned) <= best_cost + _PRICE * spent:
                break
        else:
            return None
        rows.append(row)
        goal = replace(goal, held=held)
        gamma = tuned
        coarsest = max(0, level - 1)  # The next row has less freedom below it, so a much coarser grid would fail.
    return _finish(goal, rows, gamma[-1], best_cost + _PRICE, range(_MOST_DECIMALS))


def round_changes(goal: Goal, original: Scheme, gamma: np.ndarray) -> Scheme | None:
    """Round the changes from `original` rather than the entries, so that most small ones vanish."""
    changes = gamma - floats_of(original)
    most_cost = goal.cost(gamma) + _PRICE / 2
    for decimals in range(1, _MOST_DECIMALS + 1):
        rows = []
        for m, row in enumerate(original.gamma[:-1]):
            rows.append([entry + round(Fraction(changes[m, i]), decimals) for i, entry in enumerate(row)])
        scheme = _finish(goal, rows, gamma[-1], most_cost, [decimals])
        if scheme:
            return scheme
    return None


def _on_grid(value: float, grid: int) -> Fraction:
    return Fraction(round(value * grid), grid)


def _round_row(goal: Goal, gamma: np.ndarray, rows: list[list[Fraction]], grid: int) -> list[Fraction]:
    """Return the row of γ that follows `rows`, rounded where it is not held."""
    m = len(rows) + 1
    return [goal.held.get((m, i), _on_grid(gamma[m - 1, i], grid)) for i in range(m)]


def _round_butcher_row(goal: Goal, gamma: np.ndarray, rows: list[list[Fraction]], grid: int) -> list[Fraction]:
    """Return the row of γ that follows `rows`, with its Butcher row rounded, or [] if the diagonal is not positive."""
    m = len(rows) + 1
    row = [_on_grid(entry, grid) for entry in butcher_of(t_of(gamma))[m - 1, :m]]
    if row[-1] <= 0:
        return []
    above = Scheme(rows).tableau if rows else None
    return gamma_row(above.a if above else (), row)


def _finish(
    goal: Goal, rows: list[list[Fraction]], last: np.ndarray, most_cost: float, decimals_to_try: Iterable[int]
) -> Scheme | None:
    """Solve for the last row, and check certificate and order again in rationals."""
    hold = [i for m, i in goal.held if m == goal.stages]
    near = [goal.held.get((goal.stages, i), float(entry)) for i, entry in enumerate(last)]
    for decimals in decimals_to_try:
        try:
            scheme = solve_last_row(Scheme([*rows, near]), goal.order, hold, decimals)
        except InputError:
            continue
        is_good_enough = scheme.stability.margin >= goal.margin and goal.cost(floats_of(scheme)) <= most_cost
        if is_good_enough and scheme.stability.certified and scheme.accuracy.order >= goal.order:
            return scheme
    return None
