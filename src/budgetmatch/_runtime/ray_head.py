"""Watching a cluster's head, from a thread because a call to a dead head blocks."""

import contextlib
import threading

import ray

from .._errors import SolverError
from .ray_silence import Silence

_ASK_EVERY_SECONDS = 0.5
# Ray itself ends a driver's process after 60 s, which would leave no time for a checkpoint.
_PATIENCE_SECONDS = 25


class HeadWatch:
    def __init__(self) -> None:
        self.cpus = _count_cpus()
        self._silence = Silence()
        self._answered, self._closed = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_asking, daemon=True)
        self._thread.start()

    def check(self) -> None:
        if self._answered.is_set():
            self._answered.clear()
            self._silence.reset()
        elif self._silence.exceeds(_PATIENCE_SECONDS):
            raise SolverError(f"lost the Ray cluster's head: no answer in {_PATIENCE_SECONDS} s")

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _keep_asking(self) -> None:
        while not self._closed.wait(_ASK_EVERY_SECONDS):
            # A failed call is silence like any other, and the head may yet come back.
            with contextlib.suppress(Exception):
                self.cpus = _count_cpus()
                self._answered.set()


def _count_cpus() -> int:
    return int(ray.cluster_resources().get("CPU", 0))
