"""This panel shows the linear picture: R(z) on the real axis, the stability region, and the Butcher tableau."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from gradflow_core import Experiment, InputError, Scheme
from gradflow_core.notation import short_text
from gradflow_core.safety.quadratic import growing_mode
from gradflow_core.studies.linear import amplification, worst_mode

from ...kit.panel import Panel
from ...kit.widgets import box, html, table
from ...plots.axes import Span
from ...plots.colours import BLUE, FAINT, INK, RED, WHITE
from ...plots.plot import Plot
from ...state.session import Session
from ...words.glossary import term
from ...words.wording import figure_text

_STABLE = "#a9d3ec"
_REACH = 2.5  # how far the picture extends, in multiples of the furthest pole
_RIGHT_REACH = 1.4  # times further to the right, where the poles and the unstable region lie


@dataclass(frozen=True)
class _Picture:
    real: Span
    imaginary: Span
    stable: np.ndarray  # an image that is 1 where |R(z)| ≤ 1
    tableau: str
    some_modes_grow: bool  # decided exactly, and not from samples


def _picture_of(scheme: Scheme) -> _Picture:
    if scheme.obstacle:
        raise InputError(scheme.obstacle)
    reach = _REACH * float(max(scheme.row_sums))
    real = (-reach, _RIGHT_REACH * reach)
    imaginary = (-reach, reach)
    z = np.linspace(*real, 300) + 1j * np.linspace(*imaginary, 250)[:, None]
    stable = (np.abs(amplification(scheme, z)) <= 1).astype(np.uint8)
    return _Picture(real, imaginary, stable, tableau_table(scheme), bool(growing_mode(scheme)))


def tableau_table(scheme: Scheme) -> str:
    tableau = scheme.tableau
    assert tableau
    rows = []
    for c, row in zip(tableau.c, tableau.a, strict=True):
        blanks = [""] * (scheme.stages - len(row))
        rows.append([short_text(c), *map(short_text, row), *blanks])
    rows.append(["b", *map(short_text, tableau.b)])
    header = ("c", *(f"a<sub>m,{j}</sub>" for j in range(1, scheme.stages + 1)))
    return f"<b>{term('Butcher tableau')}</b>" + table(header, rows)


class Linear(Panel):
    uses = ("scheme",)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-linear")
        self._axis = Plot("On the real axis", "z, for the test equation u′ = (z/k) u", "factor per step")
        self._bounds = self._axis.line(FAINT, "±1", width=1.5)
        self._exact = self._axis.line(INK, "exp(z)", width=1.5, dashed=True)
        self._factor = self._axis.line(BLUE, "R(z)")
        self._growing = self._axis.line(RED, "|R| > 1", width=5)
        self._plane = Plot("In the complex plane", "Re z", "Im z")
        self._region = self._plane.image([WHITE, _STABLE])
        self._plane.key(_STABLE, "|R(z)| ≤ 1")
        self._cross = self._plane.line(INK, width=1)
        self._poles = self._plane.points(INK, "poles", 9, "x")
        self._summary = html("gf-summary")
        self._tableau = html("gf-card gf-scroll gf-tableau")
        self.results.children = [self._summary, box("gf-plots gf-medium", self._axis, self._plane), self._tableau]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def refresh(self, experiment: Experiment) -> None:
        scheme = experiment.scheme

        def show(picture: _Picture, ended: bool) -> None:
            self._tableau.value = picture.tableau
            self._show_plane(scheme, picture)
            self._show_axis(scheme, picture)

        self.job.start(lambda _: _picture_of(scheme), show)

    def _show_plane(self, scheme: Scheme, picture: _Picture) -> None:
        self._region.set_image(picture.stable, picture.real, picture.imaginary)
        self._cross.set([*picture.real, np.nan, 0, 0], [0, 0, np.nan, *picture.imaginary])
        self._poles.set([float(total) for total in scheme.row_sums], np.zeros(scheme.stages))
        self._plane.frame(x=picture.real, y=picture.imaginary, pad=0)
        self._plane.flush()

    def _show_axis(self, scheme: Scheme, picture: _Picture) -> None:
        worst, growth = worst_mode(scheme)
        left = min(*picture.real, 3 * worst)
        z = left * np.linspace(0, 1, 500) ** 2  # the samples are densest near zero, where R changes fastest
        factor = amplification(scheme, z)
        self._bounds.set([left, 0, np.nan, left, 0], [1, 1, np.nan, -1, -1])
        self._exact.set(z, np.exp(z))
        self._factor.set(z, factor)
        grows = np.abs(factor) > 1
        self._growing.set_if(picture.some_modes_grow and bool(grows.any()), z, np.where(grows, factor, np.nan))
        self._axis.frame(x=z, y=[*factor, -1, 1])
        self._axis.flush()

        if picture.some_modes_grow:
            finding = (
                f"<b class='gf-bad'>▲ Some modes grow</b>, by up to {figure_text(growth, 4)} a step at z = "
                f"{figure_text(worst)}."
            )
        else:
            finding = "<b>No mode grows.</b> That alone says nothing about other energies."
        self._summary.value = (
            f"<p>On a quadratic energy, each step multiplies a {term('mode')} by R(z) with z &lt; 0. {finding}</p>"
        )
