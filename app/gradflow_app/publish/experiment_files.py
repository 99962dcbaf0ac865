"""Turn a lecturer's experiment file, and the name of a slider, into the request for a page."""

import math
import re
from pathlib import Path

from gradflow_core import Experiment, InputError, storage
from gradflow_core.errors import quoted
from gradflow_core.limits import MAX_TITLE_LENGTH, PAGE_BUDGET
from gradflow_core.parsing.text import read_bytes

from ..kit.dial import GAMMA, STEP, parameter_key, usual_slider
from ..recording.cost import why_too_large
from ..recording.request import OfExperiment, Request
from ..state.session import Entry

_ENTRY = re.compile(r"gamma([0-9]{1,2}),([0-9]{1,2})")


def name_of(file: str) -> str:
    """Return the name of `file` without its folder and its endings, and with ? for any byte that is not text."""
    return Path(file).stem.removesuffix(".gradflow").encode(errors="replace").decode()


def request_for(file: str, slider: str = "") -> Request:
    """Return the request for the page of the experiment in `file`, on which `slider` moves.

    An experiment with no title gets the name of its file. With no `slider` it gets the usual one.
    """
    if Path(file).suffix == ".html":
        raise InputError(f"{file} is a page, and no experiment. Give a file that was saved under Share.")
    content = read_bytes(file)
    try:
        experiment = storage.from_json(content, PAGE_BUDGET)
        key, cell = _read_slider(experiment, slider)
        trouble = why_too_large(experiment, key, seconds=math.inf)
        if trouble:
            raise InputError(trouble)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if not experiment.title.strip():
        experiment = experiment.but(title=name_of(file)[:MAX_TITLE_LENGTH])
    return Request(OfExperiment(storage.to_json(experiment), cell), experiment.title, key)


def _read_slider(experiment: Experiment, name: str) -> tuple[str, Entry | None]:
    """Return the key of the slider called `name`, and the entry of γ if the name gives one."""
    if not name:
        return usual_slider(experiment), None
    parameters = experiment.flow.options.get("parameters") or {}
    if name in parameters:
        return parameter_key(name), None
    if name == GAMMA:
        return GAMMA, None
    if name == STEP or (name == "tolerance" and experiment.adaptive):
        return STEP, None
    entry = _ENTRY.fullmatch(name)
    stages = experiment.scheme.stages
    if entry:
        stage, column = map(int, entry.groups())
        if column < stage <= stages:
            return GAMMA, Entry(stage, column)
    choices = [GAMMA, f"an entry up to gamma{stages},{stages - 1}", STEP, *parameters]
    raise InputError(
        f"It has no slider {quoted(name)}. Choose one of: {'; '.join(choices)}. Each file may have its own --slider."
    )
