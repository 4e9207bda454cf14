"""Shards as Ray tasks, on a Ray that is already connected."""

import contextlib
import pickle
import queue
import time
from collections import Counter
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from .._errors import SolverError
from .._search.task import Task
from .ray_errors import describe, one_line
from .ray_head import HeadWatch
from .ray_worker import entry_point
from .worker import Report, Shard

# The less a failure says about the shard itself, the more of them the shard may meet.
_MOST_FAILURES = {"error": 3, "lost worker": 8, "lost node": 100}
_LOST_NODE = (exceptions.NodeDiedError, exceptions.LocalRayletDiedError, exceptions.ObjectLostError)
_LARGEST_BATCH = 64


@dataclass(eq=False)
class _Call:
    shard: bytes | None  # None only checks a node
    failures: Counter[str] = field(default_factory=Counter)


class RayPool:
    """Runs a failed shard again itself, since Ray has one allowance for all kinds of failure."""

    def __init__(self, task: Task, most_workers: int | None) -> None:
        self._most_workers = most_workers
        # Inside a list, the reference reaches the worker unresolved.
        self._stored = [ray.put(task)]
        self._remote: Any = ray.remote(num_cpus=1, max_retries=0)(entry_point())
        self._running: dict[_Call, Any] = {}
        # A call to begin, or one that has ended, with its outcome.
        self._events: queue.SimpleQueue[tuple[_Call, Future[Any] | None]] = queue.SimpleQueue()
        self._check_nodes()
        self._head = HeadWatch()

    @property
    def workers(self) -> int:
        # On a cluster without CPUs, one waiting shard tells the autoscaler to add some.
        return max(1, min(self._head.cpus, self._most_workers or self._head.cpus))

    def submit(self, shard: Shard) -> None:
        """Never blocks, and may be called from any thread. `collect` hands the shard to Ray."""
        self._events.put((_Call(pickle.dumps(shard)), None))

    def collect(self, timeout: float) -> list[Report]:
        self._head.check()
        reports: list[Report] = []
        deadline = time.monotonic() + timeout
        with contextlib.suppress(queue.Empty):
            for _ in range(_LARGEST_BATCH):
                wait = 0 if reports else max(0, deadline - time.monotonic())
                call, outcome = self._events.get(timeout=wait)
                if outcome is None:
                    self._begin(call, self._remote)
                elif report := self._settle(call, outcome):
                    reports.append(report)
        return reports

    def close(self) -> None:
        self._head.close()
        # On a Ray that has been shut down, `cancel` would start a new one.
        while self._running and ray.is_initialized():
            ray.cancel(self._running.popitem()[1])

    def _check_nodes(self) -> None:
        """Find an unfit node now, and not hours later when it gets its first shard."""
        known = ray.nodes()  # type: ignore[no-untyped-call]
        nodes = [node for node in known if node["Alive"] and node["Resources"].get("CPU")]
        # A lone node gets the first shard at once, which is check enough.
        for node in nodes if len(nodes) > 1 else ():
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            self._begin(_Call(None), self._remote.options(num_cpus=0, scheduling_strategy=there))

    def _begin(self, call: _Call, remote: Any) -> None:
        reference = self._running[call] = remote.remote(self._stored, call.shard)
        reference.future().add_done_callback(lambda outcome: self._events.put((call, outcome)))

    def _settle(self, call: _Call, outcome: Future[Any]) -> Report | None:
        del self._running[call]
        if error := outcome.exception():
            if call.shard is not None:
                self._retry(call, error)
            return None
        answer = outcome.result()
        if isinstance(answer, str):
            raise SolverError(one_line(answer))
        return None if answer is None else pickle.loads(answer)

    def _retry(self, call: _Call, error: BaseException) -> None:
        kind = _kind_of(error)
        call.failures[kind] += 1
        if call.failures[kind] >= _MOST_FAILURES[kind]:
            count = call.failures.total()
            raise SolverError(f"a shard failed {count} times: {describe(error)}") from error
        self._begin(call, self._remote)


def _kind_of(error: BaseException) -> str:
    if isinstance(error, _LOST_NODE):
        return "lost node"
    return "error" if isinstance(error, exceptions.RayTaskError) else "lost worker"
