"""Turn an experiment into the plain data that a file or a link holds."""

from typing import Any

from .. import schemes
from ..experiment import Experiment
from ..notation import exact_text
from ..schemes.scheme import Scheme
from .versions import VERSION


def to_data(experiment: Experiment, by_name: bool) -> dict[str, Any]:
    """Return the experiment as plain data. With `by_name`, γ is written as a preset and its changed entries."""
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
