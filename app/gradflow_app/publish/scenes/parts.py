"""A recording's pictures are made of parts. Most parts recur in many pictures, so each is stored once."""

import json
import zlib
from typing import Any

from .arrays import ArrayStore

_QUICK_COMPRESSION = 1


class Parts:
    """A part is JSON, and is known by its place in `texts`."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self.arrays = ArrayStore()
        self._numbers: dict[str, int] = {}
        self._weight = 0
        self._weighed_texts = 0
        self._weighed_bytes = 0

    def add(self, part: Any) -> int:
        text = json.dumps(part, separators=(",", ":"), allow_nan=False)
        if text not in self._numbers:
            self._numbers[text] = len(self.texts)
            self.texts.append(text)
        return self._numbers[text]

    def __getitem__(self, number: int) -> Any:
        return json.loads(self.texts[number])

    def weight(self) -> int:
        """Estimate how many bytes all the parts take when they are compressed."""
        new_texts = "".join(self.texts[self._weighed_texts :]).encode()
        new_bytes = self.arrays.content[self._weighed_bytes :]
        self._weight += len(zlib.compress(new_texts)) + len(zlib.compress(new_bytes, _QUICK_COMPRESSION))
        self._weighed_texts = len(self.texts)
        self._weighed_bytes = len(self.arrays.content)
        return self._weight
