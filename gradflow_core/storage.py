"""Store an Experiment as a versioned JSON file or as the token of a link. Every release reads all earlier ones."""

import base64
import json
import re
import zlib
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from . import schemes
from .errors import InputError, quoted
from .experiment import Experiment, Flow
from .limits import API_BUDGET, MAX_FORMULA_LENGTH, MAX_INPUT_BYTES, MAX_STAGES, Budget, finite_numbers, positive_number
from .notation import exact_text
from .parsing.expression import Ambiguous
from .parsing.numbers import NUMBER
from .parsing.spelling import FUNCTIONS, NUMERAL, plain_name
from .parsing.text import decode
from .problems import Stroke
from .schemes.scheme import Scheme

FORMAT = "gradflow-experiment"
# Version 2 adds parameters, a count of points for each side, envelopes, and names that are read whole.
# Version 3 adds the tolerance, and whether its steps are held to the proved limit.
# Version 4 adds which entries of γ are rounded, and refuses formulas that can be read in two ways.
# Version 5 adds the pinned scheme, and the order that is kept.
# Version 6 adds a field's symbol, and densities.
VERSION = 6
MAX_LINK_TOKEN = 1800  # Some mail and chat programs cut longer addresses.

_FIRST_STRICT_VERSION = 4
# One γ may have this many characters of expressions. We store plain numbers, which are far quicker to read.
_MOST_EXPRESSION_TEXT = 30_000
_DEEPEST_OPTION = 2  # No flow takes more than a list of lists.

_FORMULAS = ("energy", "potential", "initial")
_NAMES_OF_VERSION_1 = "asin|acos|atan|sinh|cosh|tanh|sech|sqrt|sign|sin|cos|tan|exp|log|abs|min|max|ln|pi|e|u|x|y"

Value = TypeVar("Value")


def to_json(experiment: Experiment) -> str:
    """Write an experiment as the text of a file. γ is written out, so that the file stands alone.

    Parameters
    ----------
    experiment
        An experiment on a ready flow or a flow of formulas. A flow of Python functions, or one that was changed after
        it was built, raises InputError.

    Returns
    -------
    str
        JSON, which `from_json` reads back.

    Examples
    --------
    >>> json.loads(to_json(Experiment.of("backward-euler", "cosh")))["scheme"]
    {'preset': 'backward-euler', 'gamma': [['1']]}
    """
    data = {"format": FORMAT, **_to_data(experiment, by_name=False)}
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def from_json(source: str | bytes, budget: Budget = API_BUDGET) -> Experiment:
    """Read an experiment's file, of this format version or any earlier one.

    Parameters
    ----------
    source
        The file's contents. If they are damaged, InputError is raised.
    budget
        How much work the experiment may ask for.

    Returns
    -------
    Experiment

    Examples
    --------
    >>> from_json(to_json(Experiment.of("order2", "cosh", k=0.5))).k
    0.5
    """
    data = _load(decode(source), "The file")
    if data.get("format") != FORMAT:
        raise InputError(f'The file is no Gradflow experiment: it lacks "format": "{FORMAT}". Open a saved one.')
    return _from_data(data, "The file", budget)


def to_token(experiment: Experiment) -> str:
    """Write an experiment as the part of a link that holds it. A preset goes by its name and its changed entries.

    Parameters
    ----------
    experiment
        An experiment on a ready flow or a flow of formulas. A flow of Python functions, or one that was changed after
        it was built, raises InputError.

    Returns
    -------
    str
        Text that is safe in an address, which `from_token` reads back.

    Examples
    --------
    >>> len(to_token(Experiment.of("order5", "cosh"))) < 200
    True
    """
    text = json.dumps(_to_data(experiment, by_name=True), separators=(",", ":"))
    # zlib's checksum is what tells a damaged link from another experiment.
    packed = zlib.compress(text.encode(), zlib.Z_BEST_COMPRESSION)
    return base64.urlsafe_b64encode(packed).decode().rstrip("=")


def from_token(token: str, budget: Budget = API_BUDGET) -> Experiment:
    """Read the experiment in a link, of this format version or any earlier one.

    Parameters
    ----------
    token
        What `to_token` gave. If it is damaged or cut short, InputError is raised.
    budget
        How much work the experiment may ask for.

    Returns
    -------
    Experiment

    Examples
    --------
    >>> from_token(to_token(Experiment.of("order3", "cosh"))).preset
    'order3'
    """
    padding = "=" * (-len(token) % 4)
    unpacker = zlib.decompressobj()
    try:
        packed = base64.b64decode(token[: 2 * MAX_INPUT_BYTES] + padding, altchars=b"-_", validate=True)
        text = unpacker.decompress(packed, MAX_INPUT_BYTES).decode()
    except (ValueError, zlib.error):
        text = ""
    if not text or not unpacker.eof:
        raise InputError("The link is damaged or cut short. Ask for it again, or for the experiment's file.")
    return _from_data(_load(text, "The link"), "The link", budget)


