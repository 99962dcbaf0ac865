"""Record a plot as its figure when first drawn, and the patches that the live page would be sent.

At each value of the slider the numbers are exact. Play's other frames are far more, and keep only what can be seen.
"""

import json
from typing import Any

import numpy as np
from bokeh.core.json_encoder import serialize_json
from bokeh.core.serialization import Serializer
from bokeh.models import Image

from ...kit.canvas import Drawing
from .arrays import ArrayStore
from .parts import Parts

_UNSEEN = 1e-5  # This share of an array's range is a hundredth of a pixel.
_KEPT_BITS = 19  # This many of the 23 bits in a float32's fraction are six digits, and a tooltip shows five.


class Drawings:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._documents: dict[str, int] = {}  # by the figure's id
        self._patches: dict[tuple[str, str], _Patch] = {}  # the latest for each attribute of each model

    def describe(self, drawing: Drawing, exact: bool) -> dict[str, Any]:
        """Store `drawing`, and return the numbers of its parts.

        In the result, `coarse` says that an image holds only its colours, and no true values.
        """
        figure = drawing.figure
        if figure.id not in self._documents:
            self._documents[figure.id] = self._parts.add(json.loads(serialize_json(drawing.document)))
        patches = [self._patch(change, figure, exact) for change in drawing.changes]
        return {
            "document": self._documents[figure.id],
            "patches": [patch.number for patch in patches],
            "coarse": any(patch.is_coarse for patch in patches),
        }

    def _patch(self, change: Any, figure: Any, exact: bool) -> "_Patch":
        key = (change.model.id, change.attr)
        known = self._patches.get(key)
        if known is None or known.change is not change or (exact and not known.is_exact):
            self._patches[key] = _Patch(change, figure, exact, self._parts)
        return self._patches[key]


class _Patch(Serializer):
    """A patch stores one change as a part. Bokeh writes it, except that its arrays go to the store."""

    def __init__(self, change: Any, figure: Any, exact: bool, parts: Parts) -> None:
        super().__init__(references=figure.document.models.synced_references)
        self.change = change
        self.is_exact = exact
        self.is_coarse = False
        self._figure = figure
        self._store: ArrayStore = parts.arrays
        self._arrays: list[int] = []
        event = json.loads(serialize_json(self.encode(change)))
        self.number = parts.add({"event": event, "arrays": self._arrays})

    def _encode_ndarray(self, obj: np.ndarray) -> Any:
        if not self.is_exact and obj.dtype.kind == "f" and obj not in self._store:
            obj = self._as_seen(obj)
        encoded: Any = super()._encode_ndarray(obj)
        if encoded["dtype"] != "object":
            stored = np.frombuffer(encoded["array"]["data"].to_bytes(), encoded["dtype"])
            self._arrays.append(self._store.add(stored))
            encoded["array"]["data"] = {"id": str(self._arrays[-1])}
        return encoded

    def _as_seen(self, values: np.ndarray) -> np.ndarray:
        for renderer in self._figure.renderers:
            if renderer.data_source is self.change.model and isinstance(renderer.glyph, Image) and values.ndim == 2:
                mapper: Any = renderer.glyph.color_mapper
                self.is_coarse = True
                return in_colours(values, mapper.low, mapper.high, len(mapper.palette))
        return in_six_digits(values)


def in_colours(image: np.ndarray, low: float, high: float, colours: int) -> np.ndarray:
    """Move each value to the middle of its colour's interval, where `colours` divide the range `low` to `high`."""
    width = (high - low) / colours
    colour = np.clip(np.floor((image.astype(float) - low) / width), 0, colours - 1)
    return np.asarray(low + (colour + 0.5) * width, dtype=image.dtype)


def in_six_digits(values: np.ndarray) -> np.ndarray:
    """Return `values` in fewer bits, unless the loss would show, as in a curve that varies in its seventh digit."""
    finite = np.isfinite(values)
    if not finite.any():
        return values
    with np.errstate(over="ignore", invalid="ignore"):
        fractions, exponents = np.frexp(values)
        bits = _KEPT_BITS + 1  # The leading one is not stored.
        short = np.ldexp(np.round(np.ldexp(fractions, bits)), exponents - bits).astype(np.float32)
        is_unseen = np.abs(short - values)[finite].max() <= _UNSEEN * np.ptp(values[finite])
        has_its_digits = np.allclose(short, values, rtol=2.0**-_KEPT_BITS, atol=0, equal_nan=True)  # in float32's range
    return short if is_unseen and has_its_digits else values
