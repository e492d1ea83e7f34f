import os

import pytest

from cellcut.cores import usable_cores

V1 = "sys/fs/cgroup/cpu/cpu.cfs_"
ALL = 8


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"sys/fs/cgroup/cpu.max": "max 100000"}, ALL),
        ("0::/", {"sys/fs/cgroup/cpu.max": "250000 100000"}, 3),
        ("0::/", {"sys/fs/cgroup/cpu.max": "10000 100000"}, 1),
        ("0::/", {"sys/fs/cgroup/cpu.max": "6400000 100000"}, ALL),
        ("0::/a/b", {"sys/fs/cgroup/a/cpu.max": "2 1", "sys/fs/cgroup/a/b/cpu.max": "4 1"}, 2),
        ("4:cpu,cpuacct:/docker/f0", {f"{V1}quota_us": "200000", f"{V1}period_us": "100000"}, 2),
        ("4:cpu,cpuacct:/", {f"{V1}quota_us": "-1", f"{V1}period_us": "100000"}, ALL),
        ("3:cpuset:/", {f"{V1}quota_us": "100000", f"{V1}period_us": "100000"}, ALL),
        (None, {}, ALL),
    ],
)
def test_a_cpu_quota_limits_the_cores(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(ALL), raising=False)
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores
