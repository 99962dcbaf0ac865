"""`gradflow check`: the certificate, the guarantee and the order of a matrix in a file."""

import argparse
import json
import math
import sys
from typing import Any

from gradflow_core import InputError, Scheme, guarantee
from gradflow_core.limits import MAX_INPUT_BYTES
from gradflow_core.notation import exact_text, short_text, subscript, to_float

from ..wording import ROUNDED, bound_text, certificate_text, figure_text, guarantee_text, order_text

CERTIFIED, NOT_CERTIFIED = 0, 1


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
    """Exact numbers are strings."""
    stability, accuracy = scheme.stability, scheme.accuracy
    return {
        "verdict": "cannot run" if scheme.obstacle else "certified" if stability.certified else "not certified",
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


def _guarantee_data(scheme: Scheme) -> dict[str, Any]:
    """JSON has no infinity, so a limit is null unless it is a number: `holds_for` says which way."""
    found = guarantee(scheme)
    limits = {"limit": found.limit, "local_limit": found.local_limit()}
    witness = found.witness and {
        "k": found.witness.k,
        "energies": found.witness.energies.tolist(),
        "flow": {"name": found.witness.problem.name, "options": found.witness.problem.options},
    }
    finite = {name: None if limit == math.inf else limit for name, limit in limits.items()}
    return {"holds_for": found.holds_for, **finite, "witness": witness}


def _guarantee_lines(scheme: Scheme) -> list[str]:
    found = guarantee(scheme)
    lines = [guarantee_text(found)]
    if found.limit and found.limit < math.inf:
        lines.append(f"Any energy with E″ ≥ −λ is safe while k·λ ≤ {bound_text(found.limit)}.")
    if (local := found.local_limit()) and found.limit and bound_text(local) != bound_text(found.limit):
        lines.append(f"If stages are only local minimisers, it is proved safe while k·λ ≤ {bound_text(local)}.")
    if witness := found.witness:
        before, after = (figure_text(energy, 6) for energy in witness.energies[[0, -1]])
        step = f"one step of k = {figure_text(witness.k)} took E from {before} to {after}"
        lines.append(f"Replayed on a landscape built against it ({witness.problem.title.lower()}): {step}.")
    return lines


def report_text(scheme: Scheme) -> str:
    stability, accuracy = scheme.stability, scheme.accuracy
    if scheme.obstacle:
        verdict = f"Cannot run. {scheme.obstacle}"
    elif stability.certified:
        verdict = "Certified: the energy never rises, at any step size."
    else:
        verdict = "\n".join([f"Not certified. {certificate_text(scheme)}", *_guarantee_lines(scheme)])
    lines = [
        verdict,
        f"{order_text(scheme)}. Margin {figure_text(stability.margin, 4)}.",
        *[ROUNDED] * scheme.rounded,
        "",
    ]
    lines.append(f"{'γ':<6}{'':{10 * scheme.stages}}{'pivot':>12}")
    for m, (row, pivot) in enumerate(zip(scheme.gamma, stability.pivots, strict=True), 1):
        entries = "".join(f"{short_text(entry):>10}" for entry in row)
        lines.append(
            f"m = {m:<2}{entries:{10 * scheme.stages}}{'–' if pivot is None else figure_text(to_float(pivot), 6):>12}"
        )
    lines.append("")
    for j, beta in enumerate(accuracy.betas, 1):
        miss = f"misses {beta.target} by {figure_text(to_float(beta.miss))}" if beta.miss else "as required"
        lines.append(f"β{subscript(j)}: {short_text(beta.value, 12)}, {miss}")
    return "\n".join(lines).rstrip()
