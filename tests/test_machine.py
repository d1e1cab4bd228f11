"""A container's limits, in both versions of control groups."""

import os

import pytest

from alphazero import machine

GB = 10**9
CASES = {
    "version 2": ("0::/", {"cpu.max": "200000 100000", "memory.max": GB}, 2, GB),
    "a part of a core": ("0::/", {"cpu.max": "50000 100000"}, 1, None),
    "a limit further up": (
        "0::/a/b",
        {"a/b/cpu.max": "max 100000", "a/cpu.max": "300000 100000"}
        | {"a/b/memory.max": "max", "a/memory.max": GB},
        3,
        GB,
    ),
    "version 1": (
        "4:cpu,cpuacct:/docker/unseen\n3:memory:/docker/unseen",
        {"cpu/cpu.cfs_quota_us": 150000, "cpu/cpu.cfs_period_us": 100000}
        | {"memory/memory.limit_in_bytes": GB},
        2,
        GB,
    ),
    "version 1, no limit": (
        "4:cpu:/\n3:memory:/",
        {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}
        | {"memory/memory.limit_in_bytes": 2**63 - 4096},
        64,
        None,
    ),
    "no groups": (None, {}, 64, None),
}


@pytest.mark.parametrize(("membership", "files", "cores", "memory"), CASES.values(), ids=CASES)
def test_the_tightest_limit_counts(tmp_path, monkeypatch, membership, files, cores, memory):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    for name, text in (files | ({"membership": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert machine.available_cores() == cores
    assert machine.memory_bytes() == (memory or machine.psutil.virtual_memory().total)
