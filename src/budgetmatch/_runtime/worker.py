"""A worker searches one shard for a slice of time."""

import time
from typing import NamedTuple

from budgetmatch._base.stopping import Interrupted, Poll, never_stop
from budgetmatch._search.guessing.tree import expand
from budgetmatch._search.ledger import Ledger, Trace, Work
from budgetmatch._search.nodes import Node, NodeQueue
from budgetmatch._search.task import Candidate, Task


class Shard(NamedTuple):
    """Some subtrees of the guess tree. Searching a shard twice does no harm."""

    number: int
    nodes: list[Node]  # the last is searched first
    incumbent: Candidate
    seconds: float  # no new node is begun after this long
    depth_first: bool = False
    rival_bound: int | None = None  # of the best node left waiting: below it, the shard soon ends
    steps: int | None = None  # if given, it ends after this many nodes, or as soon as it is outdone

    def run(self, data: Task, poll: Poll) -> "ShardOutcome":
        return search_shard(data, self, poll)


class ShardOutcome(NamedTuple):
    number: int
    improvement: Candidate | None
    closed_bound: int
    undone: list[Node]
    work: Work
    trace: Trace


def search_shard(task: Task, shard: Shard, poll: Poll = never_stop) -> ShardOutcome:
    """Best bound first, like a run in one process, so that sharding adds few nodes."""
    started = time.monotonic()
    ledger = Ledger(task, shard.incumbent, poll)
    queue = NodeQueue(capacity=0 if shard.depth_first else None)
    queue.extend(shard.nodes)
    steps = 0
    while queue:
        node = queue.pop()
        try:
            queue.extend(expand(ledger, node))
        except Interrupted:
            queue.extend([node._replace(bound=ledger.node_bound)])
            break
        if shard.steps and ((steps := steps + 1) == shard.steps or _is_outdone(queue, shard)):
            break
        spent = time.monotonic() - started
        if spent >= shard.seconds or (spent >= shard.seconds / 4 and _is_outdone(queue, shard)):
            break
    queued, stacked = queue.contents()
    improvement = None if ledger.best is shard.incumbent else ledger.best
    trace = ledger.trace.shifted(-time.monotonic())
    return ShardOutcome(
        shard.number, improvement, ledger.closed_bound, queued + stacked, ledger.work, trace
    )


def _is_outdone(queue: NodeQueue, shard: Shard) -> bool:
    rival = shard.rival_bound
    return rival is not None and all(bound < rival for bound in queue.bounds())
