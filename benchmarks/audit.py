"""The share of a run's time that its audit takes, on each ready flow's own steps and on adaptive ones."""

import time
from statistics import median

from common import header, row

from gradflow_core import problems, solve
from gradflow_core.stepping import solving
from gradflow_core.stepping.audit import audited

TARGET = 0.03
SECONDS_A_FIGURE = 0.5


def timed(steps, spent: list[float]):
    """Yield the `steps`, and add the time that each took to `spent`."""
    while True:
        start = time.perf_counter()
        taken = next(steps, None)
        spent.append(time.perf_counter() - start)
        if taken is None:
            return
        yield taken


def measured(flow: problems.Problem, scheme: str, **steps: float) -> tuple[float, float]:
    """Return the median seconds of a run, and of its audit. The second includes some of the cost of timing it."""
    runs, audits = [], []
    while len(runs) < 3 or sum(runs) < SECONDS_A_FIGURE:
        inner: list[float] = []
        outer: list[float] = []

        def timed_audit(taken, *given, inner=inner, outer=outer, **named):
            return timed(audited(timed(taken, inner), *given, **named), outer)

        solving.audited = timed_audit
        start = time.perf_counter()
        solve(flow, scheme, **steps)
        runs.append(time.perf_counter() - start)
        audits.append(sum(outer) - sum(inner))
    return median(runs), median(audits)


if __name__ == "__main__":
    header("flow", "order2, fixed: ms", "audit", "order3, rtol 1e-4: ms", "audit", "target")
    for name in problems.names():
        flow = problems.get(name)
        cells = []
        for run, audit in (measured(flow, "order2"), measured(flow, "order3", rtol=1e-4, atol=1e-4)):
            cells += [f"{1000 * run:.1f}", f"{audit / run:.1%}"]
        row(name, *cells, f"{TARGET:.0%}")
