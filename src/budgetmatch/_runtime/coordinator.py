"""The coordinator cuts the tree into shards and keeps the workers busy.

One search and a sweep of many, in this process or on Ray, all share its one loop.
"""

import math
import time
from typing import Any, Protocol

from budgetmatch._base.errors import SolverError
from budgetmatch._base.stopping import Interrupted, Poll, Stopper, StopReason
from budgetmatch._model.settings import Resources
from budgetmatch._runtime.pool import Failure, InProcess, Pool
from budgetmatch._runtime.pool_choice import PoolChoice
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.worker import Shard
from budgetmatch._search.guessing.tree import nodes_per_batch, prunes

_TICK_SECONDS = 0.05
_SLICE_SECONDS = 0.25
# Several times what a shard costs the coordinator, so that it keeps up with any number of workers.
_SLICE_SECONDS_PER_WORKER = 0.005
# In a long run slices grow, since each costs Ray some CPU time and its worker a short wait.
_LONGEST_SLICE_SECONDS = 1.0
_SLICE_SHARE_OF_RUN = 0.1
_MOST_NODES_PER_SHARD = 32


class Workload(Protocol):
    """What the coordinator gets done."""

    @property
    def data_bytes(self) -> int:
        """About how much data its jobs share at a time."""

    @property
    def finished(self) -> bool: ...

    @property
    def worth_sharing(self) -> bool:
        """Until it is, a local Ray is not started."""

    def dispatch(self, pool: Pool, poll: Poll) -> bool:
        """Submit jobs for the idle workers, and say whether any job is in flight."""

    def absorb(self, outcome: Any) -> None:
        """What a job returned, or its `Failure`."""

    def recall(self) -> None:
        """No outcome will come from the jobs in flight."""

    def observe(self) -> None:
        """Called every few hundredths of a second, to save and to show progress."""


def coordinate(workload: Workload, resources: Resources, stopper: Stopper) -> StopReason:
    last_tick = time.monotonic()

    def poll() -> None:
        nonlocal last_tick
        stopper.poll()
        if time.monotonic() - last_tick >= _TICK_SECONDS:
            workload.observe()
            last_tick = time.monotonic()

    pools = PoolChoice(resources, stopper, poll, workload.data_bytes)
    try:
        while not workload.finished:
            poll()
            pool = pools.choose(workload.worth_sharing)
            try:
                busy = workload.dispatch(pool, poll)
            except SolverError as error:
                # The data cannot be sent, as when an oracle holds a lock.
                workload.recall()
                pools.give_up_ray(error)
                continue
            for outcome in pools.collect(pool, _TICK_SECONDS) if busy or not pool.workers else ():
                if not (isinstance(outcome, Failure) and pools.signalled):
                    workload.absorb(outcome)
        return "finished"
    except Interrupted:
        return stopper.reason or "interrupted"
    finally:
        workload.recall()
        pools.close()


def cut_shard(reducer: Reducer, pool: Pool, idle: int, age: float = 0) -> Shard:
    """A share of the open nodes for one of `idle` workers, in a pool busy for `age` seconds."""
    queue, workers = reducer.queue, pool.workers
    if isinstance(pool, InProcess):
        # Nodes are counted, so that the order of the search never depends on the clock.
        steps = nodes_per_batch(reducer.task) if reducer.shards else 1
        shard = reducer.lend(min(len(queue), steps // 2 + 1), math.inf)._replace(steps=steps)
        return _in_order(shard, reducer)
    seconds = slice_seconds(workers)
    if len(queue) < idle:
        # Workers are waiting, so these subtrees should come back soon to be split.
        seconds /= 8
    elif len(queue) >= 2 * workers:
        seconds = max(seconds, min(_LONGEST_SLICE_SECONDS, age * _SLICE_SHARE_OF_RUN))
    # Small shares spread the best nodes over the workers.
    shard = reducer.lend(min(max(1, len(queue) // (4 * workers)), _MOST_NODES_PER_SHARD), seconds)
    return _in_order(shard, reducer)


def _in_order(shard: Shard, reducer: Reducer) -> Shard:
    queue = reducer.queue
    # Where nothing is pruned, or memory is short, depth first leaves least undone.
    if queue.is_depth_first or not prunes(reducer.task):
        return shard._replace(depth_first=True)
    return shard._replace(rival_bound=max(queue.bounds(), default=None))


def slice_seconds(workers: int) -> float:
    return max(_SLICE_SECONDS, workers * _SLICE_SECONDS_PER_WORKER)
