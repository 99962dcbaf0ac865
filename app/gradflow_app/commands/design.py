"""`gradflow design`: the matrix goes to standard output, and everything else to standard error."""

import argparse
import sys
from typing import Any

from gradflow_core import InputError, export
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

FOUND, NOT_FOUND = 0, 1


def run(options: argparse.Namespace) -> int:
    last = None

    def progress(state: Progress) -> None:
        nonlocal last
        if last != (state.phase, state.start):
            print(f"start {state.start}: {state.phase}", file=sys.stderr, flush=True)
        last = state.phase, state.start

    shared: dict[str, Any] = {"progress": progress} | (
        {} if options.min_margin is None else {"min_margin": options.min_margin}
    )
    try:
        if options.repair:
            if options.fix or options.sparse or options.stages:
                raise InputError(
                    "--repair keeps the file's stages and may change any entry. Drop --stages, --fix and --sparse."
                )
            original = read_scheme(options.repair)
            scheme = repair(original, options.order, **shared)
            print(
                "Changed:",
                ", ".join(cell_name(*cell) for cell in changed_cells(original, scheme)) or "nothing",
                file=sys.stderr,
            )
        else:
            stages = min(options.stages or USUAL_STAGES.get(options.order, 1), MAX_STAGES)
            fixed = {**(sparse_pattern(stages) if options.sparse else {}), **parse_fixed(";".join(options.fix))}
            scheme = design_scheme(
                options.order,
                options.stages,
                options.seed,
                fixed=fixed,
                favour=options.favour,
                starts=options.starts,
                **shared,
            )
    except NotFound as error:
        print(error, file=sys.stderr)
        return NOT_FOUND
    print(
        f"Certified and exactly order {scheme.accuracy.order}: margin {scheme.stability.margin:.4g}, "
        f"leading error {scheme.accuracy.leading_error:.3g}.",
        file=sys.stderr,
    )
    write = next(write for name, write in export.GAMMA_FORMATS.items() if name.lower() == options.format)
    print(write(scheme), end="")
    return FOUND
