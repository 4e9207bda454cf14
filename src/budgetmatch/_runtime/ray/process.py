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
from typing import Any

import psutil

from budgetmatch._base.errors import SolverError, one_line
from budgetmatch._runtime.pool import Job
from budgetmatch._runtime.ray.failures import Silence
from budgetmatch._runtime.ray.loopback import THRIFT, make_home, quiet_environment
from budgetmatch._runtime.ray.session import end_session

_CONNECT_SECONDS = 25
_HEARTBEAT_SECONDS = 60
_LOCAL_START_SECONDS = 300
# Some of Ray's start-up limits are fixed, and a loaded machine with cold caches can miss them.
_LOCAL_STARTS = 3
_LOOK_SECONDS = 0.5
_PERHAPS = ", perhaps for lack of memory"


class RayProcess:
    """Starts a private local Ray, or connects to `address`. `driver` is the other end."""

    def __init__(self, most_workers: int | None, address: str | None, data_bytes: int) -> None:
        self.workers = self.slots = 0
        self._most_workers, self._address, self._data_bytes = most_workers, address, data_bytes
        # Holding the data keeps its id from being used again.
        self._shared: dict[int, object] = {}
        self._subject = f"the Ray cluster at {address}" if address else "the local Ray"
        self._daemons: dict[str, psutil.Process] = {}
        self._next_look = 0.0
        self._starts_left = 1 if address else _LOCAL_STARTS
        self._start()

    def submit(self, job: Job, data: object) -> None:
        if id(data) not in self._shared:
            self._shared[id(data)] = data
            self._send(("share", id(data), data))
        self._send(("submit", id(data), pickle.dumps(job)))

    def forget(self, data: object) -> None:
        if id(data) in self._shared:
            del self._shared[id(data)]
            self._send(("forget", id(data), None))

    def collect(self, timeout: float) -> list[Any]:
        if loss := self._lost_daemon():
            raise SolverError(f"lost {self._subject}: {loss}")
        if not self._pipe.poll(timeout):
            self._check_silence()
            return []
        try:
            message = self._pipe.recv()
        except (EOFError, OSError):
            message = self._obituary()
        if not isinstance(message, str):
            self._silence.reset()
            if not self.workers:
                self._daemons = _daemons_of(self._driver.pid)
            self.workers, self.slots, outcomes = message
            return list(map(pickle.loads, outcomes))
        if self.workers:
            raise SolverError(message)
        if not self._starts_left:
            raise SolverError(f"cannot use {self._subject}: {message}")
        self.close()
        self._start()
        return []

    def close(self) -> None:
        self._cleanup.close()

    def _start(self) -> None:
        self._starts_left -= 1
        try:
            with contextlib.ExitStack() as cleanup:
                self._spawn_driver(cleanup)
                self._send((self._address, self._most_workers, self._data_bytes))
                self._cleanup = cleanup.pop_all()
        except OSError as error:
            raise SolverError(f"cannot use {self._subject}: {error}") from error
        self._silence = Silence()

    def _spawn_driver(self, cleanup: contextlib.ExitStack) -> None:
        home = None if self._address else make_home()
        if home:
            cleanup.callback(shutil.rmtree, home, ignore_errors=True)
            environment = quiet_environment(home) | THRIFT
        else:
            environment = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", **os.environ}
        self._log = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._pipe, theirs = Pipe()
        cleanup.enter_context(self._pipe)
        with theirs:
            arguments = [f"{__package__}.driver", str(theirs.fileno()), str(home or "")]
            self._driver = driver = subprocess.Popen(
                [sys.executable, "-P", "-m", *arguments, str(os.getpid())],
                env=environment,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                start_new_session=True,
            )
        cleanup.callback(driver.wait)
        cleanup.callback(end_session, driver.pid)

    def _send(self, message: object) -> None:
        # If the driver is gone, `collect` finds out and says why.
        with contextlib.suppress(OSError):
            self._pipe.send(message)

    def _check_silence(self) -> None:
        if self.workers:
            seconds, hint = _HEARTBEAT_SECONDS, ""
        elif self._address:
            seconds, hint = _CONNECT_SECONDS, "; is that its head, and this machine in the cluster?"
        else:
            seconds, hint = _LOCAL_START_SECONDS, ""
        if self._silence.exceeds(seconds):
            raise SolverError(f"{self._subject} did not answer in {seconds} s{hint}")

    def _lost_daemon(self, at_once: bool = False) -> str:
        """Ray itself would wait for a dead one for a long time, or for ever."""
        if time.monotonic() < self._next_look and not at_once:
            return ""
        self._next_look = time.monotonic() + _LOOK_SECONDS
        dead = [name for name, daemon in self._daemons.items() if not _is_alive(daemon)]
        # They end with a driver that was killed, and a driver exits when its raylet has died.
        if not dead or self._driver_was_killed():
            return ""
        return f"its {' and '.join(dead)} died{_PERHAPS}"

    def _driver_was_killed(self) -> bool:
        """Its end shows a moment after that of its pipe and its children."""
        try:
            return self._driver.wait(2) == -signal.SIGKILL
        except subprocess.TimeoutExpired:
            return False

    def _obituary(self) -> str:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        lines = [line for line in lines if " INFO " not in line.replace("\t", " ")]
        death = f"its driver died: {one_line(lines[-1])}" if lines else "its driver died"
        if self._driver_was_killed():
            death = f"its driver was killed{_PERHAPS}"
        death = self._lost_daemon(at_once=True) or death
        return f"lost {self._subject}: {death}" if self.workers else death


def _daemons_of(driver: int) -> dict[str, psutil.Process]:
    """The processes without which a local Ray cannot work."""
    try:
        children = {child.name(): child for child in psutil.Process(driver).children()}
    except psutil.Error:
        return {}
    return {name: children[name] for name in ("raylet", "gcs_server") if name in children}


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
