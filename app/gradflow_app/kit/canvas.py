"""A canvas shows a Bokeh figure as a widget. All our workarounds for jupyter_bokeh are in this module."""

import os
from collections.abc import Hashable
from typing import Any, ClassVar, NamedTuple
from weakref import WeakSet

import ipywidgets as widgets
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.events import DocumentReady
from bokeh.models import Plot
from jupyter_bokeh import BokehModel

from . import BOKEHJS_PRELOADED
from .loop import on_home_loop
from .widgets import shared_layout


class _BatchedModel(BokehModel):
    """This model sends the changes since the last flush as one patch. BokehModel sends several messages per array."""

    def __init__(self, figure: Plot) -> None:
        # Both hold only the latest change to each attribute of each model.
        self._unsent: dict[Hashable, Any] = {}
        self.changes: dict[Hashable, Any] = {}
        for model in figure.references():
            model.syncable = False  # Otherwise the browser echoes every patch, and a late echo overwrites newer data.
        super().__init__(figure, layout=shared_layout())
        # A view starts from the figure as it was when wrapped, and misses what was sent before it existed.
        self._document.on_event(DocumentReady, on_home_loop(lambda _: self._send_patch(self.changes)))

    def _document_patched(self, event: Any) -> None:
        if event.setter is not self and hasattr(event, "attr"):
            changed = (event.model.id, event.attr)
            self.changes[changed] = event
            self._unsent[changed] = event

    def flush(self) -> None:
        unsent = self._unsent
        self._unsent = {}
        self._send_patch(unsent)

    def _send_patch(self, events: dict[Hashable, Any]) -> None:
        if events:
            serializer = Serializer(references=self._document.models.synced_references, deferred=False)
            patch = serialize_json({"events": serializer.encode(list(events.values()))})
            header = '{"msgid": "0", "msgtype": "PATCH-DOC"}'
            metadata = "{}"
            for part in (header, metadata, patch):
                self.send({"msg": "patch", "payload": part})


class Drawing(NamedTuple):
    figure: Plot
    document: dict[str, Any]  # the figure as it was at the first flush, as JSON
    changes: list[Any]  # Bokeh's events for all that has changed since


class Canvas(widgets.Box):
    """A canvas holds a figure whose models are all made before the first `flush`; after that only their data change.

    The figure enters the page only once BokehJS is there, which in a notebook the Bridge sees to.
    """

    bokehjs_ready = BOKEHJS_PRELOADED in os.environ
    _everyone: ClassVar["WeakSet[Canvas]"] = WeakSet()

    def __init__(self, figure: Plot) -> None:
        super().__init__(layout=shared_layout(), _dom_classes=("gf-canvas",))
        self._figure = figure
        self._live: _BatchedModel | None = None
        self._everyone.add(self)

    def flush(self) -> None:
        if self._live:
            self._live.flush()
        else:
            self._live = _BatchedModel(self._figure)
            self._attach()

    def drawn(self) -> Drawing | None:
        """Return what a browser that connected now would be sent, or None before the first `flush`."""
        if self._live is None:
            return None
        (document,) = self._live.render_bundle["docs_json"].values()
        return Drawing(self._figure, document, list(self._live.changes.values()))

    def _attach(self) -> None:
        if self._live and Canvas.bokehjs_ready:
            self.children = [self._live]
        else:
            self.children = []

    @classmethod
    def set_bokehjs_ready(cls, ready: bool) -> None:
        cls.bokehjs_ready = ready
        for canvas in list(cls._everyone):
            canvas._attach()
