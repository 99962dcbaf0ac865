"""A stiffly accurate DIRK tableau as a scheme. The column c and the row b may be there or not."""

from fractions import Fraction

from ..errors import InputError
from ..notation import short_text, subscript
from ..schemes.scheme import Scheme, check_exact_work, gamma_row

_PRINTED = Fraction(1, 1000)  # books print c rounded


def scheme_of_tableau(rows: list[list[Fraction]]) -> Scheme:
    if not rows or not all(rows):
        raise InputError("The tableau has an empty row. Give Butcher's matrix, like [[1/4], [3/4, 1/4]].")
    has_c = len(rows[0]) > 1 and rows[0][1] != 0 and abs(rows[0][0] - rows[0][1]) <= _PRINTED
    width = max(map(len, rows))
    b = rows.pop() if len(rows) > 1 and len(rows) > width - has_c else None
    if has_c:
        for m, row in enumerate(rows, 1):
            if abs(row[0] - sum(row[1:])) > _PRINTED:
                raise InputError(
                    f"c{subscript(m)} is {short_text(row[0])}, not the sum of its row. Correct one of them."
                )
        rows = [row[1:] for row in rows]

    a = []
    for m, row in enumerate(rows, 1):
        if beyond := [j for j, entry in enumerate(row[m:], m + 1) if entry]:
            raise InputError(
                f"a{subscript(m, beyond[0])} is above the diagonal and not 0. Give a diagonally implicit method."
            )
        if len(row) < m or row[m - 1] == 0:
            raise InputError(
                f"a{subscript(m, m)} is 0 or missing, so stage {m} is explicit and no backward Euler solve. "
                "Give a method with a non-zero diagonal."
            )
        a.append(tuple(row[:m]))
    if b is not None and tuple(b) != a[-1]:
        raise InputError("b differs from the last row of the matrix. Only a stiffly accurate method has a γ.")
    check_exact_work(tuple(a))
    return Scheme([gamma_row(tuple(a[:m]), row) for m, row in enumerate(a)])
