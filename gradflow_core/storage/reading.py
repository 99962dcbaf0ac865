"""Turn the plain data of a file or a link into an experiment, and check every entry on the way."""

import json
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from .. import schemes
from ..errors import InputError, quoted
from ..experiment import Experiment
from ..flow import Flow
from ..limits import MAX_STAGES, Budget, finite_numbers, positive_number
from ..parsing.cursor import Ambiguous
from ..parsing.numbers import NUMBER
from ..problems import Stroke
from ..schemes.scheme import Scheme
from .versions import FIRST_STRICT_VERSION, VERSION, options_from_version_1

# One γ may have this many characters of expressions. We store plain numbers, which are far quicker to read.
_MOST_EXPRESSION_TEXT = 30_000
_DEEPEST_OPTION = 2  # No flow takes more than a list of lists.


Value = TypeVar("Value")


def load(text: str, source: str) -> dict[str, Any]:
    """Return the JSON object in `text`. `source` is what an error message calls the text."""
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{source} is damaged at line {error.lineno}: {error.msg}. Save it again.") from None
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise InputError(f"{source} holds no experiment. Save it again.")
    return data


@dataclass(frozen=True)
class _Section:
    """A section is one JSON object of a file or a link, neither of which can be trusted."""

    data: dict[str, Any]
    source: str  # "The file" or "The link"

    def get(self, key: str, kind: type[Value], default: Value | None = None) -> Value:
        """Return the entry under `key`, which must be of this `kind`. Without a `default` it must be there."""
        value = self.data.get(key, default)
        is_bool_for_number = isinstance(value, bool) and kind is not bool
        if not isinstance(value, kind) or is_bool_for_number:
            raise InputError(f"{self.source} has no usable {quoted(key)}. Save it again, or mend that entry.")
        return value

    def allow_only(self, *known: str) -> None:
        for key in self.data:
            if key not in known:
                raise InputError(f"{self.source} has the unknown entry {quoted(key)}. Use only: {', '.join(known)}.")


def from_data(data: dict[str, Any], source: str, budget: Budget) -> Experiment:
    """Return the experiment that `data` describes, if it fits `budget`. Otherwise raise InputError."""
    whole = _Section(data, source)
    version = whole.get("version", int)
    if not 1 <= version <= VERSION:
        raise InputError(
            f"{source} has format version {quoted(version)}, and this Gradflow reads 1 to {VERSION}. "
            "Open it with a newer Gradflow."
        )
    scheme = _Section(whole.get("scheme", dict), source)
    flow = _Section(whole.get("flow", dict), source)
    whole.allow_only(
        "format", "version", "title", "scheme", "flow", "k", "t_end", "tolerance", "held", "pinned", "kept_order"
    )
    flow.allow_only("name", "options", "start", "strokes")

    experiment = Experiment(
        scheme=_read_scheme(scheme),
        flow=_read_flow(flow, version),
        k=positive_number(data.get("k"), "The step size k"),
        t_end=positive_number(data.get("t_end"), "The end time"),
        preset=_read_preset(scheme),
        title=whole.get("title", str, ""),
        tolerance=positive_number(data["tolerance"], "The tolerance") if "tolerance" in data else None,
        held=whole.get("held", bool, False),
        pinned=_read_pinned(whole),
        kept_order=whole.get("kept_order", int, 0),
    )
    try:
        return experiment.checked(budget)
    except Ambiguous:
        if version >= FIRST_STRICT_VERSION:
            raise
    # Earlier versions took such a formula without a word. It keeps that reading, and gets a remark.
    lenient = replace(experiment.flow, options=experiment.flow.options | {"strict": False})
    return experiment.but(flow=lenient).checked(budget)


def _read_pinned(whole: _Section) -> Scheme | None:
    if "pinned" not in whole.data:
        return None
    section = _Section(whole.get("pinned", dict), whole.source)
    try:
        return _read_scheme(section)
    except InputError as error:
        raise InputError(f"The pinned scheme cannot be read. {error}") from None


def _read_preset(section: _Section) -> str | None:
    return schemes.preset(section.data["preset"]).name if "preset" in section.data else None


def _read_scheme(section: _Section) -> Scheme:
    section.allow_only("preset", "gamma", "changes", "rounded")
    preset = _read_preset(section)
    _check_expressions(section)
    is_by_name = "gamma" not in section.data
    scheme = schemes.get(preset) if preset and is_by_name else Scheme(section.get("gamma", list))

    changes = section.get("changes", list, [])
    if not all(_starts_with_place(change, length=3) for change in changes):
        raise InputError(f"{section.source} has a damaged list of changes to γ. Save it again.")
    if changes:
        scheme = scheme.with_entries({(m, i): value for m, i, value in changes})

    rounded = section.get("rounded", list, [])
    are_places = all(_starts_with_place(place, length=2) for place in rounded)
    if not are_places or not all(0 <= i < m <= scheme.stages for m, i in rounded):
        raise InputError(f"{section.source} has a damaged list of rounded entries of γ. Save it again.")
    if rounded:
        scheme = scheme.marked_rounded([*scheme.rounded_entries, *map(tuple, rounded)])
    return scheme


def _check_expressions(section: _Section) -> None:
    """Raise InputError if the entries of a scheme that are no plain numbers would take too long to read."""
    rows = [row for key in ("gamma", "changes") for row in section.get(key, list, []) if isinstance(row, list)]
    texts = [entry for row in rows for entry in row if isinstance(entry, str)]
    length = sum(len(text) for text in texts if not NUMBER.fullmatch(text))
    if length > _MOST_EXPRESSION_TEXT:
        raise InputError(
            f"{section.source} has {length:,} characters of expressions in γ, and the limit is "
            f"{_MOST_EXPRESSION_TEXT:,}. Write the entries as numbers."
        )


def _read_flow(section: _Section, version: int) -> Flow:
    strokes = tuple(_read_stroke(stroke) for stroke in section.get("strokes", list, []))
    options = dict(section.get("options", dict, {}))
    if not all(_is_shallow(name, value) for name, value in options.items()):
        raise InputError(f"{section.source} has options nested too deeply for any flow. Save it again.")
    if version == 1:
        options = options_from_version_1(options)
    name = section.get("name", str)
    start = None
    if "start" in section.data:
        start = finite_numbers(section.data["start"], "The start", [1, 2])
    return Flow(name, options, start, strokes)


def _read_stroke(stored: object) -> Stroke:
    *at, radius, value = finite_numbers(stored, "A brush stroke", [3, 4])
    return Stroke(tuple(at), positive_number(radius, "A brush's radius"), value)


def _starts_with_place(item: object, length: int) -> bool:
    """Tell whether `item` is a list of this `length` whose first two numbers could be the m and i of an entry."""
    if not isinstance(item, list) or len(item) != length:
        return False
    return all(type(index) is int and 0 <= index <= MAX_STAGES for index in item[:2])


def _is_shallow(option: str, value: object) -> bool:
    """Tell whether an option is nested no deeper than any flow's. Only `parameters` may be a dictionary."""
    if option == "parameters" and isinstance(value, dict):
        value = list(value.values())
    return _fits_in_levels(value, _DEEPEST_OPTION)


def _fits_in_levels(value: object, levels: int) -> bool:
    if levels < 0 or isinstance(value, dict):
        return False
    return not isinstance(value, list) or all(_fits_in_levels(item, levels - 1) for item in value)
