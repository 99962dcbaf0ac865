"""Drive a view with no browser, and keep what it shows. With no event loop, every panel computes at once.

A *picture* is a list of parts, which are the elements on show. A *scene* is a picture with the frames of its Play
buttons. A *stop* is a position of the slider, with its scene and one more for each RECORDED button. A *figure* has
its own slider and stops, and may hold other figures.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import ipywidgets as widgets

from ..kit.dial import GAMMA, Dial
from ..kit.loop import running_loop
from ..kit.player import Player
from ..kit.widgets import RECORDED, on_show
from ..page.workbench import Workbench
from .scenes.elements import Elements, is_figure
from .scenes.parts import Parts
from .stops import Stops

Json = dict[str, Any]
UNPRESSED = ""  # the name of a stop's first scene; the others have the keys of their buttons


class Recording:
    """A recording holds all that a page needs. `figures` is keyed by their elements, and begins with the outermost."""

    def __init__(self, progress: Callable[[float], None] = lambda _: None, seconds: float = math.inf) -> None:
        """Start an empty recording. `progress` is told the share of each figure that is done, within `seconds` each."""
        self.parts = Parts()
        self.figures: dict[str, Json] = {}
        self._elements = Elements(self.parts)
        self.scripts = self._elements.scripts
        self._progress = progress
        self._seconds = seconds

    def add(self, figure: widgets.Widget, slider: str = GAMMA) -> None:
        """Record `figure` and the figures in it. This leaves their sliders at other values.

        Each figure moves the slider with the key `slider` if it has that one, and otherwise its first. A figure may
        ask for another slider through its own attribute `slider`.
        """
        if running_loop():
            raise RuntimeError("On an event loop panels compute later, so the recording would be out of date.")
        slider = getattr(figure, "slider", slider)
        met_before = len(self._elements.figures)
        self.figures[self._elements.key(figure)] = self._figure(figure, slider)
        for inner in self._elements.figures[met_before:]:
            self.add(inner, slider)

    def _figure(self, figure: widgets.Widget, slider: str) -> Json:
        dial = chosen_dial(figure, slider)
        if dial is None:
            return {"slider": None, "opening": 0, "stops": [{"position": 0, "scenes": self._scenes(figure)}]}
        stops = {}

        def record(position: float) -> None:
            stops[position] = {"position": position, "reading": dial.reading(), "scenes": self._scenes(figure)}

        (bench,) = _within(figure, Workbench)
        Stops(dial, bench.session, record, self.parts.weight, self._progress, self._seconds).record_all()
        positions = sorted(stops)
        return {
            "slider": self._elements.key(dial.widget),
            "opening": positions.index(dial.here),
            "stops": [stops[position] for position in positions],
        }

    def _scenes(self, figure: widgets.Widget) -> Json:
        scenes = {UNPRESSED: self._scene(figure)}
        controls = _recorded_controls(figure)
        for control in controls:
            if isinstance(control, widgets.ToggleButtons):
                for index in range(len(control.options)):
                    control.index = index
                    scenes[self._elements.choice_key(control, index)] = self._scene(figure)
                continue
            control.click()
            scenes[self._elements.key(control)] = self._scene(figure)
            for way_back in _recorded_controls(figure):
                if way_back not in controls:
                    way_back.click()
        return scenes

    def _scene(self, figure: widgets.Widget) -> Json:
        picture = self._elements.picture(figure)
        players = {self._elements.key(player): player for player in _within(figure, Player)}
        frames = {key: self._frames(figure, player, picture) for key, player in players.items()}
        return {"picture": picture, "frames": frames}

    def _frames(self, figure: widgets.Widget, player: Player, opening: list[int]) -> list[list[int]]:
        """Return the frames of `player`. Each holds only the parts in which it differs from the `opening` picture."""
        opening_frame = player.frame
        known = set(opening)
        frames: list[list[int]] = [[] for _ in range(player.count)]
        for index in range(player.count):
            if index != opening_frame:
                player.frame = index
                frames[index] = [part for part in self._elements.picture(figure, exact=False) if part not in known]
        if player.count:
            player.frame = opening_frame
        return frames


def chosen_dial(figure: widgets.Widget, slider: str) -> Dial | None:
    """Return the slider of `figure` with the key `slider`, or else its first, or None if it has none."""
    dials = [dial for bench in _within(figure, Workbench) for dial in bench.dials()]
    for dial in dials:
        if dial.key == slider:
            return dial
    return dials[0] if dials else None


def _within(figure: widgets.Widget, kind: Any) -> Iterator[Any]:
    """Yield the widgets of this `kind` that are on show in `figure`, and not in a figure inside it."""
    for child in figure.children:
        for widget in on_show(child, until=is_figure):
            if isinstance(widget, kind):
                yield widget


def _recorded_controls(figure: widgets.Widget) -> list[Any]:
    return [widget for widget in _within(figure, widgets.Widget) if RECORDED in widget._dom_classes]
