"""Ending a driver together with everything it started. They share one session."""

import contextlib
import os
import shutil
import signal
import sys
import time

import psutil


def end_session(leader: int) -> None:
    """Kill the leader's session, other than this process, and see it gone."""
    deadline = time.monotonic() + 5
    while _kill_members(leader) and time.monotonic() < deadline:
        time.sleep(0.01)


def _kill_members(leader: int) -> bool:
    """Whether any was alive. One that was may have started another since the list was read."""
    alive = False
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid != os.getpid() and os.getsid(pid) == leader:
                alive |= psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
                os.kill(pid, signal.SIGKILL)
    return alive


if __name__ == "__main__":
    # A driver whose coordinator has died becomes this program.
    end_session(os.getpid())
    if home := sys.argv[1]:
        shutil.rmtree(home, ignore_errors=True)
