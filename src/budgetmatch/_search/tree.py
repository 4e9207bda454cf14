"""One step down the guess tree, under any strategy."""

from .adaptive import expand_adaptive
from .exhaustive import expand_exhaustive
from .heaviest import expand_heaviest
from .ledger import Ledger
from .node import Node
from .task import Task

_STRATEGIES = {
    "adaptive": expand_adaptive,
    "heaviest": expand_heaviest,
    "exhaustive": expand_exhaustive,
}


def prunes(task: Task) -> bool:
    return task.goal.strategy != "exhaustive"


def expand(ledger: Ledger, node: Node) -> list[Node]:
    """Work on a node and return what is left of it, the most promising part last."""
    ledger.node_bound = node.bound
    if prunes(ledger.task) and node.bound <= ledger.cutoff:
        ledger.work.guesses_pruned += 1
        ledger.discard(node.bound)
        return []
    return _STRATEGIES[ledger.task.goal.strategy](ledger, node)
