"""A sketch is a plot drawn as a plain image, for animations and the Gallery. It needs no browser or special thread."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw

from .axes import Span

Size = tuple[int, int]  # the width and the height, in pixels
_FARTHEST = 9  # A point is brought within this many image sizes, so that the pixels of a blow-up cannot overflow.


class Sketch:
    """A sketch draws a plot on an image of its own, which clips whatever leaves it.

    Parameters
    ----------
    x, y
        The low and the high end of each axis.
    size
        The image's width and height, in pixels.
    x_label, y_label, title
        The words that an animation writes around the image.

    Attributes
    ----------
    image : PIL.Image.Image

    Examples
    --------
    >>> sketch = Sketch((0, 1), (0, 1), (100, 100))
    >>> sketch.dot(0.2, 0.9, "red")
    >>> sketch.image.getpixel((20, 10))
    (255, 0, 0)
    """

    def __init__(
        self, x: Span, y: Span, size: Size, x_label: str = "", y_label: str = "", title: str = "Solution"
    ) -> None:
        self.x = x
        self.y = y
        self.x_label = x_label
        self.y_label = y_label
        self.title = title
        self.image = Image.new("RGB", size, "white")
        self._draw = ImageDraw.Draw(self.image)

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, width: int = 3) -> None:
        """Join the points at `x` and `y` with a line of `colour`, `width` pixels wide."""
        self._draw.line(self._pixels(x, y), fill=colour, width=width, joint="curve")

    def dot(self, x: ArrayLike, y: ArrayLike, colour: str, radius: int = 7) -> None:
        """Put a disc of `colour` and `radius` pixels on each of the points at `x` and `y`."""
        for across, down in self._pixels(x, y):
            self._draw.ellipse((across - radius, down - radius, across + radius, down + radius), fill=colour)

    def shade(self, shares: np.ndarray, palette: Sequence[str]) -> None:
        """Fill the image from `palette`. `shares[j, i]`, from 0 to 1, lies at the i-th x and the j-th y."""
        colours = np.array([ImageColor.getrgb(colour) for colour in palette], dtype=np.uint8)
        index = np.clip(np.nan_to_num(shares, nan=1) * len(colours), 0, len(colours) - 1).astype(int)
        picture = Image.fromarray(colours[np.flipud(index)])
        self.image.paste(picture.resize(self.image.size, Image.Resampling.BILINEAR))

    def _pixels(self, x: ArrayLike, y: ArrayLike) -> list[tuple[float, float]]:
        shares = np.array([_shares(x, self.x), _shares(y, self.y)])
        finite = np.isfinite(shares).all(axis=0)
        rightward, upward = np.clip(shares[:, finite], -_FARTHEST, _FARTHEST)
        across = rightward * self.image.width
        down = self.image.height - upward * self.image.height
        return list(zip(across.tolist(), down.tolist(), strict=True))


def _shares(values: ArrayLike, span: Span) -> np.ndarray:
    low, high = span
    return (np.ravel(values) - low) / (high - low)


def padded(values: ArrayLike) -> Span:
    """Return a span around the finite `values`, with room for a dot at each end."""
    finite = np.asarray(values)[np.isfinite(values)]
    room = 0.06 * float(np.ptp(finite))
    if room == 0:
        room = 0.1 * max(1.0, abs(finite[0]))
    return float(finite.min() - room), float(finite.max() + room)