def _to_data(experiment: Experiment, by_name: bool) -> dict[str, Any]:
    flow = experiment.flow
    flow.check_storable()
    strokes = [[*stroke.at, stroke.radius, stroke.value] for stroke in flow.strokes]
    return _without_empty(
        {
            "version": VERSION,
            "title": experiment.title,
            "scheme": _scheme_data(experiment.scheme, experiment.preset, by_name),
            "flow": _without_empty(
                {"name": flow.name, "options": flow.options, "start": flow.start, "strokes": strokes}
            ),
            "k": float(experiment.k),
            "t_end": float(experiment.t_end),
            "tolerance": None if experiment.tolerance is None else float(experiment.tolerance),
            "held": experiment.held,
            "pinned": _pinned_data(experiment, by_name),
            "kept_order": experiment.kept_order,
        }
    )


def _pinned_data(experiment: Experiment, by_name: bool) -> dict[str, Any] | None:
    """Return the stored form of the pinned scheme, or None.

    One that is no preset is most likely an edit of the experiment's preset, and is short to write as such.
    """
    pinned = experiment.pinned
    if pinned is None:
        return None
    preset = schemes.name_of(pinned) or experiment.preset
    return _scheme_data(pinned, preset if by_name else None, by_name)


def _scheme_data(scheme: Scheme, preset: str | None, by_name: bool) -> dict[str, Any]:
    data: dict[str, Any] = {"preset": preset}
    if by_name and preset and schemes.get(preset).stages == scheme.stages:
        base = schemes.get(preset).gamma
        data["changes"] = []
        for m, row in enumerate(scheme.gamma, 1):
            data["changes"] += [[m, i, exact_text(entry)] for i, entry in enumerate(row) if entry != base[m - 1][i]]
    else:
        data["gamma"] = [[exact_text(entry) for entry in row] for row in scheme.gamma]
    data["rounded"] = sorted(scheme.rounded_entries)
    return _without_empty(data)


def _without_empty(data: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value}


def _load(text: str, source: str) -> dict[str, Any]:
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


def _from_data(data: dict[str, Any], source: str, budget: Budget) -> Experiment:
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
        if version >= _FIRST_STRICT_VERSION:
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
        for name in options.keys() & _FORMULAS:
            options[name] = _respaced(options[name])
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


def _respaced(formula: object) -> object:
    """Put blanks where format version 1 cut a word into names: it read sinx as sin x, and cos2pix as cos 2 pi x."""
    if not isinstance(formula, str) or len(formula) > MAX_FORMULA_LENGTH:
        return formula
    head, equals, body = formula.rpartition("=")
    # A number with an exponent is matched first, so that its e is not taken for the start of a word.
    body = re.sub(r"(?<![\d.])\d[\d.]*[eE][+-]?\d+|(?P<word>[a-z][a-z\d]*)", _cut_into_names, body)
    body = re.sub(r"\bu ?(?=[(\[] ?\d+ ?[)\]])", "u*", body)  # Version 1 read u(2) as a product, and not as an index.
    return head + equals + body


def _cut_into_names(match: re.Match[str]) -> str:
    word = match["word"]
    if not word or plain_name(word) in FUNCTIONS or set(word) <= set("uxy"):
        return match[0]
    shortened = word.replace("arc", "a")
    parts = re.findall(rf"{NUMERAL}|{_NAMES_OF_VERSION_1}", shortened)
    return " ".join(parts) if "".join(parts) == shortened else word


def _is_shallow(option: str, value: object) -> bool:
    """Tell whether an option is nested no deeper than any flow's. Only `parameters` may be a dictionary."""
    if option == "parameters" and isinstance(value, dict):
        value = list(value.values())
    return _fits_in_levels(value, _DEEPEST_OPTION)


def _fits_in_levels(value: object, levels: int) -> bool:
    if levels < 0 or isinstance(value, dict):
        return False
    return not isinstance(value, list) or all(_fits_in_levels(item, levels - 1) for item in value)
