"""The coordinator cuts the tree into shards and keeps the workers busy.

Runs in this process and runs on Ray share its one loop.
"""

import time
from collections.abc import Callable, Sequence

from .._errors import SolverError
from .._result import StopReason
from .._settings import Resources
from .pool import Failure, Pool, ShardJob
from .pool_choice import PoolChoice
from .reducer import Reducer
from .stopping import Stopper
from .worker import Interrupted, Shard

TICK_SECONDS = 0.05
_SLICE_SECONDS = 0.25
# Several times what a shard costs the coordinator, so that it keeps up with any number of workers.
_SLICE_SECONDS_PER_WORKER = 0.005
# In a long run slices grow, since each costs Ray some CPU time and its worker a short wait.
_LONGEST_SLICE_SECONDS = 1.0
_SLICE_SHARE_OF_RUN = 0.1
_MOST_NODES_PER_SHARD = 32
_TASK_BYTES_PER_ELEMENT = 64


class Coordinator:
    """`observers` are called every few hundredths of a second, with the reducer consistent."""

    def __init__(
        self,
        reducer: Reducer,
        resources: Resources,
        stopper: Stopper,
        observers: Sequence[Callable[[], None]] = (),
    ) -> None:
        self._reducer, self._stopper, self._observers = reducer, stopper, observers
        task_bytes = _TASK_BYTES_PER_ELEMENT * len(reducer.task.weight)
        self._pools = PoolChoice(resources, stopper, self._poll, task_bytes)
        self._last_tick = time.monotonic()
        self._shared_since: float | None = None
        self.most_workers = 1

    def run(self) -> StopReason:
        reducer, pools = self._reducer, self._pools
        try:
            while not reducer.finished:
                if reason := self._stopper.reason:
                    return reason
                pool = pools.choose(worth_sharing=reducer.shards > 0)
                try:
                    self._dispatch(pool)
                except SolverError as error:
                    # The task cannot be sent, as when an oracle holds a lock.
                    reducer.recall()
                    pools.give_up_ray(error)
                    continue
                for outcome in pools.collect(pool, TICK_SECONDS):
                    if not isinstance(outcome, Failure):
                        reducer.absorb(outcome)
                    elif not pools.signalled:
                        raise SolverError(outcome.cause)
                self._tick()
            return "finished"
        finally:
            reducer.recall()
            pools.close()

    def _dispatch(self, pool: Pool) -> None:
        reducer = self._reducer
        if pool is self._pools.local:
            pool.submit(ShardJob(next_node(reducer)), reducer.task)
            return
        workers = pool.workers
        if workers and self._shared_since is None:
            self._shared_since = time.monotonic()
        age = time.monotonic() - (self._shared_since or 0)
        while reducer.frontier and (idle := workers - len(reducer.in_flight)) > 0:
            pool.submit(ShardJob(cut_shard(reducer, workers, idle, age)), reducer.task)
            self.most_workers = max(self.most_workers, workers)

    def _tick(self) -> None:
        if time.monotonic() - self._last_tick >= TICK_SECONDS:
            for observe in self._observers:
                observe()
            self._last_tick = time.monotonic()

    def _poll(self) -> None:
        if self._stopper.reason:
            raise Interrupted
        self._tick()


def next_node(reducer: Reducer) -> Shard:
    """One node at a time, so that the order of the search never depends on the clock."""
    return reducer.lend(1, 0)


def cut_shard(reducer: Reducer, workers: int, idle: int, age: float = 0) -> Shard:
    """A share of the open nodes for one of `idle` workers, in a pool busy for `age` seconds."""
    open_nodes = len(reducer.frontier)
    seconds = slice_seconds(workers)
    if open_nodes < idle:
        # Workers are waiting, so these subtrees should come back soon to be split.
        seconds /= 8
    elif open_nodes >= 2 * workers:
        seconds = max(seconds, min(_LONGEST_SLICE_SECONDS, age * _SLICE_SHARE_OF_RUN))
    # Small shares spread the best nodes over the workers.
    return reducer.lend(min(max(1, open_nodes // (4 * workers)), _MOST_NODES_PER_SHARD), seconds)


def slice_seconds(workers: int) -> float:
    return max(_SLICE_SECONDS, workers * _SLICE_SECONDS_PER_WORKER)
