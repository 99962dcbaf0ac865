"""Look up the preset schemes. Each is a matrix in `presets.toml` with a line on what it teaches."""

import tomllib
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files

from ..errors import InputError, quoted
from .scheme import Scheme


@dataclass(frozen=True)
class Preset:
    """A Preset is a named scheme, with a note on what it teaches.

    Attributes
    ----------
    name, title : str
        Its name for `get`, and its heading.
    teaches : str
        A line on what it shows.
    rows : list of str
        The rows of γ, with blanks between the entries.
    command : str or None
        The command that finds a designed scheme again.
    flow : str or None
        The flow that best shows what it teaches.
    source : str or None
        Where a method from elsewhere was published.
    group : str
        The heading under which a menu lists it.

    Examples
    --------
    >>> Preset("mine", "My scheme", "Two stages.", ["3", "-1 3"]).scheme
    Scheme([['3'], ['-1', '3']])
    """

    name: str
    title: str
    teaches: str
    rows: list[str] = field(repr=False)
    command: str | None = None
    flow: str | None = None
    source: str | None = None
    group: str = ""

    @cached_property
    def scheme(self) -> Scheme:
        """Return the rows as a Scheme."""
        return Scheme([row.split() for row in self.rows])


@cache
def _presets() -> dict[str, Preset]:
    table = tomllib.loads(files(__package__).joinpath("presets.toml").read_text(encoding="utf-8"))
    return {name: Preset(name, **entry) for name, entry in table.items()}


def names() -> tuple[str, ...]:
    """List the presets.

    Returns
    -------
    tuple of str
        Their names.

    Examples
    --------
    >>> "order2" in names()
    True
    """
    return tuple(_presets())


def preset(name: str) -> Preset:
    """Look up a preset with its description.

    Parameters
    ----------
    name
        One of `names()`. Any other raises InputError.

    Returns
    -------
    Preset

    Examples
    --------
    >>> preset("order4").command
    'gradflow design --order 4 --stages 10 --seed 1'
    """
    if not isinstance(name, str) or name not in _presets():
        raise InputError(f"There is no scheme {quoted(name)}. Choose one of: {', '.join(names())}.")
    return _presets()[name]


def get(name: str) -> Scheme:
    """Look up a preset's scheme.

    Parameters
    ----------
    name
        One of `names()`. Any other raises InputError.

    Returns
    -------
    Scheme

    Examples
    --------
    >>> get("order3").accuracy.order
    3
    """
    return preset(name).scheme


def as_scheme(scheme: Scheme | str) -> Scheme:
    """Return a Scheme unchanged, or look up the preset that a string names."""
    if isinstance(scheme, Scheme):
        return scheme
    if isinstance(scheme, str):
        return get(scheme)
    raise InputError(f"The scheme is {quoted(scheme)}. Give a preset's name, or Scheme(rows) for a matrix.")


def name_of(scheme: Scheme) -> str | None:
    """Find the name of the preset that equals a scheme.

    Parameters
    ----------
    scheme
        Any scheme.

    Returns
    -------
    str or None
        The name of the preset with exactly this γ, if there is one.

    Examples
    --------
    >>> name_of(Scheme([[1]])), name_of(Scheme([[2]]))
    ('backward-euler', None)
    """
    for candidate in _presets().values():
        # Sizes are compared first, so that the other presets' long fractions need not be read.
        if len(candidate.rows) == scheme.stages and candidate.scheme == scheme:
            return candidate.name
    return None
