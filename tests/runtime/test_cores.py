"""The default number of workers under a cgroup's CPU quota."""

import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from budgetmatch._runtime.cores import cpu_quota, usable_cores

V1, V2 = "cgroup cgroup rw,cpu,cpuacct", "cgroup2 cgroup2 rw"


@pytest.mark.parametrize(
    ("filesystem", "root", "membership", "quotas", "expected"),
    [
        (V2, "/", "0::/", {".": 150}, 1.5),
        (V2, "/", "0::/pod/box", {"pod": 300, "pod/box": "max", "other": 100}, 3),
        (V2, "/", "0::/pod/box", {"pod": 300, "pod/box": 50}, 0.5),
        (V2, "/", "0::/pod", {"pod": "max"}, math.inf),
        (V2, "/", "0::/../outside", {".": 100}, math.inf),
        (V1, "/docker/1", "3:cpuset:/\n2:cpu,cpuacct:/docker/1\n0::/", {".": 200}, 2),
        (V1, "/", "2:cpu,cpuacct:/job/step", {".": -1, "job": 400, "job/step": -1}, 4),
        (V1, "/docker/1", "2:cpu,cpuacct:/docker/2", {".": 200}, math.inf),
        (V2, "/", "nonsense", {".": 100}, math.inf),
    ],
)
def test_the_least_quota_above_the_process_counts(
    filesystem, root, membership, quotas, expected, tmp_path
):
    (tmp_path / "cgroup").write_text(membership + "\n")
    (tmp_path / "mountinfo").write_text(
        "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
        f"30 20 0:30 {root} {tmp_path}/the\\040groups rw shared:4 - {filesystem}\n"
    )
    for name, quota in quotas.items():
        group = tmp_path / "the groups" / name
        group.mkdir(parents=True)
        if filesystem == V2:
            (group / "cpu.max").write_text(f"{quota} 100\n")
        else:
            (group / "cpu.cfs_quota_us").write_text(f"{quota}\n")
            (group / "cpu.cfs_period_us").write_text("100\n")
    assert cpu_quota(tmp_path) == expected


def test_a_system_without_cgroups_has_no_quota(tmp_path):
    assert cpu_quota(tmp_path) == math.inf


def test_a_real_quota_on_a_parent_group_limits_the_cores():
    top = Path("/sys/fs/cgroup/cpu")
    if usable_cores() < 2 or not os.access(top / "cpu.cfs_quota_us", os.W_OK):
        pytest.skip("needs two cores, and the right to make version 1 cgroups")
    outer = top / f"budgetmatch-test-{os.getpid()}"
    inner = outer / "inner"
    program = (
        "import pathlib, sys; from budgetmatch._runtime.cores import usable_cores; "
        "pathlib.Path(sys.argv[1]).write_text('0'); print(usable_cores())"
    )
    inner.mkdir(parents=True)
    try:
        (outer / "cpu.cfs_quota_us").write_text((outer / "cpu.cfs_period_us").read_text())
        cores = subprocess.check_output([sys.executable, "-c", program, inner / "cgroup.procs"])
    finally:
        inner.rmdir()
        outer.rmdir()
    assert int(cores) == 1
