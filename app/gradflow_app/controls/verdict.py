"""The verdict line. It keeps apart what is proved, what happened in a run, and a failure of the solver."""

import math
from dataclasses import dataclass
from html import escape

from gradflow_core import Cause, Experiment
from gradflow_core.adjust import rescale_to_first_order

from ..glossary import explained
from ..kit.panel import View
from ..kit.widgets import Notice, box, button, html, set_visible
from ..session import Assessment, Session
from ..wording import accuracy_text, bound_text, counted, figure_text, flow_name, guarantee_text, is_off_by_rounding
from .assessor import Assessor


@dataclass(frozen=True)
class Verdict:
    kind: str  # also a CSS class
    sign: str
    word: str
    headline: str
    detail: str


def judge(session: Session) -> Verdict:
    experiment, run, assessment = session.experiment, session.run, session.assessment
    scheme = experiment.scheme
    if scheme.obstacle:
        return Verdict("cannot-run", "⊘", "Cannot run", "", scheme.obstacle)
    k = experiment.k  # or the longest step that the run has chosen
    if experiment.adaptive:
        k = float(run.step_sizes.max(initial=0)) * (1 - 1e-9) if run else 0.0
    proved = _proved(experiment, assessment, k)
    known = "The scheme is certified." if scheme.stability.certified else proved.detail
    if assessment and assessment.safe_step and assessment.safe_step < k:
        known += f" This flow is safe for k ≤ {bound_text(assessment.safe_step)}."
    failure = run.failure if run and run.failure and run.failure.cause is not Cause.CANCELLED else None

    if run and (rises := run.rises).size:
        first = f"first at step {rises[0]}, by {figure_text(-run.drops[rises[0] - 1])}"
        if scheme.stability.certified or (assessment and k <= (assessment.safe_step or 0)):
            blame = f"A stage was solved too poorly to keep the guarantee, {first}."  # a proof rules out the scheme
            return Verdict("failed", "◆", "Solver failed", "", f"{blame} {known}")
        count = f"In {rises.size} of {counted(run.steps, 'step')}, {first}."
        return Verdict("rose", "▲", "Energy rose", count, f"{failure} {known}" if failure else known)
    if failure:
        return Verdict("failed", "◆", "Solver failed", "", f"{failure} This is no sign of an unstable scheme. {known}")
    if session.rise_elsewhere and not scheme.stability.certified:
        return Verdict("rose", "▲", "Energy rose", session.rise_elsewhere, known)
    return proved


def _proved(experiment: Experiment, assessment: Assessment | None, k: float) -> Verdict:
    if experiment.scheme.stability.certified:
        if not experiment.scheme.accuracy.approximate_order:
            return Verdict("wrong", "≠", "Certified", "No energy rises, but it solves the wrong equation.", "")
        return Verdict("certified", "✓", "Certified", "No energy rises, on any landscape, at any step size.", "")
    if assessment is None:
        detail = "That alone is no proof that the energy can rise."
        return Verdict(
            "uncertified",
            "?",
            "Not certified",
            f"The check fails in row {experiment.scheme.stability.failed_stage}.",
            detail,
        )
    found = assessment.guarantee
    detail = f"Not certified. {guarantee_text(found)}"
    if found.holds_for is None:
        return Verdict("uncertified", "?", "Undecided", "", detail)
    here = _on_this_flow(experiment, assessment, k)
    if found.holds_for != "all":
        return Verdict("can-rise", "▲", "Can rise", here, detail)
    if assessment.safe_step == math.inf:
        kind, sign = ("safe", "✓") if experiment.scheme.accuracy.approximate_order else ("wrong", "≠")
        return Verdict(kind, sign, "Safe", f"No rise on {flow_name(experiment.problem)}, at any step size.", detail)
    return Verdict("uncertified", "?", "Not certified", here, f"{guarantee_text(found)} This flow's may not be.")


def _on_this_flow(experiment: Experiment, assessment: Assessment, k: float) -> str:
    flow, safe, estimate = flow_name(experiment.problem), assessment.safe_step, assessment.estimated_step
    if safe == math.inf:
        return f"But not on {flow}, whose energy is {'quadratic' if experiment.problem.quadratic else 'convex'}."
    if safe:
        beyond = " Auto took longer steps." if experiment.adaptive else " Your k has no such promise."
        return f"Safe on {flow} for k ≤ {bound_text(safe)}." + beyond * (k > safe)
    if estimate:
        reach = "at any k" if estimate == math.inf else f"up to k ≈ {figure_text(estimate, 2)}"
        return f"Likely safe on {flow} {reach}: an estimate, from a sample of its curvature."
    return f"Nothing is promised for {flow}."


class VerdictLine(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-verdict-row")
        self._session = session
        self._text, self._notice = html("verdict"), Notice()
        self._rescale = button(
            "Fix the speed", self._fix_speed, "gf-rescale", "Multiply γ by β₁. What is certified stays so"
        )
        session.watch(self._show, findings=True)
        self._show()
        self.children = [box("gf-verdict-box", self._text, self._rescale), self._notice, Assessor(session)]

    def _show(self) -> None:
        verdict, scheme = judge(self._session), self._session.experiment.scheme
        accuracy = "" if scheme.obstacle else accuracy_text(scheme)
        emphasis = "" if scheme.accuracy.approximate_order else "gf-order"
        self._text.value = (
            f"<div class='gf-verdict gf-{verdict.kind}' role='status'><span class='gf-sign' aria-hidden='true'>"
            f"{verdict.sign}</span><div><b>{explained(verdict.word)}.</b> <span class='gf-headline'>"
            f"{escape(verdict.headline)}</span><p><span class='{'gf-aside' * bool(verdict.headline)}'>"
            f"{explained(verdict.detail)}</span> <span class='{emphasis}'>"
            f"{explained(accuracy)}</span></p></div></div>"
        )
        wrong_speed = not (scheme.obstacle or scheme.accuracy.order or is_off_by_rounding(scheme))
        set_visible(self._rescale, wrong_speed and scheme.accuracy.conditions(1)[0].value > 0)

    def _fix_speed(self) -> None:
        experiment = self._session.experiment
        with self._notice.catching():
            self._session.edit(experiment.but(scheme=rescale_to_first_order(experiment.scheme)))
