import os

import pytest

from venation.support.limits import largest_array
from venation.support.threads import cores


def machine(root, membership, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    if membership:
        files["proc/self/cgroup"] = f"3:cpuset:/other\n{membership}"
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "800000 100000"}, 4),
        (
            "2:cpu,cpuacct:/docker/x",
            {"cpu/cpu.cfs_quota_us": "10", "cpu/cpu.cfs_period_us": "5"},
            2,
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        (None, {}, 64),
    ],
)
def test_cores_keeps_to_a_containers_quota(membership, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    assert cores(machine(tmp_path, membership, files)) == expected


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/a", {"memory.max": "2000", "a/memory.max": "max", "cpu.max": "1 1"}, 1000),
        ("4:memory:/docker/x", {"memory/memory.limit_in_bytes": "600"}, 300),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, 5000),
        (None, {}, 5000),
    ],
)
def test_memory_keeps_to_a_containers_limit(membership, files, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: 100)
    assert largest_array(machine(tmp_path, membership, files)) == expected
