"""A worker searches one shard for a slice of time, and reports."""

import time
from typing import NamedTuple

from .._problems.interface import Poll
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
    """Search depth first, which keeps what is left undone as small as the tree is deep."""
    deadline = time.monotonic() + shard.seconds
    ledger = Ledger(task, shard.incumbent, poll)
    stack = list(shard.nodes)
    while stack:
        node = stack.pop()
        try:
            stack += expand(ledger, node)
        except Interrupted:
            stack.append(node._replace(bound=ledger.node_bound))
            break
        if time.monotonic() >= deadline:
            break
    improvement = None if ledger.best is shard.incumbent else ledger.best
    trace = ledger.trace.shifted(-time.monotonic())
    return Report(shard.number, improvement, ledger.closed_bound, stack, ledger.work, trace)
