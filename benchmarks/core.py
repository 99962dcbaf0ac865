"""The core's other targets: large steps, scaling, memory, the map, the design search, refusals and the tables."""

import contextlib
import math
import statistics
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial

from common import header, row, seconds

import numpy as np
from scipy import fft

from gradflow_core import InputError, Scheme, design_scheme, problems, schemes, solve, storage
from gradflow_core.limits import PAGE_BUDGET
from gradflow_core.studies.paper import TABLES, reproduce
from gradflow_core.studies.stability_map import stability_map


def peak_megabytes(action: Callable[[], object]) -> float:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def fft_pair(points: int) -> float:
    u = np.ones((points, points))
    return seconds(lambda: fft.irfft2(fft.rfft2(u)), 20)


def large_steps() -> None:
    presets, pair = ("order2", "order3", "order4"), fft_pair(128)
    header("one step of k = 1000 at 128², seconds (FFT pairs' worth); target 2 s", *presets)
    for name in ("allen-cahn-2d", "cahn-hilliard-2d", "spinodal-2d"):
        smooth = problems.get(name, points=128)
        noisy = smooth.starting_from(np.random.default_rng(0).uniform(0.4, 0.6, (128, 128)))
        for label, field in {name: smooth, **({} if "spinodal" in name else {f"{name} from noise": noisy})}.items():
            times = [seconds(partial(solve, field, schemes.get(preset), 1, 1000), 2) for preset in presets]
            row(label, *(f"{time:.2f} ({time / pair:,.0f})" for time in times))


def scaling() -> None:
    header("Allen–Cahn, order2", "ms a step", "ns ÷ N log₂ N", "FFT pairs' worth")
    for points in (64, 128, 256, 405, 512):  # 405² is ten times the usual size
        time = (
            seconds(
                partial(solve, problems.get("allen-cahn-2d", points=points), schemes.get("order2"), 32, max_frames=2), 3
            )
            / 32
        )
        row(
            f"{points}²",
            f"{1e3 * time:.2f}",
            f"{1e9 * time / (points**2 * math.log2(points**2)):.1f}",
            f"{time / fft_pair(points):.1f}",
        )
    header("peak MB, 21 frames kept", "40 steps", "400 steps")
    for points in (128, 405):
        run = partial(solve, problems.get("allen-cahn-2d", points=points), schemes.get("order2"), max_frames=21)
        row(f"{points}²", *(f"{peak_megabytes(partial(run, steps)):.1f}" for steps in (40, 400)))


def tools() -> None:
    header("task", "seconds", "target")
    time = seconds(partial(stability_map, schemes.get("order3"), (1, 0), (2, 0), (0, 20), (-20, 5)), 5)
    row("200 × 200 map, six stages, over γ₁,₀ and γ₂,₀", f"{time:.3f}", 0.15)
    for order, target in ((2, 0.2), (3, 1), (4, 10)):
        times = [seconds(partial(design_scheme, order, seed=seed)) for seed in range(5)]
        row(
            f"design order {order}, median (worst) of 5 seeds",
            f"{statistics.median(times):.2f} ({max(times):.2f})",
            target,
        )
    row("all ten tables, on one core", f"{seconds(lambda: [list(reproduce(table)) for table in TABLES]):.0f}", 60)


def refusals() -> None:
    def field(**options: object) -> object:
        return problems.phase_field(**{"potential": "u^2", "initial": "x"} | options)

    cases = {
        "1e999999999 in a cell": lambda: Scheme.parse("1e999999999"),
        "900,000 digits": lambda: Scheme.parse("1" * 900_000),
        "450,000 cells": lambda: Scheme.parse("1," * 450_000),
        "4,000 rows": lambda: Scheme.parse(("1," * 100 + "\n") * 4000),
        "900,000 brackets": lambda: Scheme.parse("[" * 900_000),
        "450,000 empty rows": lambda: Scheme.parse("[" + "[]" * 450_000 + "]"),
        "900 kB of LaTeX": lambda: Scheme.parse(r"\begin{matrix}" + r"\frac12&1\\" * 80_000 + r"\end{matrix}"),
        "a 12 MB file": lambda: Scheme.parse(b"1" * 12_000_000),
        "32 rows of unrelated 300-digit denominators": lambda: Scheme(
            [[f"{10**300}/{10**300 + 64 * m + i}" for i in range(m + 1)] for m in range(32)]
        ),
        "9^9^9, with sympy's import": lambda: field(potential="9^9^9"),
        "a formula of 1 MB": lambda: field(potential="(" * 10**6),
        "a grid of 10⁶ a side": lambda: field(points=10**6),
        "10¹² steps": lambda: solve(problems.get("cosh"), schemes.get("order2"), 10**12),
        "a link of 10 MB": lambda: storage.from_token("A" * 10**7, PAGE_BUDGET),
    }

    def refuse(case: Callable[[], object]) -> None:
        with contextlib.suppress(InputError):
            case()
            raise SystemExit("This input was not refused.")

    header("refusal; targets 1 s and 200 MB", "seconds", "MB")
    for label, case in cases.items():
        row(label, f"{seconds(partial(refuse, case)):.3f}", f"{peak_megabytes(partial(refuse, case)):.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (large_steps, scaling, tools, refusals)}
    for name in sys.argv[1:] or parts:
        parts[name]()
