"""Shards as Ray tasks, on a Ray that is already connected."""

import queue
import time
from concurrent.futures import Future
from typing import Any

import ray

from .._errors import SolverError
from .._search.task import Task
from .._version import __version__
from .worker import Report, Shard, search_shard

_RETRIES = 4
_RECOUNT_SECONDS = 0.5

# In a worker: the task that it last fetched from the object store.
_fetched: dict[Any, Task] = {}


def _search(version: str, stored: list[Any], shard: Shard) -> Report:
    if version != __version__:
        raise SolverError(f"a worker has budgetmatch {__version__}, but the driver has {version}")
    if stored[0].hex() not in _fetched:
        _fetched.clear()
        _fetched[stored[0].hex()] = ray.get(stored[0])
    return search_shard(_fetched[stored[0].hex()], shard)


class RayPool:
    """Ray itself runs a shard again when its worker fails or its node is lost."""

    def __init__(self, task: Task, most_workers: int | None) -> None:
        self._most_workers = most_workers
        # Inside a list, the reference reaches the worker unresolved.
        self._stored = [ray.put(task)]
        self._remote: Any = ray.remote(num_cpus=1, max_retries=_RETRIES, retry_exceptions=True)(
            _search
        )
        self._running: dict[int, Any] = {}
        self._done: queue.SimpleQueue[tuple[int, Future[Report]]] = queue.SimpleQueue()
        self._cpus, self._recount_at = 0, 0.0

    @property
    def workers(self) -> int:
        if time.monotonic() >= self._recount_at:
            self._cpus = int(ray.cluster_resources().get("CPU", 0))
            self._recount_at = time.monotonic() + _RECOUNT_SECONDS
        # On a cluster without CPUs, one waiting shard tells the autoscaler to add some.
        return max(1, min(self._cpus, self._most_workers or self._cpus))

    def submit(self, shard: Shard) -> None:
        number = shard.number
        reference = self._running[number] = self._remote.remote(__version__, self._stored, shard)
        reference.future().add_done_callback(lambda future: self._done.put((number, future)))

    def collect(self, timeout: float) -> list[Report]:
        try:
            number, future = self._done.get(timeout=timeout)
        except queue.Empty:
            return []
        del self._running[number]
        try:
            return [future.result()]
        except Exception as error:
            cause = getattr(error, "cause", None) or error
            raise SolverError(f"a shard keeps failing: {type(cause).__name__}: {cause}") from error

    def close(self) -> None:
        for reference in self._running.values():
            ray.cancel(reference)
        self._running.clear()
