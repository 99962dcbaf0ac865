"""Detect fixed entries that rule out a certificate, whatever the other entries are.

Row m of Q holds the running sums of row m of γ. So the rows of γ that are wholly fixed settle a principal submatrix of
Q, and the least eigenvalue of Q is at most that of the submatrix.
"""

import math
from fractions import Fraction
from itertools import accumulate, pairwise

from ..notation import cell_name, short_text
from ..schemes.stability import Stability
from .goal import Held, NotFound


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
