"""A pool whose Ray driver is a child process.

The caller's environment and signal handlers stay untouched, a start can be abandoned at any
moment, and the coordinator outlives a driver that Ray aborts.
"""

import contextlib
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from multiprocessing import Pipe

import psutil

from .._errors import SolverError
from .._search.task import Task
from .local_ray import make_home, quiet_environment
from .worker import Report, Shard

_CONNECT_SECONDS = 25
_LOCAL_START_SECONDS = 120


class RayProcess:
    """Starts a private local Ray, or connects to `address`. `ray_driver` is the other end."""

    def __init__(self, task: Task, most_workers: int | None, address: str | None) -> None:
        self.workers = 0
        self._subject = f"the Ray cluster at {address}" if address else "the local Ray"
        self._patience = _CONNECT_SECONDS if address else _LOCAL_START_SECONDS
        self._deadline = time.monotonic() + self._patience
        self._home = None if address else make_home()
        if self._home:
            environment = quiet_environment(self._home)
        else:
            environment = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", **os.environ}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._pipe, theirs = Pipe()
        with theirs:
            self._driver = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.ray_driver", str(theirs.fileno())],
                env=environment,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                start_new_session=True,
            )
        self._send((address, most_workers, self._home, pickle.dumps(task)))

    def submit(self, shard: Shard) -> None:
        self._send(shard)

    def collect(self, timeout: float) -> list[Report]:
        if not self._pipe.poll(timeout):
            if not self.workers and time.monotonic() > self._deadline:
                raise SolverError(f"{self._subject} did not answer in {self._patience} s")
            return []
        try:
            message = self._pipe.recv()
        except (EOFError, OSError):
            raise SolverError(f"lost {self._subject}: {self._last_words()}") from None
        if isinstance(message, str):
            raise SolverError(message if self.workers else f"cannot use {self._subject}: {message}")
        self.workers, reports = message
        return list(reports)

    def close(self) -> None:
        end_session(self._driver.pid)
        self._driver.wait()
        self._pipe.close()
        self._log.close()
        if self._home:
            shutil.rmtree(self._home, ignore_errors=True)

    def _send(self, message: object) -> None:
        # If the driver is gone, `collect` finds out and says why.
        with contextlib.suppress(OSError):
            self._pipe.send(message)

    def _last_words(self) -> str:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else "its driver was killed"


def end_session(leader: int) -> None:
    """Kill the processes in the leader's session, other than this one, and see them gone."""
    deadline = time.monotonic() + 5
    while time.monotonic() < deadline:
        alive = False
        for pid in psutil.pids():
            with contextlib.suppress(OSError, psutil.Error):
                if pid != os.getpid() and os.getsid(pid) == leader:
                    os.kill(pid, signal.SIGKILL)
                    alive |= psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        if not alive:
            return
        time.sleep(0.01)
