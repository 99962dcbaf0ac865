"""Store an Experiment as a versioned JSON file or as the token of a link. Every release reads all earlier ones."""

import base64
import json
import zlib

from ..errors import InputError
from ..experiment import Experiment
from ..limits import API_BUDGET, MAX_INPUT_BYTES, Budget
from ..parsing.text import decode
from .reading import Value as Value  # Releases have had this name here.
from .reading import from_data, load
from .versions import VERSION as VERSION
from .writing import to_data

FORMAT = "gradflow-experiment"
MAX_LINK_TOKEN = 1800  # Some mail and chat programs cut longer addresses.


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
    data = {"format": FORMAT, **to_data(experiment, by_name=False)}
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
    data = load(decode(source), "The file")
    if data.get("format") != FORMAT:
        raise InputError(f'The file is no Gradflow experiment: it lacks "format": "{FORMAT}". Open a saved one.')
    return from_data(data, "The file", budget)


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
    text = json.dumps(to_data(experiment, by_name=True), separators=(",", ":"))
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
    return from_data(load(text, "The link"), "The link", budget)
