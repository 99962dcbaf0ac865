"""`gradflow design` finds a scheme. The matrix goes to standard output, and everything else to standard error."""

import argparse
import sys
from typing import Any

from gradflow_core import InputError, Scheme, export
from gradflow_core.design import (
    USUAL_STAGES,
    NotFound,
    Progress,
    changed_cells,
    design_scheme,
    parse_fixed,
    repair,
    sparse_pattern,
)
from gradflow_core.limits import MAX_STAGES
from gradflow_core.notation import cell_name

from .check import read_scheme

# The exit statuses.
FOUND = 0
NOT_FOUND = 1

_WRITERS = {name.lower(): write for name, write in export.GAMMA_FORMATS.items()}


class _PhaseReporter:
    """This callback prints a line whenever the search enters another phase, or makes another start."""

    def __init__(self) -> None:
        self._last_line = ""

    def __call__(self, state: Progress) -> None:
        line = f"start {state.start}: {state.phase}"
        if line != self._last_line:
            print(line, file=sys.stderr, flush=True)
        self._last_line = line


def run(options: argparse.Namespace) -> int:
    settings: dict[str, Any] = {"progress": _PhaseReporter()}
    if options.min_margin is not None:  # the search and the repair each have a default of their own
        settings["min_margin"] = options.min_margin
    try:
        scheme = _repaired(options, settings) if options.repair else _designed(options, settings)
    except NotFound as error:
        print(error, file=sys.stderr)
        return NOT_FOUND
    print(
        f"Certified and exactly order {scheme.accuracy.order}: margin {scheme.stability.margin:.4g}, "
        f"leading error {scheme.accuracy.leading_error:.3g}.",
        file=sys.stderr,
    )
    print(_WRITERS[options.format](scheme), end="")
    return FOUND


def _repaired(options: argparse.Namespace, settings: dict[str, Any]) -> Scheme:
    if options.fix or options.sparse or options.stages:
        raise InputError(
            "--repair keeps the file's stages and may change any entry. Drop --stages, --fix and --sparse."
        )
    original = read_scheme(options.repair)
    scheme = repair(original, options.order, **settings)
    changed = ", ".join(cell_name(*cell) for cell in changed_cells(original, scheme))
    print("Changed:", changed or "nothing", file=sys.stderr)
    return scheme


def _designed(options: argparse.Namespace, settings: dict[str, Any]) -> Scheme:
    # A bad order or number of stages is left for the search to refuse, with its own message.
    stages = min(options.stages or USUAL_STAGES.get(options.order, 1), MAX_STAGES)
    zeros = sparse_pattern(stages) if options.sparse else {}
    return design_scheme(
        options.order,
        options.stages,
        options.seed,
        fixed={**zeros, **parse_fixed(";".join(options.fix))},
        favour=options.favour,
        starts=options.starts,
        **settings,
    )
