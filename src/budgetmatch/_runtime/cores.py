"""How many cores this process can keep busy."""

import contextlib
import math
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # A container's quota does not show in the affinity mask.
    return math.ceil(min(allowed or 1, cpu_quota(Path("/proc/self"))))


@cache
def cpu_quota(process: Path) -> float:
    """In cores: the least of any cgroup that holds the process, given as its folder in /proc."""
    try:
        return min(map(_quota_of, _groups(process)), default=math.inf)
    except (OSError, ValueError):
        return math.inf


def _groups(process: Path) -> Iterator[Path]:
    """The folders of the process's cgroups, and of those above them that are visible."""
    paths = {}
    for line in _lines(process / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _lines(process / "mountinfo"):
        mount, _, filesystem = line.partition(" - ")
        kind, *_, options = filesystem.split()
        if kind not in paths or (kind == "cgroup" and "cpu" not in options.split(",")):
            continue
        # A container may have only its own part of the hierarchy mounted.
        root, folder = map(_unescaped, mount.split()[3:5])
        if paths[kind].is_relative_to(root) and ".." not in paths[kind].parts:
            own = paths[kind].relative_to(root)
            yield from (folder / group for group in (own, *own.parents))


def _quota_of(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # No quota is written "max" in version 2, and -1 in version 1.
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _lines(file: Path) -> list[str]:
    return [os.fsdecode(line) for line in file.read_bytes().splitlines()]


def _unescaped(path: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path))
