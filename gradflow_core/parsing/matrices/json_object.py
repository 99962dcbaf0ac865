"""Read a JSON object with the matrix under "gamma", as in an experiment file."""

import json
import re

from ...errors import InputError, quoted
from ...schemes.scheme import Cell
from .headings import check_changes_nothing
from .tableaux.parts import MATRIX_NAMES, NODES_NAMES, WEIGHTS_NAMES, joined, names_of_parts, not_gamma

_OPENING = re.compile(r'(?:\s*(?://|# ).*\n)*\s*(?=\{\s*"[A-Za-zγ\\])')  # Lines of comment may stand above it.
_NUMBERS = re.compile(r"[-+(\[ ]*(?:\.?\d|sqrt)(?:[-+*/^.,;()\[\]\d eE]|sqrt)*")  # text such as "1/6" or "1/2 1/2"
_DESCRIPTION = re.compile(r"order|stages|version|year|date|name|title|doi|^(?:id|p|s|rounded)$", re.IGNORECASE)


def is_json(text: str) -> bool:
    return bool(_OPENING.match(text))


def json_rows(text: str, tableau: bool) -> tuple[list[list[str]], list[Cell]]:
    """Return the rows, and the places of the entries that an experiment file says are rounded."""
    try:
        body = _OPENING.sub("", text, count=1)
        data = json.loads(body, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_each_key_once)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"The JSON is damaged: {error}. Mend it, or paste only the matrix.") from None
    section = data["scheme"] if isinstance(data.get("scheme"), dict) else data
    if tableau and section is not data and "format" in data:
        raise InputError("The input is an experiment, which holds γ and no Butcher tableau. Read it as γ.")
    by_name = {key.lower(): value for key, value in section.items()}
    preferred = ("a", "gamma", "γ") if tableau else ("gamma", "γ", "a")
    name = next((key for key in preferred if key in by_name), "")
    rows = by_name.get(name)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError('The JSON has no list of rows under "gamma". Write {"gamma": [[5], [-2, 6]]}.')
    cells = [list(map(_cell, row)) for row in rows]
    beside = {} if "format" in data else {key: value for key, value in data.items() if value is not section}
    beside = {key: value for key, value in (beside | section).items() if value is not rows and value is not None}
    for key, value in beside.items():
        if isinstance(value, str) and _NUMBERS.fullmatch(value):
            check_changes_nothing(f"{key.replace('_', ' ')}: {value}")
    if not tableau and name != "a":
        return cells, _places(section.get("rounded"))

    has_b = any(key in beside for key in WEIGHTS_NAMES)
    if has_b and not tableau:
        raise not_gamma()
    names = names_of_parts(["A", *(key for key, value in beside.items() if _may_be_a_part(key, value, has_b))])
    if not tableau:
        return cells, _places(section.get("rounded"))
    b, c = (_vector(beside[names[part]]) if part in names else None for part in "bc")
    return joined(cells, b, c), []


def _each_key_once(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Return the object with these keys and values. `json` would keep only the last value of a repeated key."""
    found: dict[str, object] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise InputError(f"The JSON gives {quoted(key)} twice. Keep one of them.")
    return found


def _may_be_a_part(key: str, value: object, has_b: bool) -> bool:
    """Tell whether a key holds numbers that may belong to the tableau. A lone number may, as long as b is missing."""
    if key in (*MATRIX_NAMES, *WEIGHTS_NAMES, *NODES_NAMES):
        return True
    if _DESCRIPTION.search(key):
        return False
    if isinstance(value, str):
        return not has_b and bool(_NUMBERS.fullmatch(value))
    waiting = [value]
    while waiting:
        inner = waiting.pop()
        if isinstance(inner, dict):
            waiting += [entry for name, entry in inner.items() if not _DESCRIPTION.search(name)]
        elif isinstance(inner, list):
            waiting += inner
        elif isinstance(inner, str) and _NUMBERS.fullmatch(inner):
            return True
    return False


def _vector(value: object) -> list[str]:
    """Return the cells of a list, which may be nested as one row or one column."""
    cells: list[str] = []
    for part in _as_list(value):
        cells += map(_cell, _as_list(part))
    return cells


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _cell(value: object) -> str:
    """Return a JSON value as a cell. Numbers are text already, and the rest is quoted, to be refused in its place."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    return quoted(value)


def _places(pairs: object) -> list[Cell]:
    if not isinstance(pairs, list):
        return []
    try:
        return [(int(m), int(i)) for m, i in pairs]
    except (TypeError, ValueError):
        raise InputError('The JSON has a damaged list under "rounded". Give places, like [[1, 0]].') from None
