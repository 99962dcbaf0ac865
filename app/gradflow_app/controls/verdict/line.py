"""This line shows the verdict on the page, with a button that mends the scheme's order where that is possible."""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets

from gradflow_core import Scheme
from gradflow_core.adjust import rescale_to_first_order

from ...kit.panel import View
from ...kit.widgets import Notice, box, button, html, set_visible
from ...state.session import Session
from ...words.glossary import explained, term
from ...words.wording import accuracy_text, is_off_by_rounding, near_miss
from .assessor import Assessor
from .judgement import Verdict, judge
from .unrounding import unrounded


def _verdict_html(verdict: Verdict, scheme: Scheme) -> str:
    parts = [explained(verdict.detail), f"<span class='gf-aside'>{escape(verdict.aside)}</span>"]
    if verdict.kind not in ("cannot-run", "failed"):
        parts.append(_accuracy_html(scheme))
    return (
        f"<div class='gf-verdict gf-{verdict.kind}' role='status'>"
        f"<span class='gf-sign' aria-hidden='true'>{verdict.sign}</span>"
        f"<div><b>{explained(verdict.word)}.</b> <span class='gf-headline'>{explained(verdict.headline)}</span>"
        f"<p>{' '.join(parts)}</p></div></div>"
    )


def _accuracy_html(scheme: Scheme) -> str:
    text = accuracy_text(scheme)
    if scheme.accuracy.approximate_order or _looks_rounded(scheme):
        return explained(text)
    return term("speed", escape(text))


def _looks_rounded(scheme: Scheme) -> bool:
    return near_miss(scheme) is not None and not is_off_by_rounding(scheme)


def _rescaling_would_help(scheme: Scheme) -> bool:
    """Return whether the scheme runs forward in time at the wrong speed."""
    if scheme.accuracy.order or is_off_by_rounding(scheme):
        return False
    (speed,) = scheme.accuracy.conditions(1)
    return speed.value > 0


class VerdictLine(View):
    def __init__(self, session: Session) -> None:
        super().__init__("gf-column gf-verdict-row")
        self._session = session
        self._text = html("verdict")
        self._notice = Notice()
        self._rescale = self._mender("Fix the speed", rescale_to_first_order, "Multiply all of γ by one number")
        self._repair = self._mender("Repair", unrounded, "Move the entries a little, to meet that order exactly")
        session.watch(lambda: self._notice.say(""))
        session.watch(self._show, findings=True)
        self._show()
        line = box("gf-verdict-box", self._text, self._rescale, self._repair)
        self.children = [line, self._notice, Assessor(session)]

    def _mender(self, label: str, mended: Callable[[Scheme], Scheme], tooltip: str) -> widgets.Button:
        def mend() -> None:
            experiment = self._session.experiment
            with self._notice.catching():
                self._session.edit(experiment.but(scheme=mended(experiment.scheme)))

        return button(label, mend, "gf-rescale", tooltip)

    def _show(self) -> None:
        scheme = self._session.experiment.scheme
        self._text.value = _verdict_html(judge(self._session), scheme)
        can_repair = not scheme.obstacle and _looks_rounded(scheme)
        set_visible(self._repair, can_repair)
        set_visible(self._rescale, not (scheme.obstacle or can_repair) and _rescaling_would_help(scheme))
