"""From floats to short exact fractions: round every row but the last, in which the conditions are linear."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..adjust import solve_last_row
from ..errors import InputError
from ..schemes.scheme import Scheme, gamma_row
from .conditions import butcher_of, t_of
from .goal import Goal
from .tune import tune

PRICE = 0.1  # of short fractions: the share of the favoured quantity that rounding may give up
ROOM = 1.1  # on the least margin, spent by the rounding
_GRIDS = [factor * 10**power for power in range(17) for factor in (1, 2, 4)]  # each a divisor of a later 10ⁿ


def floats_of(scheme: Scheme) -> np.ndarray:
    gamma = np.zeros((scheme.stages,) * 2)
    for m, row in enumerate(scheme.gamma):
        gamma[m, : m + 1] = [float(entry) for entry in row]
    return gamma


def make_exact(goal: Goal, gamma: np.ndarray, start: int) -> Scheme | None:
    """Round one row at a time to the coarsest grid after which the rows below can make up for it.

    From order 3 the rounding is done on Butcher's matrix, in which the conditions are polynomials of low
    degree; rounding γ itself gives a last row many times as long.
    """
    in_butcher = goal.order >= 3 and not goal.held
    best, level = goal.cost(gamma), 0
    rows: list[list[Fraction]] = []
    for m in range(1, goal.stages):
        spent = m / goal.stages
        for trial in range(level, len(_GRIDS)):
            row = (_round_butcher_row if in_butcher else _round_row)(goal, gamma, rows, _GRIDS[trial])
            if sum(row) <= 0:
                continue
            held = goal.held | {(m, i): entry for i, entry in enumerate(row)}
            rest = replace(goal, held=held, margin=goal.margin * ROOM ** (1 - spent))
            tuned = tune(rest, gamma, "make exact", start, iterations=40)
            if tuned is not None and goal.cost(tuned) <= best + PRICE * spent:
                break
        else:
            return None
        goal, gamma, level = replace(goal, held=held), tuned, max(0, trial - 1)
        rows.append(row)
    return _finish(goal, rows, gamma[-1], best + PRICE)


def round_changes(goal: Goal, original: Scheme, gamma: np.ndarray) -> Scheme | None:
    """Round the changes from `original` rather than the entries, so that most small ones vanish."""
    changes = gamma - floats_of(original)
    for decimals in range(1, 15):
        rows = [
            [entry + round(Fraction(change), decimals) for entry, change in zip(row, moved, strict=False)]
            for row, moved in zip(original.gamma[:-1], changes, strict=False)
        ]
        if scheme := _finish(goal, rows, gamma[-1], goal.cost(gamma) + PRICE / 2, [decimals]):
            return scheme
    return None


def _round_row(goal: Goal, gamma: np.ndarray, rows: list[list[Fraction]], grid: int) -> list[Fraction]:
    m = len(rows) + 1
    return [goal.held.get((m, i), Fraction(round(gamma[m - 1, i] * grid), grid)) for i in range(m)]


def _round_butcher_row(goal: Goal, gamma: np.ndarray, rows: list[list[Fraction]], grid: int) -> list[Fraction]:
    above = tableau.a if rows and (tableau := Scheme(rows).tableau) else ()
    row = [Fraction(round(entry * grid), grid) for entry in butcher_of(t_of(gamma))[len(rows), : len(rows) + 1]]
    return gamma_row(above, row) if row[-1] > 0 else []


def _finish(
    goal: Goal, rows: list[list[Fraction]], last: np.ndarray, cost: float, decimals: list[int] | None = None
) -> Scheme | None:
    """Solve for the last row, and check certificate and order again in rationals."""
    hold = [i for m, i in goal.held if m == goal.stages]
    near = [goal.held.get((goal.stages, i), float(entry)) for i, entry in enumerate(last)]
    for places in decimals or range(14):
        try:
            scheme = solve_last_row(Scheme([*rows, near]), goal.order, hold, places)
        except InputError:
            continue
        good = scheme.stability.margin >= goal.margin and goal.cost(floats_of(scheme)) <= cost
        if good and scheme.stability.certified and scheme.accuracy.order >= goal.order:
            return scheme
    return None
