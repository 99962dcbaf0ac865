"""Settings hold what a user has chosen inside a view, as plain data that sets up a second copy of that view.

The values of ipywidgets' controls are found automatically. Any other widget lists its attributes in `remembered`.
"""

from collections import Counter
from typing import Any, NamedTuple

import ipywidgets as widgets

from .widgets import on_show

_BY_INDEX = (widgets.Dropdown, widgets.ToggleButtons)  # Their values may be objects that only this process has.
_BY_VALUE = (widgets.Checkbox, widgets.ToggleButton, widgets.Text, widgets.BoundedIntText)


class Address(NamedTuple):
    """An address names a widget in a way that holds in a second copy of its view."""

    kind: str
    label: str
    number: int  # its place among the widgets on show of that kind and label


class Setting(NamedTuple):
    address: Address
    attribute: str
    value: Any


def settings_of(view: widgets.Widget) -> list[Setting]:
    found = []
    for address, widget in _by_address(view).items():
        found += [Setting(address, name, getattr(widget, name)) for name in _attributes(widget)]
    return found


def apply_settings(view: widgets.Widget, settings: list[Setting]) -> None:
    """Make each choice as a user would. There are two rounds, as one choice may reveal a control or reset another."""
    for address, attribute, value in settings * 2:
        widget = _by_address(view).get(address)
        if widget is None or getattr(widget, attribute) == value:
            continue
        setattr(widget, attribute, value)
        if hasattr(widget, "update"):
            widget.update()


def _attributes(widget: widgets.Widget) -> tuple[str, ...]:
    if isinstance(widget, _BY_INDEX):
        return ("index",)
    if isinstance(widget, _BY_VALUE):
        return ("value",)
    return getattr(widget, "remembered", ())


def _by_address(view: widgets.Widget) -> dict[Address, widgets.Widget]:
    seen: Counter[tuple[str, str]] = Counter()
    addressed = {}
    for widget in on_show(view):
        kind = type(widget).__name__
        label = getattr(widget, "description", "")
        addressed[Address(kind, label, seen[kind, label])] = widget
        seen[kind, label] += 1
    return addressed
