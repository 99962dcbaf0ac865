"""γ from wherever people have it. Each format gives rows of cell texts; those become numbers in one place."""

import json
import re
from collections.abc import Callable
from fractions import Fraction

from ..errors import InputError, quoted
from ..limits import MAX_STAGES
from ..notation import cell_name, subscript
from ..schemes.scheme import Scheme
from .brackets import bracketed_rows, is_bracketed
from .latex import is_latex, latex_rows
from .numbers import SIGNS, to_fraction
from .table import DATE, table_rows
from .tableau import scheme_of_tableau
from .text import decode

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


def parse_scheme(source: str | bytes, tableau: bool = False) -> Scheme:
    text = decode(source).translate(SIGNS).translate(_INVISIBLE).translate(_QUOTES)
    text = re.sub(r"[^\S\n\t]", " ", text)
    # Long runs of blanks and digits would make the patterns that follow slow, and no matrix has them.
    text = re.sub(r"(?<= ) +", "", text)
    if re.search(r"\s{2000}", text) or text.count("\n") > 5000:
        raise InputError("The input is mostly blank space or has thousands of lines. Give only the matrix.")
    text = re.sub(r"^ ?```.*", "", text, flags=re.MULTILINE)  # a Markdown fence
    text = re.sub(r"\A(?:\s*(?://|# ).*\n)+", "", text)  # opening comments, whatever follows them
    if not text.strip():
        raise InputError("The input is empty. Paste a matrix, like [[5], [-2, 6], [-2, 3/14, 44/7]].")

    if re.match(r'\s*\{\s*"[A-Za-zγ\\]', text):
        rows = _json_rows(text)
    elif is_latex(text):
        rows = latex_rows(text)
    elif is_bracketed(text):
        rows = bracketed_rows(text)
    else:
        rows = table_rows(text, square=not tableau)
    if len(rows) > MAX_STAGES + tableau:
        raise InputError(f"The input has {len(rows)} rows. Give at most {MAX_STAGES} stages, one row each.")
    if tableau:
        # The row of b may stand after a blank cell, under the column of c.
        rows = [row[1:] if m == len(rows) and row[:1] == [""] else row for m, row in enumerate(rows, 1)]
        return scheme_of_tableau(_numbers(rows, lambda m, j: f"Row {m}, column {j + 1} of the tableau", False))
    return Scheme(_numbers(rows, cell_name, True))


def _numbers(rows: list[list[str]], name: Callable[[int, int], str], triangular: bool) -> list[list[Fraction]]:
    numbers, size = [], 0
    for m, row in enumerate(rows, 1):
        while row and not row[-1]:
            row.pop()
        if len(row) > MAX_STAGES + 1:
            raise InputError(f"Row {m} has {len(row)} entries. Put each stage on a row of its own.")
        if triangular and len(row) < m:
            raise InputError(
                f"{name(m, len(row))} is missing: row {m} needs {m} entries, γ{subscript(m, 0)} first. "
                "Write 0 for an entry that is zero."
            )
        if (size := size + sum(map(len, row))) > 200_000:
            raise InputError(f"By row {m}, the entries have more than 200,000 digits in all. Round them.")
        for i, cell in enumerate(row):
            if DATE.fullmatch(cell):
                raise InputError(
                    f"{name(m, i)} is {quoted(cell)}: a spreadsheet has turned a fraction into a date. "
                    "Format the cell as text and type the fraction again."
                )
        numbers.append([to_fraction(cell if cell or i < m else "0", name(m, i)) for i, cell in enumerate(row)])
    return numbers


def _json_rows(text: str) -> list[list[str]]:
    """An object with the matrix under "gamma", as in an experiment file."""
    try:
        data = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON is damaged: {error}. Mend it, or paste only the matrix.") from None
    section = data["scheme"] if isinstance(data.get("scheme"), dict) else data
    rows = next((value for key, value in section.items() if key.lower() in ("gamma", "γ", "a")), None)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError('The JSON has no list of rows under "gamma". Write {"gamma": [[5], [-2, 6]]}.')
    return [
        ["" if cell is None else cell.strip() if isinstance(cell, str) else quoted(cell) for cell in row]
        for row in rows
    ]
