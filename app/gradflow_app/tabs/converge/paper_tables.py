"""Compute one of the paper's ten tables again, and show it beside the printed figures."""

from html import escape

import ipywidgets as widgets

from gradflow_core import Experiment
from gradflow_core.studies.paper import TABLE_NOTES, TABLES, Entry, Table, reproduce

from ...kit.background.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import box, control, html, table
from ...plots.colours import BLUE, INK
from ...plots.plot import Plot
from ...state.session import Session
from ...words.glossary import PAPER, term
from ...words.wording import counted, table_heading


class PaperTables(Panel):
    uses = ()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "gf-tables")
        options = [(table_heading(one), one) for one in TABLES]
        self._choice = control(widgets.Dropdown, "Show", self.update, "gf-table-choice", options=options)
        self._plot = Plot("Error at the end time", "step size k", "error", log="xy")
        self._line = self._plot.line(BLUE, width=2)
        self._dots = self._plot.points(BLUE, "computed here", size=9)
        self._printed = self._plot.points(INK, "printed in the paper", size=14, marker="x")
        self._table = html("gf-card gf-scroll")
        self.results.children = [box("gf-plots", self._plot), self._table]
        about = html(
            "gf-note gf-wide", f"From the paper by {PAPER}. Last digits may differ. Tables 5 to 10 take some seconds."
        )
        self.children = [box("gf-row", self._choice, about), self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Table:
        return self._choice.value  # type: ignore[no-any-return]

    def refresh(self, experiment: Experiment) -> None:
        chosen: Table = self._choice.value

        def work(task: Task[list[Entry]]) -> list[Entry]:
            entries: list[Entry] = []
            task.post(entries.copy, 0, always=True)
            for entry in reproduce(chosen, task.checkpoint):
                entries.append(entry)
                task.post(entries.copy, len(entries) / len(chosen.steps), always=True)
            return entries

        self.job.start(work, lambda entries, _: self._draw(chosen, entries))

    def _draw(self, chosen: Table, entries: list[Entry]) -> None:
        t_end = Experiment.of(chosen.scheme, chosen.problem).t_end
        sizes = [t_end / steps for steps in chosen.steps]
        errors = [entry.error for entry in entries]
        self._line.set(sizes[: len(errors)], errors)
        self._dots.set(sizes[: len(errors)], errors)
        self._printed.set(sizes, chosen.printed)
        self._plot.frame(x=sizes, y=[*errors, *chosen.printed])
        self._plot.flush()
        self._table.value = _comparison(chosen, entries)


def _comparison(chosen: Table, entries: list[Entry]) -> str:
    waiting = ["…"] * (len(chosen.steps) - len(entries))
    orders = [f"{entry.order:.2f}" if entry.order else "" for entry in entries]
    header = ("", *(counted(steps, "step") for steps in chosen.steps))
    rows = [
        ("computed here", *(f"{entry.error:.2e}" for entry in entries), *waiting),
        ("printed", *(f"{error:.2e}" for error in chosen.printed)),
        (term("order", "observed order"), *orders, *waiting),
    ]
    notes = [f"At {entry.steps} steps: {entry.brief}." for entry in entries if entry.note]
    notes.append(TABLE_NOTES.get(chosen.number, ""))
    return table(header, rows, "gf-stacks") + f"<p class='gf-note'>{escape(' '.join(notes))}</p>"
