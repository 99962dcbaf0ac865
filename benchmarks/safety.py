"""For seeded edits that fail the certificate: how many are decided, how many get a staircase, and how fast."""

import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

from common import header, row, seconds

import numpy as np
from samples import failing_edits

from gradflow_core import Scheme, find_counterexample, find_staircase, guarantee, problems, schemes, solve
from gradflow_core.safety.guarantee import Guarantee
from gradflow_core.safety.worst_case import worst_case


def timed(times: list[float], action: Callable[..., Any], *arguments: object) -> Any:
    start = time.perf_counter()
    result = action(*arguments)
    times.append(time.perf_counter() - start)
    return result


def contradicted(scheme: Scheme, found: Guarantee, has_staircase: bool) -> bool:
    """Whether a search finds a rise where the guarantee has proved that there is none."""
    if found.holds_for == "all":
        return has_staircase or find_counterexample(scheme) is not None
    if found.holds_for == "convex":
        too_mild = found.witness.k * found.witness.problem.concavity <= found.limit
        return too_mild or find_counterexample(scheme, convex=True) is not None
    return found.holds_for == "quadratic" and find_counterexample(scheme).quadratic


def main(edits: int) -> None:
    well, order2 = problems.get("double-well"), schemes.get("order2")
    baseline = seconds(lambda: solve(well, order2), 20)
    print(f"The baseline, the first screen's run, takes {1e3 * baseline:.1f} ms.")
    header("scheme", "all", "convex", "quadratic", "none", "undecided", "contradictions", "with a witness")
    lines = []
    for name in ("order2", "order3"):
        count, times = Counter(), {"guarantee": [], "worst case": []}
        for scheme in islice(failing_edits(name, seed=0), edits):
            found = timed(times["guarantee"], guarantee, scheme)
            case = timed(times["worst case"], worst_case, found)
            stairs = case.problem if case and case.kind == "staircase" else None
            if found.holds_for != "convex" and (other := find_staircase(scheme)):
                stairs = other.problem
            count[found.holds_for] += 1
            count["contradictions"] += contradicted(scheme, found, stairs is not None)
            count["witness"] += bool(case and (np.diff(case.climb.step_energies) > 0).all())
            count[stairs and stairs.initial.size, "stairs"] += 1
        rising = count["convex"] + count["quadratic"] + count["none"]
        classes = (count[key] for key in ("all", "convex", "quadratic", "none", None, "contradictions"))
        row(name, *classes, f"{count['witness']} of {rising}")
        line, plane = count[1, "stairs"], count[2, "stairs"]
        medians = [statistics.median(own) for own in times.values()]
        spans = (
            f"{1e3 * m:.0f} ({m / baseline:.0f}×); {1e3 * max(own):.0f}"
            for m, own in zip(medians, times.values(), strict=True)
        )
        lines.append((name, f"{(line + plane) / rising:.1%}", line, plane, *spans))
    header("scheme", "staircase", "on a line", "in the plane", "guarantee, ms: median; worst", "worst case, likewise")
    for cells in lines:
        row(*cells)

    header("one failing edit of", "class", "guarantee s", "worst case s")
    for name in ("order4", "order5"):
        times = []
        found = timed(times, guarantee, schemes.get(name).with_entries({(1, 0): 5}))
        case = timed(times, worst_case, found)
        row(name, f"{found.holds_for}, {case and case.kind}", *(f"{taken:.2f}" for taken in times))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
