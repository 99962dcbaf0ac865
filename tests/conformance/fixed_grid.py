"""Densities against a method on a fixed grid. Each family draws a flow from a generator, runs it and gives a Verdict.

The other families of densities follow the same masses as Gradflow does, so they cannot see what the masses miss.
"""

import time
from typing import NamedTuple

import numpy as np

from conformance.cases import log_uniform, pick
from conformance.finite_volumes import cumulative_masses, stretched_grid
from conformance.verdicts import Outcome, Verdict
from gradflow_core import problems, solve

CLEARLY_OFF = 0.05  # the largest error in the share of the mass that lies to the left of a place
ADMISSION = "The masses"  # begins every warning that they do not resolve the flow
_CELLS = 1000
_JUDGED_FRAMES = 12
_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "sin", "cos", "tanh", "abs", "log")} | {"max": np.maximum}


class Drawn(NamedTuple):
    """A flow and its run. The formulas are ours, and written so that Python reads them too."""

    potential: str
    initial: str
    exponent: float
    points: int
    t_end: float
    domain: tuple[float, float] = (-6, 6)

    def run(self):
        flow = problems.density(**self._asdict())
        return solve(flow, "order3", rtol=1e-3, atol=1e-4)

    def error(self, run, cells=_CELLS):
        """Return the largest error in the cumulative mass, over frames that are spread through the run."""
        judged = np.unique(np.linspace(0, len(run.frames) - 1, _JUDGED_FRAMES).round().astype(int))
        low, high = self.domain
        edges = stretched_grid(1.5, max(high, 3 * np.abs(run.frames).max()), cells)
        true = cumulative_masses(
            lambda x: _values(self.potential, x),
            self.exponent,
            lambda x: _values(self.initial, x) * (low < x) * (x < high),
            edges,
            run.frame_times[judged],
        )
        shares = (np.arange(self.points) + 0.5) / self.points
        errors = [np.interp(run.frames[j], edges, row) - shares for j, row in zip(judged, true, strict=True)]
        return float(np.abs(errors).max())

    def verdict(self):
        started = time.perf_counter()
        run = self.run()
        seconds = time.perf_counter() - started
        if run.failure:
            return Verdict(Outcome.FALSE_CAUSE, 0.0, str(run.failure), str(self), seconds)
        miss = self.error(run) / CLEARLY_OFF
        warning = " ".join(text for text in run.warnings if text.startswith(ADMISSION))
        outcome = Outcome.RIGHT if miss <= 1 else Outcome.WARNED if warning else Outcome.WRONG
        return Verdict(outcome, miss, warning, str(self), seconds)


def _values(formula, x):
    return eval(formula, {"x": x, **_FUNCTIONS}) + 0 * x


def _bump(rng):
    centre, width = rng.uniform(-2, 2), log_uniform(rng, 0.15, 1)
    square = f"((x - ({centre:.2f}))/{width:.2f})**2"
    return pick(rng, f"exp(-{square})", f"max(1 - {square}, 0)")


def _drawn(rng, potential, longest=1e3):
    """Return a run in `potential` from one bump or several, which may end before or long after it settles."""
    bumps = [f"{log_uniform(rng, 0.1, 1):.2f}*{_bump(rng)}" for _ in range(pick(rng, 1, 1, 2, 3))]
    exponent, points = pick(rng, 1, 1, 1, 1, 1.5, 2, 4), pick(rng, 25, 50, 100, 200, 200, 400)
    return Drawn(potential, " + ".join(bumps), exponent, points, float(f"{log_uniform(rng, 0.03, longest):.3g}"))


def draw_barrier(rng):
    height, tilt = log_uniform(rng, 0.5, 12), pick(rng, 0, rng.uniform(-2, 2))
    wells = pick(rng, "(x**2 - 1)**2", "(x**2 - 1)**2", "(x**2/4 - 1)**2", "abs(abs(x) - 1)")
    tilt *= min(1, height / 3)  # A steeper slope could empty both wells, and carry the density off the fine cells.
    return _drawn(rng, f"{height:.2f}*{wells} + ({tilt:.2f})*x", longest=1e4)


def draw_narrow_feature(rng):
    height, place, width = pick(rng, -1, 1) * log_uniform(rng, 0.3, 6), rng.uniform(-2, 2), log_uniform(rng, 0.03, 0.5)
    scaled = f"((x - ({place:.2f}))/{width:.3f})"
    shape = pick(rng, f"exp(-{scaled}**2)", f"exp(-{scaled}**2)", f"tanh{scaled}/2")
    return _drawn(rng, f"{log_uniform(rng, 0.2, 2):.2f}*x**2 + ({height:.2f})*{shape}")


def draw_ripples(rng):
    ripples = f"{log_uniform(rng, 0.03, 2):.2f}*sin({log_uniform(rng, 2, 25):.1f}*x)"
    if rng.random() < 0.3:
        return _drawn(rng, f"{ripples} + ({pick(rng, 0, rng.uniform(-1, 1)):.2f})*x", longest=3)
    return _drawn(rng, f"{ripples} + {log_uniform(rng, 0.2, 2):.2f}*x**2", longest=100)


def draw_awkward_start(rng):
    size = log_uniform(rng, 0.3, 3)
    potential = pick(rng, "0", f"{size:.2f}*x**2", f"{size:.2f}*abs(x)", f"{size:.2f}*log(1 + x**2)")
    drawn = _drawn(rng, potential, longest=100)._replace(points=pick(rng, 8, 21, 25, 50, 200))
    if rng.random() < 0.5:
        return drawn
    tails = f"(1 + (x/{log_uniform(rng, 0.1, 1):.2f})**2)**(-{rng.uniform(0.6, 2):.2f})"
    return drawn._replace(initial=tails, domain=(-30, 30))


def densities_at_barriers(rng):
    """Two wells, level or tilted, with a smooth or a sharp barrier between them."""
    return draw_barrier(rng).verdict()


def densities_at_narrow_features(rng):
    """A bowl with a thin wall, a narrow well or a cliff in it."""
    return draw_narrow_feature(rng).verdict()


def densities_on_ripples(rng):
    """Ripples in a bowl, on a slope or on level ground."""
    return draw_ripples(rng).verdict()


def densities_from_awkward_starts(rng):
    """Heavy tails or several bumps, often with few masses, in a potential with one well or none."""
    return draw_awkward_start(rng).verdict()


FAMILIES = (densities_at_barriers, densities_at_narrow_features, densities_on_ripples, densities_from_awkward_starts)
