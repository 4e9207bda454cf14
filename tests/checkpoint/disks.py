"""A real disk that can be filled or made read-only, and that no other process sees."""

import contextlib
import subprocess
from pathlib import Path

import pytest


class Disk:
    def __init__(self, pid, mount_point):
        self._enter, self._mount_point = ["nsenter", f"--target={pid}", "--mount"], mount_point
        self.path = Path(f"/proc/{pid}/root{mount_point}")

    def make_read_only(self):
        subprocess.run([*self._enter, "mount", "-o", "remount,ro", self._mount_point], check=True)

    def fill(self, spare=0):
        with contextlib.suppress(OSError), (self.path / "filler").open("ab", 0) as filler:
            while True:
                filler.write(bytes(4096))
        with (self.path / "filler").open("ab", 0) as filler:
            filler.truncate(filler.tell() - spare)

    def leave_room_for_a_lease(self):
        self.fill(spare=4096)

    def empty(self):
        (self.path / "filler").unlink()


@contextlib.contextmanager
def mounted(mount_point):
    """The mount namespace lasts until its one process has read the end of its input."""
    script = 'mount -t tmpfs -o size=1m tmpfs "$0" && echo mounted && exec cat'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    try:
        process = subprocess.Popen(["unshare", "--mount", "sh", "-c", script, mount_point], **pipes)
    except FileNotFoundError:
        pytest.skip("needs Linux's unshare")
    with process:
        if not process.stdout.readline():
            pytest.skip("needs the right to mount")
        yield Disk(process.pid, mount_point)
