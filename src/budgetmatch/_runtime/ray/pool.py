"""Jobs as Ray tasks, on a Ray that is already connected."""

import contextlib
import pickle
import queue
import sys
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Any

import ray
from ray import exceptions
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from budgetmatch._base.errors import SolverError, one_line
from budgetmatch._runtime.pool import Failure, Job
from budgetmatch._runtime.ray.call import Call, Shared
from budgetmatch._runtime.ray.failures import Silence, describe
from budgetmatch._runtime.ray.remote import SIGN_OF_LIFE, entry_point, mailbox_class

# The less a failure says about the job itself, the more of them the job may meet.
_MOST_FAILURES = {"error": 3, "lost worker": 8, "lost node": 100}
_LOST_NODE = (exceptions.NodeDiedError, exceptions.LocalRayletDiedError, exceptions.ObjectLostError)
_LARGEST_BATCH = 64
_ASK_EVERY_SECONDS = 0.5
# Ray itself ends a driver's process after 60 s, which would leave no time for a checkpoint.
_PATIENCE_SECONDS = 25


class RayPool:
    """Runs a failed job again itself, since Ray has one allowance for all kinds of failure.

    A driver that only relays jobs and outcomes leaves them pickled.
    """

    def __init__(self, most_workers: int | None, in_a_task: bool = False) -> None:
        self._most_workers = most_workers or sys.maxsize
        self._shared: dict[int, Shared] = {}
        needs: dict[str, Any] = {"num_cpus": 1}
        if in_a_task:
            # The caller's own tasks may hold every CPU, and Ray would not lend us this one's.
            needs = {"num_cpus": 0, "scheduling_strategy": "SPREAD"}
        self._remote: Any = ray.remote(max_retries=0, **needs)(entry_point())
        self._running: dict[int, Call] = {}
        self._latest_heard = -1  # the highest number of a call that a worker has taken up
        self._next_round = 0.0
        # Steps for the thread that collects. Each gives the pickles that are ready.
        self._steps: queue.SimpleQueue[Callable[[], Sequence[bytes]]] = queue.SimpleQueue()
        self._head = HeadWatch()
        self._mailbox_name = f"budgetmatch-{uuid.uuid4().hex}"
        self._mailbox = _open_mailbox(self._mailbox_name)
        self._await_letters()
        self._prepare_workers()

    @property
    def workers(self) -> int:
        # On a cluster without CPUs, one waiting job tells the autoscaler to add some.
        return max(1, min(self._head.cpus, self._most_workers))

    @property
    def slots(self) -> int:
        return min(2 * self.workers, self._most_workers)

    def submit(self, job: Job, data: object) -> None:
        self.submit_pickled(pickle.dumps(job), data)

    def submit_pickled(self, job: bytes, data: object) -> None:
        """Never blocks, and may be called from another thread. `collect` hands the job to Ray."""
        shared = self._shared.setdefault(id(data), Shared(data))
        self._steps.put(partial(self._begin, Call(job, shared), self._remote))

    def forget(self, data: object) -> None:
        self._shared.pop(id(data), None)

    def collect(self, timeout: float) -> list[Any]:
        return list(map(pickle.loads, self.collect_pickled(timeout)))

    def collect_pickled(self, timeout: float) -> list[bytes]:
        self._head.check()
        if time.monotonic() >= self._next_round:
            self._next_round = time.monotonic() + _ASK_EVERY_SECONDS
            self._repeat_the_overdue()
            if not self._awaits_letters:
                self._await_letters()
        ready: list[bytes] = []
        deadline = time.monotonic() + timeout
        with contextlib.suppress(queue.Empty):
            for _ in range(_LARGEST_BATCH):
                wait = 0 if ready else max(0, deadline - time.monotonic())
                ready += self._steps.get(timeout=wait)()
        return ready

    def close(self) -> None:
        self._head.close()
        # On a Ray that has been shut down, `cancel` would start a new one.
        while self._running and ray.is_initialized():
            for attempt in self._running.popitem()[1].attempts:
                ray.cancel(attempt)
        if ray.is_initialized():
            ray.kill(self._mailbox)

    def _prepare_workers(self) -> None:
        """Find an unfit node now, and not hours later when it gets its first job."""
        known = ray.nodes()  # type: ignore[no-untyped-call]
        nodes = [node for node in known if node["Alive"] and node["Resources"].get("CPU")]
        # A lone node gets the first job at once, which is check enough.
        for node in nodes if len(nodes) > 1 else ():
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            remote = self._remote.options(name="check", num_cpus=0, scheduling_strategy=there)
            self._begin(Call(None, Shared(None)), remote)
        # The others load the package while the first is at the root, and not one after another.
        remote = self._remote.options(name="load")
        for _ in range(self.workers - 1):
            self._begin(Call(None, Shared(None)), remote)

    def _begin(self, call: Call, remote: Any) -> Sequence[bytes]:
        shared = call.shared
        if call.job is not None and not shared.stored:
            shared.stored.append(ray.put(shared.data))
        reference = remote.remote(shared.stored, call.job, self._mailbox_name, call.number)
        self._running[call.number] = call
        call.attempts.append(reference)
        call.silence.reset()
        self._when_ready(reference, partial(self._settle, call, reference))
        return ()

    def _repeat_the_overdue(self) -> None:
        """Ray takes calls up in about their order, so one that was overtaken has had its turn."""
        idle = self._head.cpus - sum(len(x.attempts) for x in self._running.values() if x.job)
        for call in list(self._running.values()):
            if call.is_overdue(call.number <= self._latest_heard or idle > 0):
                self._begin(call, self._remote)
                idle -= 1

    def _when_ready(self, reference: Any, step: Callable[[Future[Any]], Sequence[bytes]]) -> None:
        reference.future().add_done_callback(lambda ended: self._steps.put(partial(step, ended)))

    def _settle(self, call: Call, attempt: Any, ended: Future[Any]) -> Sequence[bytes]:
        if call.number not in self._running:
            return ()
        call.attempts.remove(attempt)
        if error := ended.exception():
            return self._retry(call, error)
        self._end(call)
        self._latest_heard = max(self._latest_heard, call.number)
        answer = ended.result()
        if isinstance(answer, str):
            raise SolverError(one_line(answer))
        return () if answer is None else [answer]

    def _end(self, call: Call) -> None:
        del self._running[call.number]
        for overtaken in call.attempts:
            # Only force ends a frozen worker, and frees its CPU.
            ray.cancel(overtaken, force=True)

    def _retry(self, call: Call, error: BaseException) -> Sequence[bytes]:
        kind = _kind_of(error)
        call.failures[kind] += 1
        if call.job is not None and call.failures[kind] < _MOST_FAILURES[kind]:
            return () if call.attempts else self._begin(call, self._remote)
        self._end(call)
        cause = f"a shard failed {call.failures.total()} times: {describe(error)}"
        return () if call.job is None else [pickle.dumps(Failure(pickle.loads(call.job), cause))]

    def _await_letters(self) -> None:
        self._awaits_letters = True
        self._when_ready(self._mailbox.take.remote(), self._read_letters)

    def _read_letters(self, taken: Future[list[tuple[int, bytes]]]) -> Sequence[bytes]:
        if taken.exception():
            # Ray restarts the mailbox, and `collect` soon asks it again. Outcomes still come.
            self._awaits_letters = False
            return ()
        self._await_letters()
        letters = [
            (number, message) for number, message in taken.result() if number in self._running
        ]
        for number, _ in letters:
            self._running[number].silence.reset()
            self._latest_heard = max(self._latest_heard, number)
        return [message for _, message in letters if message != SIGN_OF_LIFE]


def _open_mailbox(name: str) -> Any:
    """Beside this driver, where it keeps no other node from being scaled down."""
    # Ray must not repeat its calls: it would announce that on the caller's screen, also at our end.
    options: dict[str, Any] = {"num_cpus": 0, "max_restarts": -1, "max_task_retries": 0}
    # A Ray Client is on no node.
    with contextlib.suppress(Exception):
        here = ray.get_runtime_context().get_node_id()
        # Ray ignores a soft wish of an actor that needs no resources, and picks any node.
        options["scheduling_strategy"] = NodeAffinitySchedulingStrategy(here, soft=False)
    actor: Any = ray.remote(**options)(mailbox_class())
    return actor.options(name=name).remote()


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
