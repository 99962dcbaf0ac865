"""`gradflow reproduce` prints the paper's tables beside ours, line by line as they are computed."""

import argparse
import csv
import io
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gradflow_core import InputError
from gradflow_core.errors import quoted
from gradflow_core.studies.paper import NONSMOOTH_NOTE, TABLE_NOTES, TABLES, Entry, Table, nonsmooth_study, reproduce

from ..words.wording import table_heading

NONSMOOTH = "nonsmooth"
_TABLES = {str(table.number): table for table in TABLES}
_NONSMOOTH_SCHEMES = ("order2", "order3")


class _Format(NamedTuple):
    table_lines: Callable[[Table], Iterator[str]]
    study_lines: Callable[[], Iterator[str]]  # yields the lines of the non-smooth study
    header: str = ""


def run(options: argparse.Namespace) -> int:
    known = [*_TABLES, NONSMOOTH]
    names = options.tables or known
    for name in names:
        if name not in known:
            raise InputError(f"There is no table {quoted(name)}. Choose from 1 to 10, or {NONSMOOTH}.")
    chosen = _FORMATS[options.format]
    if chosen.header:
        print(chosen.header)
    shows_its_own_progress = options.format == "text" and sys.stdout.isatty()
    for count, name in enumerate(names, 1):
        if name == NONSMOOTH:
            title = "the non-smooth study"
            lines = chosen.study_lines()
        else:
            title = f"table {name}"
            lines = chosen.table_lines(_TABLES[name])
        if not shows_its_own_progress:
            print(f"[{count}/{len(names)}] {title}", file=sys.stderr, flush=True)
        for line in lines:
            print(line, flush=True)
    return 0


def _order(entry: Entry) -> str:
    return "" if entry.order is None else f"{entry.order:.2f}"


def _text(table: Table) -> Iterator[str]:
    yield table_heading(table)
    yield f"{'steps':>7}{'ours':>12}{'order':>7}{'printed':>12}"
    for entry in reproduce(table):
        yield f"{entry.steps:>7}{entry.error:>12.3e}{_order(entry):>7}{entry.printed:>12.2e}  {entry.note}".rstrip()
    if table.number in TABLE_NOTES:
        yield f"  Note: {TABLE_NOTES[table.number]}"
    yield ""


def _csv_line(*cells: object) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()


def _csv(table: Table) -> Iterator[str]:
    for entry in reproduce(table):
        note = entry.note
        if not note and entry.steps == table.steps[0]:
            note = TABLE_NOTES.get(table.number, "")
        yield _csv_line(
            table.number,
            table.problem,
            table.scheme,
            entry.steps,
            f"{entry.error:.6e}",
            _order(entry),
            f"{entry.printed:.2e}",
            note,
        )


def _latex(table: Table) -> Iterator[str]:
    entries = list(reproduce(table))
    yield f"% {table_heading(table)}"
    yield from (f"% {entry.steps} steps: {entry.note}" for entry in entries if entry.note)
    if table.number in TABLE_NOTES:
        yield f"% {TABLE_NOTES[table.number]}"
    yield r"\begin{tabular}{l" + "r" * len(entries) + "}"
    yield " & ".join(["Steps", *(str(entry.steps) for entry in entries)]) + r" \\ \hline"
    yield " & ".join(["Error", *(f"{entry.error:.2e}" for entry in entries)]) + r" \\"
    yield " & ".join(["Order", *(_order(entry) or "--" for entry in entries)]) + r" \\"
    yield " & ".join(["Printed", *(f"{entry.printed:.2e}" for entry in entries)]) + r" \\"
    yield "\\end{tabular}\n"


def _study_text() -> Iterator[str]:
    yield "The non-smooth energy"
    for study in map(nonsmooth_study, _NONSMOOTH_SCHEMES):
        yield (
            f"  {study.scheme}: order {study.order:.2f} on average over {len(study.steps)} runs of {study.steps[0]} to "
            f"{study.steps[-1]} steps; the energy rose in {study.rises} of their {sum(study.steps):,} steps"
        )
    yield f"  Note: {NONSMOOTH_NOTE}"


def _study_csv() -> Iterator[str]:
    for study in map(nonsmooth_study, _NONSMOOTH_SCHEMES):
        summary = f"order {study.order:.2f} on average, {study.rises} rises"
        for steps, error in zip(study.steps, study.errors, strict=True):
            note = summary if steps == study.steps[0] else ""
            yield _csv_line(NONSMOOTH, NONSMOOTH, study.scheme, steps, f"{error:.6e}", "", "", note)


def _study_latex() -> Iterator[str]:
    yield f"% The non-smooth energy. {NONSMOOTH_NOTE}"
    yield r"\begin{tabular}{lrr}"
    yield r"Scheme & Average order & Steps with a rise \\ \hline"
    for study in map(nonsmooth_study, _NONSMOOTH_SCHEMES):
        yield rf"{study.scheme} & {study.order:.2f} & {study.rises} \\"
    yield r"\end{tabular}"


_FORMATS = {
    "text": _Format(_text, _study_text),
    "csv": _Format(_csv, _study_csv, header="table,problem,scheme,steps,error,observed_order,printed,note"),
    "latex": _Format(_latex, _study_latex),
}
