"""Record the README's animation from the served page: `python docs/record_animation.py`."""

import io
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS.parent / "tests"))

from driving import Server, Tab, launch  # noqa: E402


def _milliseconds_for(stage: int) -> int:
    """The first step is slow, so that its pulls can be read, and the last frame is held."""
    if stage <= 3:
        return 1100
    return 110 if stage < 36 else 2500


def record(tab: Tab) -> list[tuple[Image.Image, int]]:
    """Frames, each with its milliseconds."""
    frames = []

    def shoot(milliseconds: int) -> None:
        frames.append((Image.open(io.BytesIO(tab.settled().page.screenshot())).convert("RGB"), milliseconds))

    tab.sees("convex ones", ".gf-bands")
    shoot(1500)
    for value in ("4.5", "4", "3.5", "3", "2.5", "2"):
        tab.find(".gf-track input").fill(value)
        shoot(450)
    for stage in range(37):
        tab.find(".worst-case .gf-player input").fill(str(stage))
        shoot(_milliseconds_for(stage))
    return frames


if __name__ == "__main__":
    with sync_playwright() as playwright, Server("--port", "0", "--no-browser") as server:
        images, durations = zip(*record(Tab(launch(playwright), server.url)), strict=True)
    palette = images[-1].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(DOCS / "climb.gif", save_all=True, append_images=rest, duration=durations, loop=0)
