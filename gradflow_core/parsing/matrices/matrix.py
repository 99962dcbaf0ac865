"""Read γ in any format. Each format's reader gives rows of cell texts, and those become numbers here."""

import re
from collections.abc import Mapping

from ...errors import InputError, quoted
from ...limits import MAX_INPUT_BYTES, MAX_STAGES
from ...notation import cell_name, subscript
from ...schemes.scheme import Cell, Scheme, rounded_places
from ..constants import Constant
from ..numbers import NUMBER, read_constant
from ..text import SIGNS, decode
from .binary import binary_rows, is_binary
from .brackets import bracketed_rows, is_bracketed, without_asides
from .headings import DATE
from .json_object import is_json, json_rows
from .latex import is_latex, latex_rows
from .nesting import single_blanks
from .script import Script, read_script
from .table import table_rows
from .tableaux.cells import ROWS_OF_WEIGHTS, Cells
from .tableaux.conversion import scheme_of_tableau
from .tableaux.named_entries import as_statements, check_entries_were_read, named_rows, with_named_weights
from .tableaux.parts import butcher_rows

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_BOX_LINES = str.maketrans("│┃─━┼╋", "||--++")
_OPENING_COMMENTS = r"\A(?:\s*(?://|# ).*\n)+"
_OBJECT = re.compile(r"\s*<[\w.]+ object at 0x[0-9a-fA-F]+>\s*")  # Python's repr, where a class has none of its own

# The largest real matrix stays well within these bounds. Past them, reading would be slow.
_LONGEST_BLANK = 2000
_MOST_LINES = 5000
_MOST_ASSIGNMENTS = 2000
_MOST_PARTS = 30_000
_LETTERS_A_PART = 4
_MOST_CHARACTERS = 200_000  # This counts the characters in all the entries,
_MOST_IN_EXPRESSIONS = 40_000  # and this those in the entries that are no plain numbers.


def parse_scheme(source: str | bytes, tableau: bool = False, variable: str | None = None) -> Scheme:
    """Read a scheme from text or from a file's bytes. `Scheme.parse` explains the arguments."""
    constants: dict[str, Constant] = {}
    marked_rounded: list[Cell] = []
    if isinstance(source, bytes) and is_binary(source) and len(source) <= MAX_INPUT_BYTES:
        rows = binary_rows(source, variable, tableau)
    else:
        text = _tidied(source)
        if is_json(text):
            rows, marked_rounded = json_rows(single_blanks(text), tableau)
        else:
            rows, constants = _text_rows(text, tableau)

    most_rows = MAX_STAGES + ROWS_OF_WEIGHTS if tableau else MAX_STAGES
    if len(rows) > most_rows:
        raise InputError(f"The input has {len(rows)} rows. Give at most {MAX_STAGES} stages, one row each.")
    cells = _numbers(rows, tableau, constants)
    values = [[cell.value for cell in row] for row in cells]
    if not tableau:
        return Scheme(values).marked_rounded([*rounded_places(cells), *marked_rounded])
    scheme = scheme_of_tableau(values, rows if isinstance(rows, Cells) else Cells(rows))
    # Each entry of γ mixes several of A, so one rounded entry marks them all.
    return scheme.marked_rounded() if rounded_places(cells) else scheme


def _tidied(source: str | bytes) -> str:
    text = decode(source).translate(SIGNS).translate(_INVISIBLE).translate(_QUOTES).translate(_BOX_LINES)
    text = re.sub(r"[^\S\n\t]", " ", text)
    if re.search(rf"\s{{{_LONGEST_BLANK}}}", single_blanks(text)) or text.count("\n") > _MOST_LINES:
        raise InputError("The input is mostly blank space or has thousands of lines. Give only the matrix.")
    return re.sub(r"^ *```.*", "", text, flags=re.MULTILINE)  # This drops a Markdown fence.


