"""Cutting the open nodes into shards."""

import math

from budgetmatch._runtime.pace import Pace, Portion
from budgetmatch._runtime.pool import InProcess, Pool
from budgetmatch._runtime.reducer import Reducer
from budgetmatch._runtime.worker import Shard
from budgetmatch._search.guessing.tree import nodes_per_batch, prunes


def cut_shard(reducer: Reducer, pool: Pool, pace: Pace, portion: Portion, idle: int) -> Shard:
    """A share of the open nodes for one of `idle` workers."""
    queue = reducer.queue
    if isinstance(pool, InProcess):
        # Nodes are counted, so that the order of the search never depends on the clock.
        steps = nodes_per_batch(reducer.task) if reducer.shards else 1
        shard = reducer.lend(min(len(queue), steps // 2 + 1), math.inf)._replace(steps=steps)
    else:
        shard = reducer.lend(portion.of(len(queue), max(2, idle)), pace.seconds(pool, len(queue)))
        shard = shard._replace(urgent=prunes(reducer.task))
    # Where nothing is pruned, or memory is short, depth first leaves least undone.
    if queue.is_depth_first or not prunes(reducer.task):
        return shard._replace(depth_first=True)
    return shard._replace(rival_bound=max(queue.bounds(), default=None))
