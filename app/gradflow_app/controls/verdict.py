"""The verdict line. It never says more than is known."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape

from gradflow_core import Cause

from ..kit.panel import View
from ..kit.widgets import box, button, html, set_visible
from ..session import Session
from ..wording import certificate_text, figure_text, order_text


@dataclass(frozen=True)
class Verdict:
    kind: str  # also a CSS class
    sign: str
    word: str
    detail: str


def judge(session: Session) -> Verdict:
    scheme, run, witness = session.experiment.scheme, session.run, session.witness
    if scheme.obstacle:
        return Verdict("cannot-run", "⊘", "Cannot run", scheme.obstacle)
    certified, certificate = scheme.stability.certified, certificate_text(scheme)
    failure = run.failure if run and run.failure and run.failure.cause is not Cause.CANCELLED else None

    if run and (rises := run.rises).size:
        first = f"first at step {rises[0]}, by {figure_text(-run.drops[rises[0] - 1])}"
        if certified:  # the theorem rules this out, so the fault is not the scheme's
            return Verdict(
                "failed",
                "◆",
                "Solver failed",
                f"A stage was solved too poorly to keep the guarantee, {first}. {certificate}",
            )
        ending = f" {failure}" if failure else ""
        return Verdict(
            "rose", "▲", "Energy rose", f"In {rises.size} of {run.steps} steps, {first}. {certificate}{ending}"
        )
    if failure:
        return Verdict(
            "failed", "◆", "Solver failed", f"{failure} This is no sign of an unstable scheme. {certificate}"
        )
    if witness:
        return Verdict(
            "rose",
            "▲",
            "Energy rose",
            f"By {figure_text(witness.rise)}, on the counterexample in Break it. {certificate}",
        )
    if not certified:
        return Verdict("uncertified", "?", "Not certified", f"{certificate} That is no proof that the energy can rise.")
    margin = figure_text(scheme.stability.margin)
    return Verdict("certified", "✓", "Certified", f"The energy never rises, at any step size. Margin {margin}.")


class VerdictLine(View):
    def __init__(self, session: Session, break_it: Callable[[], object] | None = None) -> None:
        super().__init__("gf-verdict-row")
        self._session = session
        self._text = html("verdict gf-grow")
        self._break = button("Break it →", break_it or (lambda: None), "gf-primary gf-break")
        self.children = [self._text, *([box("gf-verdict-action", self._break)] if break_it else [])]
        session.watch(self._show, findings=True)
        self._show()

    def _show(self) -> None:
        verdict, scheme = judge(self._session), self._session.experiment.scheme
        order = "" if scheme.obstacle else f"<span class='gf-order'>{escape(order_text(scheme))}</span>"
        self._text.value = (
            f"<div class='gf-verdict gf-{verdict.kind}' role='status'><span class='gf-sign' "
            f"aria-hidden='true'>{verdict.sign}</span>"
            f"<div><b>{verdict.word}</b> {order} <p>{escape(verdict.detail)}</p></div></div>"
        )
        set_visible(self._break, not scheme.stability.certified and not scheme.obstacle)
