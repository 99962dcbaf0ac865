"""The most CPU time and memory that a link takes to open or be refused, over seeded formulas at the limits.

    python benchmarks/formulas.py [seeds] [grid points a side]

Each link is opened in a fork of a process that has opened an ordinary one, so this needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from common import header, row

import hostile
from gradflow_core import InputError, storage
from gradflow_core.limits import PAGE_BUDGET

MOST_SECONDS = 2
MOST_MEGABYTES = 200
GIVE_UP = 30  # seconds of CPU time


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def cost(token: str) -> tuple[float, float, bool]:
    """Return the seconds and the megabytes that opening a link adds to this process, and whether it opens."""
    resource.setrlimit(resource.RLIMIT_CPU, (GIVE_UP, GIVE_UP))
    held = peak_megabytes()
    start = time.process_time()
    try:
        storage.from_token(token, PAGE_BUDGET)
        opens = True
    except InputError:
        opens = False
    return time.process_time() - start, peak_megabytes() - held, opens


def cost_in_a_fork(token: str) -> tuple[float, float, bool]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as fork:
        return fork.submit(cost, token).result()


def main(seeds: int = 10, points: int = 512) -> None:
    start = time.process_time()
    storage.from_token(hostile.token({"name": "density"}))
    print(f"The first formula of a process also loads sympy, in {time.process_time() - start:.2f} s.")
    header("Slot", "Links", "Opened", "Most seconds", "Most MB", "Over the limits")
    for slot in hostile.SLOTS:
        cases = [*product(hostile.SHAPES, range(seeds)), (hostile.huge_angles, 0)]
        costs = [cost_in_a_fork(hostile.token(hostile.flow(slot, shape, seed, points))) for shape, seed in cases]
        over = [
            f"{shape.__name__} {seed}"
            for (shape, seed), (seconds, megabytes, _) in zip(cases, costs, strict=True)
            if seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES
        ]
        times, memories, opened = zip(*costs, strict=True)
        row(slot, len(cases), sum(opened), f"{max(times):.2f}", f"{max(memories):.0f}", ", ".join(over) or "none")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
