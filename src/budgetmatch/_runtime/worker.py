"""A worker searches one shard for a slice of time, and reports."""

import time
from typing import NamedTuple

from .._problems.interface import Poll
from .._search.frontier import Frontier
from .._search.ledger import Ledger, Work
from .._search.node import Node
from .._search.task import Candidate, Task
from .._search.trace import Trace
from .._search.tree import expand


class Shard(NamedTuple):
    """Some subtrees of the guess tree. Searching a shard twice does no harm."""

    number: int
    nodes: list[Node]  # the last is searched first
    incumbent: Candidate
    seconds: float  # no new node is begun after this long
    # Of the best node left waiting: below it, the shard soon ends. None asks for depth first.
    rival_bound: int | None


class Report(NamedTuple):
    number: int
    improvement: Candidate | None
    closed_bound: int
    undone: list[Node]
    work: Work
    trace: Trace


class Interrupted(Exception):
    """Raised by a poll to abandon the node in work."""


def search_shard(task: Task, shard: Shard, poll: Poll = lambda: None) -> Report:
    """Best bound first, like a run in one process, so that sharding adds few nodes.

    Where nothing is pruned, or memory is short, it goes depth first, which leaves least undone.
    """
    started = time.monotonic()
    ledger = Ledger(task, shard.incumbent, poll)
    frontier = (
        Frontier(stacked=shard.nodes, capacity=0)
        if shard.rival_bound is None
        else Frontier(shard.nodes)
    )
    while frontier:
        node = frontier.pop()
        try:
            frontier.extend(expand(ledger, node))
        except Interrupted:
            frontier.extend([node._replace(bound=ledger.node_bound)])
            break
        spent = time.monotonic() - started
        outdone = shard.rival_bound and frontier.bound() < shard.rival_bound
        if spent >= shard.seconds or (outdone and spent >= shard.seconds / 4):
            break
    queued, stacked = frontier.contents()
    improvement = None if ledger.best is shard.incumbent else ledger.best
    trace = ledger.trace.shifted(-time.monotonic())
    return Report(
        shard.number, improvement, ledger.closed_bound, queued + stacked, ledger.work, trace
    )
