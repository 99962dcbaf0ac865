"""The note above γ says in two lines what a preset teaches, or else how the matrix has been changed."""

from fractions import Fraction
from html import escape

from gradflow_core import Scheme, schemes
from gradflow_core.notation import short_text, to_float

from ...kit.widgets import LIVE
from ...state.session import Session
from ...words.glossary import explained, with_tip
from ...words.wording import ROUNDED, figure_text

_LONGEST_QUOTED = 48  # characters of a pinned matrix, beside which its verdict still fits


def scheme_note(session: Session) -> str:
    """Return the note as HTML. It always takes the room of the preset's own note, so no edit moves the cells below."""
    name = session.experiment.preset
    room = ""
    if name:
        preset = schemes.preset(name)
        room = f"{preset.teaches} {_short_source(preset.source or '')}"
    return f"<div class='gf-room' data-room='{escape(room)}'><div>{_note(session)}</div></div>"


def _note(session: Session) -> str:
    experiment = session.experiment
    scheme = experiment.scheme
    factor = _factor_that_fixed_the_speed(session.previous_scheme, scheme)
    if factor:
        return f"Every entry was multiplied by {_factor_text(factor)}, so that a step covers just the time k."
    if experiment.pinned:
        return f"<span class='gf-pinned'>{_about_pinned(experiment.pinned)}</span>"
    if scheme.rounded:
        return ROUNDED
    if scheme != session.origin:
        way_back = "Reset brings back the matrix you started from."
        return f"The shaded cells are changed. <span class='{LIVE}'>{way_back}</span>"
    if experiment.preset:
        return _about_preset(experiment.preset)
    return f"<span class='{LIVE}'>Edit a cell, or drag the slider.</span>"


def _factor_that_fixed_the_speed(before: Scheme | None, after: Scheme) -> Fraction | None:
    """Return the factor β₁ of `before`, if `after` is `before` multiplied by it, and otherwise None.

    A scheme of one stage gives None too, since a single entry that is set to 1 needs no explaining.
    """
    if before is None or before.stages != after.stages or after.stages == 1 or before.obstacle:
        return None
    factor = after.gamma[0][0] / before.gamma[0][0]
    if factor == 1:
        return None
    multiplied = tuple(tuple(factor * entry for entry in row) for row in before.gamma)
    if multiplied == after.gamma and after.accuracy.order > 0:
        return factor
    return None


def _factor_text(factor: Fraction) -> str:
    """Return the factor as text, with enough digits to tell it from 1."""
    for digits in range(3, 16):
        text = figure_text(to_float(factor), digits)
        if text != "1":
            return text
    return "almost 1"


def _short_source(source: str) -> str:
    """Return the authors of a citation, which stand before its first comma."""
    return source.partition(",")[0]


def _about_preset(name: str) -> str:
    preset = schemes.preset(name)
    if preset.source:
        return (
            f"{explained(preset.teaches)} <cite>{with_tip(escape(_short_source(preset.source)), preset.source)}</cite>"
        )
    return explained(preset.teaches)


def _about_pinned(scheme: Scheme) -> str:
    rows = "; ".join(" ".join(map(short_text, row)) for row in scheme.gamma)
    shown = f"[{rows}]"
    if len(rows) > _LONGEST_QUOTED:
        name = schemes.name_of(scheme)
        shown = escape(schemes.preset(name).title) if name else f"{scheme.stages} stages"
    verdict = "Certified" if scheme.stability.certified else "Not certified"
    return f"Pinned: {shown}. {verdict}, order {scheme.accuracy.order}."
