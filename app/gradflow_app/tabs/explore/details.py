"""Show the details for experts: each step's drop beside the drop that is proved, and the order conditions."""

from fractions import Fraction
from html import escape

from gradflow_core import Experiment, Run, Scheme
from gradflow_core.notation import short_text, subscript, to_float
from gradflow_core.problems import Problem
from gradflow_core.schemes.accuracy import MAX_ORDER

from ...kit.panel import View
from ...kit.widgets import html, mark, table
from ...plots.energy import DropPlot
from ...plots.solution import plot_kind
from ...words.glossary import term
from ...words.wording import figure_text

_BETA_ORDERS = (1, 2, 3, 3)  # the order for which each of the paper's β₁ to β₄ is a condition


def conditions_table(scheme: Scheme) -> str:
    accuracy = scheme.accuracy
    if not accuracy.betas:
        return "<b>Order conditions</b><p>A row sums to zero, so there are none.</p>"
    rows = []
    for j, (beta, order) in enumerate(zip(accuracy.betas, _BETA_ORDERS, strict=True), 1):
        value = short_text(beta.value, 8)
        rows.append((f"β{subscript(j)}", str(order), value, short_text(beta.target), _miss(beta.miss)))
    # Each higher order, up to the first that fails, gets one row with its worst miss.
    last_order = min(accuracy.approximate_order + 1, MAX_ORDER)
    for order in range(max(_BETA_ORDERS) + 1, last_order + 1):
        misses = [condition.miss for condition in accuracy.conditions(order)]
        rows.append((f"{len(misses)} more", str(order), "", "", _miss(max(misses, key=abs))))
    heading = f"<b>{term('order conditions', 'Order conditions')}</b>"
    return heading + table(("", "order", "value", "target", "miss"), rows)


def _miss(miss: Fraction) -> str:
    return f"{figure_text(to_float(miss), 2)} {mark(miss == 0)}"


def _mass_html(problem: Problem, run: Run) -> str:
    if not (plot_kind(problem).reports_mass and problem.conserves_mass):
        return ""
    masses = [problem.mass(frame) for frame in run.frames]
    drift = max(masses) - min(masses)
    mass = f"∫{escape(problem.variable)} is {figure_text(masses[0], 6)}"
    return f"<p>The mass {mass}, and varies by {figure_text(drift, 1)}.</p>"


class Details(View):
    def __init__(self) -> None:
        super().__init__("gf-plots gf-short")
        self._drop = DropPlot()
        self._conditions = html("gf-card gf-conditions")
        self.children = [self._drop, self._conditions]

    def show(self, experiment: Experiment, run: Run) -> None:
        self._drop.show(experiment, run)
        margin = f"<p>The test's {term('margin')} is {figure_text(experiment.scheme.stability.margin)}.</p>"
        self._conditions.value = conditions_table(experiment.scheme) + margin + _mass_html(experiment.problem, run)
