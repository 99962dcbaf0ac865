"""Tell in words how each stage of a worst case is made, and what it does to the energy."""

import numpy as np

from gradflow_core import Scheme
from gradflow_core.notation import subscript
from gradflow_core.safety.counterexample import Witness

from ...plots.landscape.parabola import stage_centre
from ...plots.landscape.pulls import pulls_on_centre
from ...words.wording import figure_text

_STAGES_TOLD = 3  # the story tells only of the latest stages, or it would push the plots off the page
_SAME_POINT = 1e-12  # a distance below this is rounding, as a worst case is built with moves of about 1


def story_up_to(scheme: Scheme, witness: Witness, m: int) -> str:
    """Return a paragraph of HTML for each of the last few stages of `witness`, up to stage `m`."""
    told = range(1, m + 1)[-_STAGES_TOLD:]
    return "".join(_stage_story(scheme, witness, j) for j in told)


def _stage_story(scheme: Scheme, witness: Witness, m: int) -> str:
    change = witness.energies[m] - witness.energies[m - 1]
    so_far = witness.energies[m] - witness.energies[0]
    way = "<b class='gf-bad'>up</b>" if change > 0 else "down"
    side = "above" if so_far > 0 else "below"
    return (
        f"<p>Stage {m}: {_centre_text(scheme, witness.stages, m)}. E goes {way} by {figure_text(abs(change))}, "
        f"to {figure_text(abs(so_far))} {side} the start.</p>"
    )


def _centre_text(scheme: Scheme, stages: np.ndarray, m: int) -> str:
    """Say where the centre of stage `m` lies relative to the stage before, and which stages put it there."""
    last = f"U{subscript(m - 1)}"
    offset = stage_centre(scheme, stages, m) - stages[m - 1]
    distance = float(np.linalg.norm(offset))
    if distance <= _SAME_POINT:
        return f"v is {last}"
    causes = " and ".join(pull.words for pull in pulls_on_centre(scheme, stages, m))
    if len(offset) > 1:
        where = "away from"
    elif offset @ (stages[m - 1] - stages[0]) > 0:
        where = "beyond"
    else:
        where = "short of"
    return f"{causes}, which puts v {figure_text(distance, 2)} {where} {last}"
