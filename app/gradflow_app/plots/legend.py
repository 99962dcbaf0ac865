"""The colours of the guarantee's classes, on the slider and the map alike. They differ in lightness as well as hue."""

from gradflow_core.safety.chart import Safety

SAFETY_KEYS = {  # each label follows “Safe for”
    Safety.CERTIFIED: ("all energies", "#009e73"),
    Safety.ALL: ("all, though uncertified", "#9adcc5"),
    Safety.CONVEX: ("convex ones", "#f5d55f"),
    Safety.QUADRATIC: ("quadratics only", "#ec8a2f"),
    Safety.NONE: ("not even quadratics", "#a02c12"),
    Safety.CANNOT_RUN: ("cannot run", "#8b95a1"),
    Safety.UNKNOWN: ("not known yet", "#e3e7ec"),
}
