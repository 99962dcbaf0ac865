"""This module sorts the ready flows under the headings of their menu, by what each problem says of itself."""

import inspect
from functools import cache

from gradflow_core import problems
from gradflow_core.problems import Problem

from ..menu import Option

_BY_PICTURE = {
    "line": "A ball on a landscape",
    "plane": "A ball on a landscape",
    "curve": "Fields on a line",
    "image": "Phases in the plane",
    "density": "Densities",
}
_FEW_POINTS = 16  # A title and a picture are the same on any grid, and a small one is quick to build.


@cache
def ready_flows() -> dict[str, list[Option]]:
    groups: dict[str, list[Option]] = {}
    for name, make in problems.CATALOGUE.items():
        problem = make(points=_FEW_POINTS) if "points" in inspect.signature(make).parameters else make()
        groups.setdefault(_heading(problem), []).append((problem.title, name))
    return groups


def _heading(problem: Problem) -> str:
    if getattr(problem, "symbol", None) is not None:  # The ready flows with a Fourier symbol favour one wavelength.
        return "Patterns"
    return _BY_PICTURE.get(problem.picture, "Other flows")
