"""This menu groups its options under headings, which ipywidgets' own menu cannot do."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import traitlets

from ..kit.browser import BrowserWidget
from ..kit.widgets import beside

Option = tuple[str, str]  # a label and its value


class GroupedMenu(BrowserWidget):
    """The menu offers the options under each heading of `groups`. A user's choice calls `chosen`; `show` does not."""

    _esm = beside(__file__, "menu.js")
    label = traitlets.Unicode().tag(sync=True)
    groups = traitlets.List[Any]().tag(sync=True)
    selected = traitlets.List[str](["", ""]).tag(sync=True)  # an Option, which need not be in any group

    def __init__(
        self, label: str, groups: Mapping[str, Sequence[Option]], chosen: Callable[[str], None], classes: str = ""
    ) -> None:
        super().__init__(f"gf-menu {classes}", label=label, groups=list(groups.items()))
        self._chosen = chosen
        self._labels = {value: text for options in groups.values() for text, value in options}

    def show(self, value: str, own_label: str = "") -> None:
        """Select `value`, under `own_label` if it is none of the options."""
        self.selected = [self._labels.get(value, own_label), value]

    def choose(self, value: str) -> None:
        """Do what a user's choice of `value` does."""
        if value in self._labels:
            self._chosen(value)

    def heard_choose(self, message: dict[str, Any]) -> None:
        self.choose(message["value"])
        self.send({})  # The choice may have been refused, and the browser must then take it back.
