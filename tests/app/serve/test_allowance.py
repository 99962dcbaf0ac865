import os
from types import SimpleNamespace

import psutil
import pytest

from gradflow_app.serve.classroom import allowance

V2 = {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000", "other/cpu.max": "100000 100000"}
V2 |= {"a/memory.max": "400", "a/b/memory.max": "max", "a/memory.stat": "anon 100\nfile 250", "other/memory.max": "1"}
V1 = {"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}
V1 |= {"cpu,cpuacct/a/cpu.cfs_quota_us": "50000", "cpu,cpuacct/a/cpu.cfs_period_us": "100000"}
V1 |= {"memory/memory.limit_in_bytes": "9223372036854771712", "memory/m/memory.limit_in_bytes": "500"}
V1 |= {"memory/m/memory.stat": "rss 1\ntotal_rss 50"}


@pytest.mark.parametrize(
    ("groups", "tree", "expected"),
    [
        (None, {}, (8, 1000, 900)),
        ("0::/a/b", V2, (3, 400, 300)),
        ("0::/", V2, (8, 1000, 900)),
        ("0::/", {"cpu.max": "200000 100000", "memory.max": "600"}, (2, 600, 600)),
        ("3:cpu,cpuacct:/a/b\n2:memory:/m\n1:name=systemd:/\n0::/", V1, (1, 500, 450)),
        ("3:cpuacct,cpu:/a/b", V1, (1, 1000, 900)),
        ("3:cpuacct,cpu:/", {"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, (2, 1000, 900)),
        ("0::/a/b", V2 | {"a/memory.high": "350", "a/b/memory.high": "max"}, (3, 350, 250)),
        ("0::/a/b", V2 | {"a/memory.high": "450"}, (3, 400, 300)),
        ("0::/", {"memory.max": "max", "memory.high": "600"}, (8, 600, 600)),
        ("2:memory:/docker/abc", {"memory/memory.limit_in_bytes": "700"}, (8, 700, 700)),
    ],
)
def test_the_lowest_limit_of_affinity_own_group_and_ancestors_counts(groups, tree, expected, tmp_path, monkeypatch):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in tree.items()}
    if groups:
        contents["proc/self/cgroup"] = groups
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(allowance, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=1000, available=900))
    assert (allowance.usable_cores(), allowance.total_memory(), allowance.free_memory()) == expected
