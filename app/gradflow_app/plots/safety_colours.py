"""Each class of the guarantee has one colour, on the slider and the map alike. They differ in lightness and hue."""

from typing import NamedTuple

from gradflow_core.safety.chart import Safety

from .colours import GREEN, RED


class Key(NamedTuple):
    label: str  # follows the words “Safe for”
    colour: str


SAFETY_KEYS = {
    Safety.CERTIFIED: Key("all energies", GREEN),
    Safety.ALL: Key("all, though uncertified", "#9adcc5"),
    Safety.CONVEX: Key("convex ones", "#f5d55f"),
    Safety.QUADRATIC: Key("quadratics only", RED),
    Safety.NONE: Key("not even quadratics", "#7a2400"),
    Safety.CANNOT_RUN: Key("cannot run", "#8b95a1"),
    Safety.UNKNOWN: Key("not known yet", "#e3e7ec"),
}
SAFETY_PALETTE = tuple(SAFETY_KEYS[kind].colour for kind in Safety)  # for an image whose values are Safety numbers
