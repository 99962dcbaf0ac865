"""Find the cores and memory that this process may use. A container or a batch job has less than the machine."""

import math
import os
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_ROOT = Path("/")  # the folder that holds proc and sys
# These files hold a control group's limits on memory. The last belongs to version 1 of control groups.
# Above memory.high a group is not ended, but it is slowed almost to a halt.
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")


def usable_cores() -> int:
    """Return the number of cores that this process may run on, or fewer if a quota limits its CPU time."""
    counts = [os.cpu_count() or 1]
    with suppress(AttributeError, OSError, psutil.Error):  # macOS has no affinity.
        counts.append(len(psutil.Process().cpu_affinity()))
    for group in _groups("cpu"):
        quota = _numbers(group / "cpu.max") or _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and min(quota) > 0:  # No limit is written as -1 or as "max".
            allowed, period = quota
            counts.append(math.ceil(allowed / period))
    return min(counts)


def total_memory() -> int:
    """Return the machine's memory in bytes, or the lowest limit on this process if that is less."""
    return min([psutil.virtual_memory().total, *(limit for limit, _ in _memory_limits())])


def free_memory() -> int:
    """Return the bytes that are still free, both on the machine and under each limit on this process."""
    return min([psutil.virtual_memory().available, *(max(0, limit - used) for limit, used in _memory_limits())])


def _memory_limits() -> list[tuple[int, int]]:
    """Return each limit on memory, with the bytes that programs hold under it.

    Cached files do not count, since the system drops them when memory is short.
    """
    limits = []
    for group in _groups("memory"):
        held = 0
        for line in _text(group / "memory.stat").splitlines():
            name, _, amount = line.partition(" ")
            if name in ("anon", "total_rss"):
                held = int(amount)
        for file in _MEMORY_LIMITS:
            limits += [(limit, held) for limit in _numbers(group / file)]
    return limits


def _groups(controller: str) -> list[Path]:
    """Return the folders of this process's control group and of those above it, since the limits of each apply."""
    folders = []
    for line in _text(_ROOT / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        top = _ROOT / "sys/fs/cgroup"
        trees = [top]  # Version 2 names no controllers, and has one tree.
        if controllers:  # Version 1 has a tree for each set of them, whose name may list them in any order.
            trees = [tree for tree in top.glob("*") if controller in tree.name.split(",")]
        names = PurePosixPath(path).parts[1:]
        # A container may see its own group as the top of the tree, while the path is still the host's.
        for depth in range(len(names) + 1):
            folders += [tree.joinpath(*names[:depth]) for tree in trees]
    return folders


def _numbers(*files: Path) -> list[int]:
    """Return the whole numbers in these files, or an empty list if any word is not a whole number."""
    try:
        return [int(word) for file in files for word in _text(file).split()]
    except ValueError:
        return []


def _text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
