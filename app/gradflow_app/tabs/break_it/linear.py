"""The linear picture: R(z) on the real axis, the stability region, and the Butcher tableau."""

from collections.abc import Hashable

import numpy as np

from gradflow_core import Experiment, InputError, Scheme
from gradflow_core.notation import short_text
from gradflow_core.safety.quadratic import growing_mode
from gradflow_core.studies.linear import amplification, worst_mode

from ...glossary import term
from ...kit.panel import Panel
from ...kit.widgets import box, html, table
from ...plots.plot import BLUE, FAINT, INK, ORANGE, RED, Plot
from ...session import Session
from ...wording import figure_text

_STABLE = "#a9d3ec"


def tableau_table(scheme: Scheme) -> str:
    tableau = scheme.tableau
    assert tableau
    rows = [
        (short_text(c), *map(short_text, row), *[""] * (scheme.stages - len(row)))
        for c, row in zip(tableau.c, tableau.a, strict=True)
    ]
    header = ("c", *(f"a<sub>m,{j}</sub>" for j in range(1, scheme.stages + 1)))
    return f"<b>{term('Butcher tableau')}</b>" + table(header, [*rows, ("b", *map(short_text, tableau.b))])


class Linear(Panel):
    uses = ("scheme",)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-linear")
        self._axis = Plot("On the real axis", "z, for the test equation u′ = (z/k) u", "factor per step")
        self._bounds = self._axis.line(FAINT, "±1", width=1.5)
        self._exact = self._axis.line(ORANGE, "exp(z)", dashed=True)
        self._factor = self._axis.line(BLUE, "R(z)")
        self._growing = self._axis.line(RED, "|R| > 1", width=5)
        self._plane = Plot("In the complex plane", "Re z", "Im z")
        self._region = self._plane.image(["#ffffff", _STABLE])
        self._plane.key(_STABLE, "|R(z)| ≤ 1")
        self._cross = self._plane.line(INK, width=1)
        self._poles = self._plane.points(INK, "poles", 9, "x")
        self._summary, self._tableau = html("gf-summary"), html("gf-card gf-scroll gf-tableau")
        self.results.children = [self._summary, box("gf-plots gf-medium", self._axis, self._plane), self._tableau]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def refresh(self, experiment: Experiment) -> None:
        scheme = experiment.scheme

        def work(_: object) -> tuple[float, np.ndarray, str, bool]:
            if scheme.obstacle:
                raise InputError(scheme.obstacle)
            reach = 2.5 * float(max(scheme.row_sums))
            z = np.linspace(-reach, 1.4 * reach, 300) + 1j * np.linspace(-reach, reach, 250)[:, None]
            stable = (np.abs(amplification(scheme, z)) <= 1).astype(np.uint8)
            return reach, stable, tableau_table(scheme), bool(growing_mode(scheme))

        def show(result: tuple[float, np.ndarray, str, bool], ended: bool) -> None:
            reach, stable, self._tableau.value, some_grow = result
            self._region.set_image(stable, (-reach, 1.4 * reach), (-reach, reach))
            self._cross.set([-reach, 1.4 * reach, np.nan, 0, 0], [0, 0, np.nan, -reach, reach])
            self._poles.set([float(total) for total in scheme.row_sums], np.zeros(scheme.stages))
            self._plane.frame(x=[-reach, 1.4 * reach], y=[-reach, reach], pad=0)
            self._plane.flush()
            self._show_axis(scheme, reach, some_grow)

        self.job.start(work, show)

    def _show_axis(self, scheme: Scheme, reach: float, some_grow: bool) -> None:
        worst, growth = worst_mode(scheme)
        z = -max(reach, -3 * worst) * np.linspace(0, 1, 500) ** 2
        factor = amplification(scheme, z)
        self._bounds.set([z[-1], 0, np.nan, z[-1], 0], [1, 1, np.nan, -1, -1])
        self._exact.set(z, np.exp(z))
        self._factor.set(z, factor)
        grows = some_grow & (np.abs(factor) > 1)
        self._growing.set(*((z, np.where(grows, factor, np.nan)) if grows.any() else ()))
        self._axis.frame(x=z, y=[*factor, -1, 1])
        self._axis.flush()
        opening = f"<p>On a quadratic energy, each step multiplies a {term('mode')} by R(z) with z &lt; 0. "
        self._summary.value = opening + (
            f"<b class='gf-bad'>▲ Some modes grow</b>, by up to {figure_text(growth, 4)} a step at z = "
            f"{figure_text(worst)}.</p>"
            if some_grow
            else "<b>No mode grows.</b> That alone says nothing about other energies.</p>"
        )