def _text_rows(text: str, tableau: bool) -> tuple[list[list[str]], dict[str, Constant]]:
    text = as_statements(text)
    uncommented = re.sub(_OPENING_COMMENTS, "", text)
    if not uncommented.strip():
        raise InputError("The input is empty. Paste a matrix, like [[5], [-2, 6], [-2, 3/14, 44/7]].")
    if _OBJECT.fullmatch(uncommented):
        raise InputError(
            "The input names a Python object, and holds none of its numbers. Paste what print() writes for it, or its "
            "arrays."
        )
    uncommented = re.sub(r"\\allowbreak ?", "", uncommented)
    _check_size(single_blanks(uncommented))
    comments = re.match(_OPENING_COMMENTS, text)
    script = read_script(uncommented)
    code = without_asides(single_blanks(uncommented))
    if script.constants and not script.rest.strip():
        return named_rows(script, code, tableau), script.constants
    rows = script.rows or _rows_in_code(script, tableau)
    if rows is None:
        if not is_latex(script.rest):
            check_entries_were_read(script)
        _check_all_used(script, text)
        rows = _rows_in_print(script, comments[0] if comments else "", tableau)
    else:
        rows = with_named_weights(rows, script, code, tableau)
    return rows, script.constants


def _check_size(text: str) -> None:
    separators = sum(text.count(mark) for mark in "[{(,;$& \t")
    letters = len(re.findall(r"[^\W\d]", text))
    if text.count("=") > _MOST_ASSIGNMENTS or separators + letters // _LETTERS_A_PART > _MOST_PARTS:
        raise InputError(f"The input has far more parts than a matrix of {MAX_STAGES} stages. Give only the matrix.")


def _rows_in_code(script: Script, tableau: bool) -> list[list[str]] | None:
    if is_latex(script.rest):
        return None
    if tableau:
        rows = butcher_rows(script.rest, script.constants)
        if rows:
            return rows
    if is_bracketed(script.rest, script.constants):
        return bracketed_rows(script.rest)
    return None


def _check_all_used(script: Script, text: str) -> None:
    """Refuse a constant beside a table that no cell uses, since it may be meant as a factor on all of them."""
    unused = script.unused_constants(text)
    if unused:
        raise InputError(
            f"The input sets {quoted(unused[0])}, which no entry uses. Apply it to the entries, or remove it."
        )


def _rows_in_print(script: Script, comments: str, tableau: bool) -> list[list[str]]:
    if is_latex(script.rest):
        return latex_rows(script.rest, tableau, script.constants)
    return table_rows(comments + script.spaced, not tableau, script.constants)


def _numbers(rows: list[list[str]], tableau: bool, constants: Mapping[str, Constant]) -> list[list[Constant]]:
    numbers = []
    characters = 0
    in_expressions = 0
    for m, row in enumerate(rows, 1):
        while row and not row[-1]:
            row.pop()
        if len(row) > MAX_STAGES + 1:
            raise InputError(f"Row {m} has {len(row)} entries. Put each stage on a row of its own.")
        if not tableau and len(row) < m:
            raise InputError(
                f"{cell_name(m, len(row))} is missing: row {m} needs {m} entries, γ{subscript(m, 0)} first. "
                "Write 0 for an entry that is zero."
            )
        characters += sum(map(len, row))
        if characters > _MOST_CHARACTERS:
            raise InputError(f"By row {m}, the entries have more than {_MOST_CHARACTERS:,} digits in all. Round them.")
        in_expressions += sum(len(cell) for cell in row if not NUMBER.fullmatch(cell.strip("()")))
        if in_expressions > _MOST_IN_EXPRESSIONS:
            raise InputError(
                f"By row {m}, the expressions have more than {_MOST_IN_EXPRESSIONS:,} characters in all. Work them out."
            )
        numbers.append(_row_of_numbers(row, m, tableau, constants))
    return numbers


def _row_of_numbers(row: list[str], m: int, tableau: bool, constants: Mapping[str, Constant]) -> list[Constant]:
    for i, cell in enumerate(row):
        if DATE.fullmatch(cell):
            raise InputError(
                f"{_place(m, i, tableau)} is {quoted(cell)}: a spreadsheet has turned a fraction into a date. "
                "Format the cell as text and type the fraction again."
            )
    numbers = []
    for i, cell in enumerate(row):
        is_padding = not cell and i >= m
        numbers.append(read_constant("0" if is_padding else cell, _place(m, i, tableau), constants))
    return numbers


def _place(m: int, i: int, tableau: bool) -> str:
    return f"Row {m}, column {i + 1} of the tableau" if tableau else cell_name(m, i)
