"""Jobs as Ray tasks, on a Ray that is already connected."""

import contextlib
import pickle
import queue
import threading
import time
from collections import Counter
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from budgetmatch._base.errors import SolverError, one_line
from budgetmatch._runtime.pool import Failure, Job
from budgetmatch._runtime.ray.failures import Silence, describe
from budgetmatch._runtime.ray.remote import entry_point

# The less a failure says about the job itself, the more of them the job may meet.
_MOST_FAILURES = {"error": 3, "lost worker": 8, "lost node": 100}
_LOST_NODE = (exceptions.NodeDiedError, exceptions.LocalRayletDiedError, exceptions.ObjectLostError)
_LARGEST_BATCH = 64
_ASK_EVERY_SECONDS = 0.5
# Ray itself ends a driver's process after 60 s, which would leave no time for a checkpoint.
_PATIENCE_SECONDS = 25


@dataclass(eq=False)
class _Shared:
    """Data that goes into the object store with its first job, and leaves with its last user."""

    data: object
    # Inside a list, the reference reaches the worker unresolved.
    stored: list[Any] = field(default_factory=list)


@dataclass(eq=False)
class _Call:
    job: bytes | None  # None only checks a node
    shared: _Shared
    failures: Counter[str] = field(default_factory=Counter)


class RayPool:
    """Runs a failed job again itself, since Ray has one allowance for all kinds of failure."""

    def __init__(self, most_workers: int | None) -> None:
        self._most_workers = most_workers
        self._shared: dict[int, _Shared] = {}
        self._remote: Any = ray.remote(num_cpus=1, max_retries=0)(entry_point())
        self._running: dict[_Call, Any] = {}
        # A call to begin, or one that has ended, with its outcome.
        self._events: queue.SimpleQueue[tuple[_Call, Future[Any] | None]] = queue.SimpleQueue()
        self._check_nodes()
        self._head = HeadWatch()

    @property
    def workers(self) -> int:
        # On a cluster without CPUs, one waiting job tells the autoscaler to add some.
        return max(1, min(self._head.cpus, self._most_workers or self._head.cpus))

    def submit(self, job: Job, data: object) -> None:
        """Never blocks, and may be called from another thread. `collect` hands the job to Ray."""
        shared = self._shared.setdefault(id(data), _Shared(data))
        self._events.put((_Call(pickle.dumps(job), shared), None))

    def forget(self, data: object) -> None:
        self._shared.pop(id(data), None)

    def collect(self, timeout: float) -> list[Any]:
        self._head.check()
        outcomes: list[Any] = []
        deadline = time.monotonic() + timeout
        with contextlib.suppress(queue.Empty):
            for _ in range(_LARGEST_BATCH):
                wait = 0 if outcomes else max(0, deadline - time.monotonic())
                call, ended = self._events.get(timeout=wait)
                if ended is None:
                    self._begin(call, self._remote)
                elif (outcome := self._settle(call, ended)) is not None:
                    outcomes.append(outcome)
        return outcomes

    def close(self) -> None:
        self._head.close()
        # On a Ray that has been shut down, `cancel` would start a new one.
        while self._running and ray.is_initialized():
            ray.cancel(self._running.popitem()[1])

    def _check_nodes(self) -> None:
        """Find an unfit node now, and not hours later when it gets its first job."""
        known = ray.nodes()  # type: ignore[no-untyped-call]
        nodes = [node for node in known if node["Alive"] and node["Resources"].get("CPU")]
        # A lone node gets the first job at once, which is check enough.
        for node in nodes if len(nodes) > 1 else ():
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            remote = self._remote.options(num_cpus=0, scheduling_strategy=there)
            self._begin(_Call(None, _Shared(None)), remote)

    def _begin(self, call: _Call, remote: Any) -> None:
        shared = call.shared
        if call.job is not None and not shared.stored:
            shared.stored.append(ray.put(shared.data))
        reference = self._running[call] = remote.remote(shared.stored, call.job)
        reference.future().add_done_callback(lambda ended: self._events.put((call, ended)))

    def _settle(self, call: _Call, ended: Future[Any]) -> object:
        del self._running[call]
        if error := ended.exception():
            return self._retry(call, error)
        answer = ended.result()
        if isinstance(answer, str):
            raise SolverError(one_line(answer))
        return None if answer is None else pickle.loads(answer)

    def _retry(self, call: _Call, error: BaseException) -> Failure | None:
        if call.job is None:
            return None
        kind = _kind_of(error)
        call.failures[kind] += 1
        if call.failures[kind] >= _MOST_FAILURES[kind]:
            cause = f"a shard failed {call.failures.total()} times: {describe(error)}"
            return Failure(pickle.loads(call.job), cause)
        self._begin(call, self._remote)
        return None


def _kind_of(error: BaseException) -> str:
    if isinstance(error, _LOST_NODE):
        return "lost node"
    return "error" if isinstance(error, exceptions.RayTaskError) else "lost worker"


class HeadWatch:
    """Asks from a thread, because a call to a dead head blocks."""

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
