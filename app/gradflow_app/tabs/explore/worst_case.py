"""The card under the user's own run: the most ordinary energy on which this γ climbs, beside a certified scheme."""

from collections.abc import Callable

import numpy as np

from gradflow_core import Flow
from gradflow_core.safety.worst_case import Walk, WorstCase

from ...kit.panel import View
from ...kit.player import Player
from ...kit.widgets import Notice, box, button, html, set_class, set_visible
from ...plots.plot import GREEN, GREY, INK, RED, Plot
from ...session import Exhibit, Session
from ...wording import LANDSCAPES, figure_text, listed

_AMBER = "#f0b27a"


class WorstCaseCard(View):
    def __init__(self, session: Session, explain: Callable[[], object] | None) -> None:
        super().__init__("gf-column gf-fills gf-card worst-case")
        self._session = session
        self._shown: Exhibit | None = None
        self._heading, self._why, self._notice = html("gf-heading"), html("gf-why"), Notice()
        self._land = Plot("", "u", "E(u)", classes="gf-climb")
        self._terrain = self._land.line(GREY, width=2)
        self._stages = self._land.points(_AMBER, "stages", 7)
        self._steps = self._land.points(RED, "yours", 10)
        self._their_steps = self._land.points(GREEN, "certified", 16, "diamond")
        self._ball = self._land.points(RED, size=17)
        self._graph = Plot("Its energy", "", "E", classes="gf-climb-energy")
        self._graph.count_along_x()
        self._level = self._graph.line(INK, width=1, dashed=True)
        self._theirs = self._graph.line(GREEN, "certified")
        self._ours = self._graph.line(RED, "yours")
        self._rises = self._graph.points(RED, size=11, marker="triangle")
        self._player = Player(self._show_stage, seconds_per_frame=0.2)
        self._open = button("Open as the flow", self._open_as_flow, tooltip="To edit, share or export this run")
        why = [button("Stage by stage →", explain)] if explain else []
        self._body = box(
            "gf-column gf-fills gf-results",
            box("gf-plots", self._land, self._graph),
            box("gf-row", self._player, self._open, *why),
        )
        self.children = [self._heading, self._why, self._body, self._notice]

    def update(self) -> None:
        exhibit, experiment = self._session.exhibit, self._session.experiment
        set_class(self._body, "gf-stale", exhibit is None and self._shown is not None)
        set_class(self._body, "gf-unseen", exhibit is None and self._shown is None)
        if exhibit is None:
            self._heading.value, self._why.value = "<b>Looking for the worst case for this γ…</b>", ""
            return
        set_visible(self._open, exhibit.case.problem.initial.size <= 2 and experiment.flow != _flow(exhibit.case))
        self._heading.value, self._why.value = _heading(exhibit.case), _why(exhibit.case)
        if exhibit is not self._shown:
            self._shown = exhibit
            self._draw(exhibit)

    def play(self) -> None:
        self._player.plays += 1

    def _draw(self, exhibit: Exhibit) -> None:
        case, problem = exhibit.case, exhibit.case.problem
        along = np.linspace(*problem.window[0], 100 * max(4, case.steps))
        if case.steps == 1:
            reach = np.append(case.climb.stages[..., 0], exhibit.certified.stages[..., 0])
            along = np.linspace(reach.min() - 0.1 * np.ptp(reach), reach.max() + 0.1 * np.ptp(reach), 400)
        along = np.sort(np.append(along, np.clip(case.climb.stages[..., 0], along[0], along[-1])))  # the corners
        heights = problem.heights(along[:, None] * np.eye(problem.initial.size)[0])
        self._terrain.set(along, heights)
        self._land.title = "The landscape" if problem.initial.size == 1 else "A slice along the steps"
        lowest = case.climb.energies.min()
        self._land.frame(x=along, y=[*heights, lowest, *exhibit.certified.step_energies], pad=0.08)
        ours, theirs = (_series(walk) for walk in (case.climb, exhibit.certified))
        last = len(ours) - 1
        self._level.set([0, last], ours[[0, 0]])
        self._graph.label_axes("stage" if case.steps == 1 else "step", "E")
        self._graph.frame(x=[0, last], y=np.append(ours, theirs), pad=0.1)
        self._player.seconds_per_frame = 0.8 if case.steps == 1 else 0.6 / (case.climb.energies.shape[1] - 1)
        self._player.load(case.climb.energies[:, 1:].size + 1)

    def _show_stage(self, index: int) -> str:
        assert self._shown
        climb, certified = self._shown.case.climb, self._shown.certified
        steps, stages = climb.energies[:, 1:].shape
        done, m = divmod(index, stages)
        x, heights = (np.append(a[0, 0], a[:, 1:])[: index + 1] for a in (climb.stages[..., 0], climb.energies))
        self._stages.set(x, heights)
        self._steps.set(x[::stages], heights[::stages])
        self._ball.set(x[-1], heights[-1])
        self._their_steps.set(certified.step_points[done, 0], certified.step_energies[done])
        ours, theirs = _series(climb), _series(certified)
        reached, at = done if steps > 1 else index, np.linspace(0, len(ours) - 1, len(theirs))
        self._ours.set(range(reached + 1), ours[: reached + 1])
        self._theirs.set(at[at <= reached], theirs[at <= reached])
        risen = np.arange(1, done + 1) * (1 if steps > 1 else stages)
        self._rises.set(risen, ours[risen])
        self._land.flush()
        self._graph.flush()
        if not index:
            return "start"
        return f"stage {index} of {stages}" if steps == 1 else f"step {done + (m > 0)} of {steps}"

    def _open_as_flow(self) -> None:
        if exhibit := self._session.exhibit:
            case = exhibit.case
            with self._notice.catching():
                self._session.edit(
                    self._session.experiment.but(flow=_flow(case), k=case.k, t_end=case.steps * case.k, tolerance=None)
                )


def _flow(case: WorstCase) -> Flow:
    return Flow(case.problem.name, case.problem.options)


def _series(walk: Walk) -> np.ndarray:
    """The energy step by step, or stage by stage if there is only one step."""
    return walk.energies[0] if len(walk.energies) == 1 else walk.step_energies


def _heading(case: WorstCase) -> str:
    rise = figure_text(float(np.diff(case.climb.step_energies).sum()))
    size = f"<span class='gf-aside'> (k = {case.k:g})</span>"
    outcome = f"one step raises E by {rise}" if case.steps == 1 else f"all {case.steps} steps go uphill"
    return f"<b class='gf-bad'>▲ Worst case for this γ:</b> <b>on {LANDSCAPES[case.kind]}, {outcome}</b>{size}."


def _why(case: WorstCase) -> str:
    changes = np.diff(case.climb.energies[0])
    fall, rise = -changes[changes < 0].sum(), changes[changes > 0].sum()
    digits = next((n for n in range(3, 9) if f"{fall:.{n}g}" != f"{rise:.{n}g}"), 9)
    down, up = (_stages(np.flatnonzero(which) + 1) for which in (changes < 0, changes > 0))
    when = {"staircase": "In each step", "quadratic": "In the first step"}.get(case.kind, "In this step")
    return f"{when} E falls by {fall:#.{digits}g} in {down}, but γ pulls {up} uphill by more: {rise:#.{digits}g}."


def _stages(numbers: np.ndarray) -> str:
    if len(numbers) > 4:
        return f"{len(numbers)} stages"
    return f"stage{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}"
