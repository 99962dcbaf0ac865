"""Read the entries of γ that a design must hold fixed, and detect those that rule out a certificate.

Row m of Q holds the running sums of row m of γ. So the rows of γ that are wholly fixed settle a principal submatrix of
Q, and the least eigenvalue of Q is at most that of the submatrix.
"""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate, pairwise

from ..errors import InputError, quoted
from ..notation import cell_name, short_text
from ..parsing.numbers import to_fraction
from ..schemes.stability import Stability
from .goal import Held, NotFound

LARGEST_ENTRY = 1e6  # The search works in floats, and starts from entries of size 1.


def sparse_pattern(stages: int) -> dict[tuple[int, int], int]:
    """Give the paper's pattern of zeros, in which each stage uses only uₙ and the stage before it.

    Parameters
    ----------
    stages
        The number of stages.

    Returns
    -------
    dict
        A 0 for each place (m, i) that is not used, as `design_scheme` takes it for `fixed`.

    Examples
    --------
    >>> sparse_pattern(4)
    {(3, 1): 0, (4, 1): 0, (4, 2): 0}
    """
    return {(m, i): 0 for m in range(3, stages + 1) for i in range(1, m - 1)}


def parse_fixed(text: str) -> dict[tuple[int, int], str]:
    """Read a list of entries to hold.

    Parameters
    ----------
    text
        Entries in the form m,i=value, with semicolons between them.

    Returns
    -------
    dict
        The text of the value at each place (m, i), as `design_scheme` takes it for `fixed`.

    Examples
    --------
    >>> parse_fixed("1,0=5; 3,1 = 3/14")
    {(1, 0): '5', (3, 1): '3/14'}
    """
    fixed = {}
    for part in filter(str.strip, text.split(";")):
        match = re.fullmatch(r"\s*(\d{1,2})\s*,\s*(\d{1,2})\s*=([^=]*)", part)
        if not match:
            raise InputError(f"{quoted(part.strip())} is no entry to hold. Write them like 1,0=5; 3,1=0.")
        m, i, value = match.groups()
        fixed[int(m), int(i)] = value.strip()
    return fixed


def read_fixed(fixed: Mapping[tuple[int, int], object], stages: int) -> Held:
    """Return the argument `fixed` of `design_scheme` as checked fractions."""
    held = {}
    for (m, i), value in fixed.items():
        if not 0 <= i < m <= stages:
            raise InputError(f"There is no entry ({m}, {i}) to hold. Choose 0 ≤ i < m ≤ {stages}.")
        held[m, i] = to_fraction(value, cell_name(m, i))
        if abs(held[m, i]) > LARGEST_ENTRY:
            raise InputError(f"{cell_name(m, i)} is held beyond 1e6, out of the search's reach. Hold it smaller.")
    return held


def check_held_rows(held: Held, margin: float) -> None:
    """Raise NotFound if the rows that are wholly held allow no certificate, or none with this `margin`."""
    rows = sorted({m for m, _ in held if all((m, i) in held for i in range(m))})
    if not rows:
        return
    sums = {m: list(accumulate(held[m, i] for i in range(m))) for m in rows}
    for m in rows:
        if sums[m][-1] <= 0:
            what = f"{cell_name(1, 0)} is fixed at" if m == 1 else f"Row {m} is fixed with a sum of"
            raise NotFound(
                f"{what} {short_text(sums[m][-1])}, so a certified scheme is impossible: every row of γ needs a "
                "positive sum. Raise it, or leave it free.",
                math.inf,
            )

    # This is the γ whose whole Q is the submatrix.
    submatrix = [[Fraction(0), *(sums[m][j - 1] for j in rows if j <= m)] for m in rows]
    stability = Stability(tuple(tuple(after - before for before, after in pairwise(row)) for row in submatrix))
    named = f"row {rows[0]}" if len(rows) == 1 else f"rows {', '.join(map(str, rows[:-1]))} and {rows[-1]}"
    if not stability.certified:
        raise NotFound(
            f"With {named} fixed so, a certified scheme is impossible, whatever the other rows are. Leave an entry of "
            "theirs free.",
            math.inf,
        )
    if stability.margin < margin:
        raise NotFound(
            f"With {named} fixed so, a margin above {stability.margin:.3g} is impossible. Ask for a smaller margin, or "
            "leave an entry free.",
            math.inf,
        )
