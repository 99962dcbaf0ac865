"""`gradflow check` reports the certificate, the guarantee and the order of a matrix in a file."""

import argparse
import json
import math
import sys
from typing import Any

from gradflow_core import InputError, Scheme, guarantee
from gradflow_core.limits import MAX_INPUT_BYTES
from gradflow_core.notation import exact_text, short_text, subscript, to_float

from ..words.wording import ROUNDED, bound_text, certificate_text, figure_text, guarantee_text, order_text

# The exit statuses.
CERTIFIED = 0
NOT_CERTIFIED = 1

_ENTRY_WIDTH = 10  # characters


def read_scheme(file: str, tableau: bool = False, variable: str | None = None) -> Scheme:
    if file == "-":
        return Scheme.parse(sys.stdin.buffer.read(MAX_INPUT_BYTES + 1), tableau=tableau, variable=variable)
    return Scheme.read(file, tableau=tableau, variable=variable)


def run(options: argparse.Namespace) -> int:
    try:
        scheme = read_scheme(options.file, options.tableau, options.variable)
    except InputError as error:
        if options.json:
            print(json.dumps({"verdict": "unreadable", "error": str(error)}))
        raise
    print(json.dumps(report_data(scheme)) if options.json else report_text(scheme))
    return CERTIFIED if scheme.stability.certified else NOT_CERTIFIED


def report_data(scheme: Scheme) -> dict[str, Any]:
    """Return the report for --json. Exact numbers are strings."""
    stability, accuracy = scheme.stability, scheme.accuracy
    return {
        "verdict": _verdict_word(scheme),
        "certified": stability.certified,
        "stages": scheme.stages,
        "gamma": [[exact_text(entry) for entry in row] for row in scheme.gamma],
        "rounded": scheme.rounded,
        "pivots": [None if pivot is None else exact_text(pivot) for pivot in stability.pivots],
        "failed_stage": stability.failed_stage,
        "margin": stability.margin,
        "order": accuracy.order,
        "approximate_order": accuracy.approximate_order,
        "betas": [exact_text(beta.value) for beta in accuracy.betas],
        "leading_error": accuracy.leading_error if math.isfinite(accuracy.leading_error) else None,
        "guarantee": _guarantee_data(scheme),
    }


def _verdict_word(scheme: Scheme) -> str:
    if scheme.obstacle:
        return "cannot run"
    return "certified" if scheme.stability.certified else "not certified"


def _guarantee_data(scheme: Scheme) -> dict[str, Any]:
    """Return the guarantee as data for JSON.

    JSON has no infinity, so a limit that is infinite is null, as is one that is missing. `holds_for` tells them apart.
    """
    found = guarantee(scheme)
    data: dict[str, Any] = {"holds_for": found.holds_for}
    for name, limit in (("limit", found.limit), ("local_limit", found.local_limit())):
        data[name] = None if limit == math.inf else limit
    data["witness"] = None
    if found.witness:
        flow = {"name": found.witness.problem.name, "options": found.witness.problem.options}
        data["witness"] = {"k": found.witness.k, "energies": found.witness.energies.tolist(), "flow": flow}
    return data


def report_text(scheme: Scheme) -> str:
    """Return the report for a reader: the verdict and the order, γ with its pivots, and the order conditions."""
    summary = _verdict_lines(scheme)
    summary.append(f"{order_text(scheme)}. Margin {figure_text(scheme.stability.margin, 4)}.")
    if scheme.rounded:
        summary.append(ROUNDED)
    return "\n".join([*summary, "", *_matrix_lines(scheme), "", *_beta_lines(scheme)]).rstrip()


def _verdict_lines(scheme: Scheme) -> list[str]:
    if scheme.obstacle:
        return [f"Cannot run. {scheme.obstacle}"]
    if scheme.stability.certified:
        return ["Certified: the energy never rises, at any step size."]
    return [f"Not certified. {certificate_text(scheme)}", *_guarantee_lines(scheme)]


def _guarantee_lines(scheme: Scheme) -> list[str]:
    found = guarantee(scheme)
    lines = [guarantee_text(found)]
    if found.limit and found.limit < math.inf:
        lines.append(f"Any energy with E″ ≥ −λ is safe while k·λ ≤ {bound_text(found.limit)}.")
    local = found.local_limit()
    if local and found.limit and bound_text(local) != bound_text(found.limit):
        lines.append(f"If stages are only local minimisers, it is proved safe while k·λ ≤ {bound_text(local)}.")
    witness = found.witness
    if witness:
        before = figure_text(witness.energies[0], 6)
        after = figure_text(witness.energies[-1], 6)
        step = f"one step of k = {figure_text(witness.k)} took E from {before} to {after}"
        lines.append(f"Replayed on a landscape built against it ({witness.problem.title.lower()}): {step}.")
    return lines


def _matrix_lines(scheme: Scheme) -> list[str]:
    row_width = _ENTRY_WIDTH * scheme.stages
    lines = [f"{'γ':<6}{'':{row_width}}{'pivot':>12}"]
    for m, (row, pivot) in enumerate(zip(scheme.gamma, scheme.stability.pivots, strict=True), 1):
        entries = "".join(short_text(entry).rjust(_ENTRY_WIDTH) for entry in row)
        pivot_text = "–" if pivot is None else figure_text(to_float(pivot), 6)
        lines.append(f"m = {m:<2}{entries:{row_width}}{pivot_text:>12}")
    return lines


def _beta_lines(scheme: Scheme) -> list[str]:
    lines = []
    for j, beta in enumerate(scheme.accuracy.betas, 1):
        remark = "as required"
        if beta.miss:
            remark = f"misses {beta.target} by {figure_text(to_float(beta.miss))}"
        lines.append(f"β{subscript(j)}: {short_text(beta.value, 12)}, {remark}")
    return lines
