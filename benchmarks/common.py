"""Import this first: it limits the libraries to one thread, and makes the tests' browser driver importable."""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

os.environ.update(
    dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
)
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))


def seconds(action: Callable[[], object], repeats: int = 1) -> float:
    """The least of `repeats` timings."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
