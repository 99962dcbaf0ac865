"""This module words the verdict. It keeps apart what is proved, what happened in a run, and a failure of the solver.

A verdict's headline says what this γ can do on any energy, and its detail what holds for the flow on show.
"""

import math
from dataclasses import dataclass, replace

from gradflow_core import Cause, Experiment, Run

from ...state.session import Assessment, Session
from ...words.wording import bound_text, counted, figure_text, guarantee_text

_CLIMBS_ON = {  # by the energies that the scheme is safe for
    "convex": "some hilly landscapes",
    "quadratic": "some convex bowls",
    "none": "a plain parabola",
}
_ROUNDING_IN_A_STEP = 1e-9  # A step that was held to a limit may pass it by this share, as times are rounded.


@dataclass(frozen=True)
class Verdict:
    kind: str  # also a CSS class
    sign: str
    word: str
    headline: str
    detail: str = ""
    aside: str = ""  # what a projector may leave out


def judge(session: Session) -> Verdict:
    """Return the verdict on the session's experiment: what went wrong in a run, or else what is proved."""
    experiment = session.experiment
    scheme = experiment.scheme
    if scheme.obstacle:
        return Verdict("cannot-run", "⊘", "Cannot run", "", scheme.obstacle)
    run = session.run
    k = _longest_step(experiment, run)
    safe_step = session.assessment.safe_step if session.assessment else None
    certified = scheme.stability.certified
    known = "The scheme is certified." if certified else "Not certified."
    if safe_step and safe_step < k:
        known += f" On {_your_flow(experiment)} only k ≤ {bound_text(safe_step)} is proved safe."

    if run and run.rises.size:
        is_ruled_out = certified or (safe_step is not None and k <= safe_step)
        return _rise(run, is_ruled_out, known)
    if run and _solver_failed(run):
        return Verdict("failed", "◆", "Solver failed", "This is no sign of an unstable scheme.", str(run.failure))
    if session.rise_elsewhere and not certified:
        return Verdict("rose", "▲", "Energy rose", session.rise_elsewhere, known)
    return _proved(session, k)


def _your_flow(experiment: Experiment) -> str:
    """Name the flow, as in "your double well". The plots may show the worst case, so "this" would be unclear."""
    return f"your {experiment.problem.noun}"


def _longest_step(experiment: Experiment, run: Run | None) -> float:
    if not experiment.adaptive:
        return experiment.k
    if run is None:
        return 0.0
    return float(run.step_sizes.max(initial=0)) * (1 - _ROUNDING_IN_A_STEP)


def _solver_failed(run: Run) -> bool:
    return run.failure is not None and run.failure.cause is not Cause.CANCELLED


def _rise(run: Run, is_ruled_out: bool, known: str) -> Verdict:
    """Return the verdict on a run whose energy rose. If a proof rules that out, the solver is at fault."""
    step = run.rises[0]
    first = f"first at step {step}, by {figure_text(-run.drops[step - 1])}"
    if is_ruled_out:
        detail = f"A stage was solved too poorly to keep the guarantee, {first}."
        return Verdict("failed", "◆", "Solver failed", "A proof rules this rise out.", detail)
    headline = f"In {run.rises.size} of {counted(run.steps, 'step')}, {first}."
    detail = f"{run.failure} {known}" if _solver_failed(run) else known
    return Verdict("rose", "▲", "Energy rose", headline, detail)


def _proved(session: Session, k: float) -> Verdict:
    experiment = session.experiment
    scheme = experiment.scheme
    assessment = session.assessment
    solves_the_flow = scheme.accuracy.approximate_order > 0
    if scheme.stability.certified:
        if solves_the_flow:
            return Verdict("certified", "✓", "Certified", "No energy rises, on any landscape, at any step size.")
        return Verdict("wrong", "≠", "Certified", "No energy rises, but it solves the wrong equation.")
    if assessment is None:
        headline = f"The check fails in row {scheme.stability.failed_stage}."
        return Verdict("uncertified", "?", "Not certified", headline, "That alone is no proof that energy can rise.")
    found = assessment.guarantee
    if found.holds_for is None:
        return Verdict("uncertified", "?", "Undecided", "Not certified.", guarantee_text(found))
    here = _on_this_flow(experiment, assessment, k, session.run)
    if found.holds_for != "all":
        headline = f"Not certified: it climbs on {_CLIMBS_ON[found.holds_for]}."
        return Verdict("can-rise", "▲", "Can rise", headline, here, _beyond_the_limit(assessment))
    if assessment.safe_step != math.inf:
        headline = "Yet safe if each stage is a global minimiser."
        return Verdict("uncertified", "?", "Not certified", headline, here)
    headline = "Not certified, but a wider proof covers it."
    detail = f"No rise on {_your_flow(experiment)}, at any step size."
    safe = Verdict("safe", "✓", "Safe", headline, detail)
    return safe if solves_the_flow else replace(safe, kind="wrong", sign="≠")


def _on_this_flow(experiment: Experiment, assessment: Assessment, k: float, run: Run | None) -> str:
    flow = _your_flow(experiment)
    safe = assessment.safe_step
    if safe == math.inf:
        shape = "quadratic" if experiment.problem.quadratic else "convex"
        return f"Not on {flow}, whose energy is {shape}."
    if safe and k <= safe:
        return f"Not on {flow}, where k ≤ {bound_text(safe)} is proved safe."
    estimate = assessment.estimated_step
    if safe:
        known = f"only k ≤ {bound_text(safe)} is proved safe on {flow}"
    elif estimate:
        reach = "any k" if estimate == math.inf else f"k up to about {figure_text(estimate, 2)}"
        known = f"on {flow} {reach} is likely safe, from a sample of its curvature"
    else:
        known = f"nothing is proved for {flow}"
    if run and not run.failure:
        return f"Your run did not rise; {known}."
    return f"{known[0].upper()}{known[1:]}."


def _beyond_the_limit(assessment: Assessment) -> str:
    """Return a remark that the energy need not rise past the proved limit, so that nobody hunts for a rise there."""
    limit = assessment.safe_step or assessment.estimated_step
    if assessment.guarantee.holds_for == "convex" and limit and limit < math.inf:
        return "A larger k need not rise."
    return ""
