"""The Gallery's entries are demonstrations for a lecture. Each has a thumbnail."""

from functools import cache

from gradflow_core import Flow

from ...kit.dial import STEP
from ...plots.animation import png_address
from ...plots.sketch import Sketch
from ...state.session import Entry
from ...tabs.break_it.cases import rising_case
from . import thumbnails
from .demo import Demo

DEMOS = (
    Demo(
        "A ball finds its well",
        "The energy falls at every step, and the ball keeps up with the true one.",
        flow="plane",
    ),
    Demo(
        "Giant steps",
        "Four steps of k = 100 take noise to separated phases, and the energy still only falls.",
        flow="spinodal-2d",
        k=100,
        t_end=400,
        slider=STEP,
    ),
    Demo(
        "The ball climbs",
        "One entry is changed. The ordinary run still only goes down, but the same γ walks up a staircase.",
        changes={(1, 0): "2"},
        picture=thumbnails.climb,
    ),
    Demo(
        "L-stable is not enough",
        "This textbook method damps every quadratic energy. Here is a convex one that it raises.",
        "sdirk4",
        "cosh",
        picture=thumbnails.climb,
    ),
    Demo(
        "The heat equation blows up",
        "Rounding noise grows at every step. By this moment it has swamped the true solution.",
        "blow-up",
        "heat-1d",
    ),
    Demo(
        "The two-stage map",
        "The slider under γ moves the point. A negative weight is fine until it leaves the green.",
        "two-stage",
        place=("Break it", "Map"),
        picture=thumbnails.safety_map,
        cell=Entry(2, 0),
    ),
    Demo(
        "Richardson's leap",
        "Classical extrapolation climbs the wall where the paper's scheme settles.",
        place=("Break it", "Rivals"),
        case=rising_case("richardson"),
        picture=thumbnails.leap,
        slider=STEP,
    ),
    Demo(
        "Two decimals lose the order",
        "The paper's rounded matrix is certified, but its error stops falling. The exact one, in grey, goes on.",
        "order2-rounded",
        "cosh",
        pinned="order2",
        place=("Converge",),
        picture=thumbnails.errors,
    ),
    Demo(
        "Order four",
        "Halving the step divides the error by 16, and still no energy can rise.",
        "order4",
        "cosh",
        place=("Converge",),
        picture=thumbnails.errors,
    ),
    Demo(
        "A travelling wave",
        "Press Play: the front keeps pace with the true one.",
        flow="allen-cahn-1d",
        moment=0.5,
        slider=STEP,
    ),
    Demo(
        "A shrinking disc",
        "The energy is proportional to the length of the edge, so the disc shrinks. Press Play.",
        flow="allen-cahn-2d",
        moment=0.3,
        slider=STEP,
    ),
    Demo(
        "Coarsening, on Auto",
        "Noise unmixes into a maze that coarsens ever more slowly, so k grows over a thousandfold. Press Play.",
        "order3",
        Flow("spinodal-2d", {"points": 160, "length": 128}),
        t_end=1e4,
        tolerance=5e-3,
        moment=0.5,
        slider=STEP,
    ),
    Demo(
        "A crystal grows",
        "Random ripples freeze into grains that point different ways. Most atoms have six neighbours.",
        "order3",
        Flow("phase-field-crystal-2d", {"points": 128, "length": 100}),
        t_end=300,
        tolerance=1e-2,
        slider=STEP,
    ),
)


def sketch_of(demo: Demo) -> Sketch:
    draw = demo.picture or thumbnails.solution
    return draw(demo.experiment, demo.moment)


@cache
def picture_of(index: int) -> str:
    """Return the thumbnail of DEMOS[index], as HTML."""
    image = sketch_of(DEMOS[index]).image
    return f"<img alt='' src='{png_address(image.quantize(128))}'>"
