"""The nodes of the tree of guesses, and the queue of those that are open."""

import heapq
from collections.abc import Iterable
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from budgetmatch._base.arrays import Array
from budgetmatch._base.limits import limits


class Scope(NamedTuple):
    """What a reduction left, shared by the nodes below it."""

    fixed: Array
    free: Array


class Node(NamedTuple):
    """Stands for all solutions that agree with its decisions."""

    bound: int  # no solution of the node is heavier
    guessed: tuple[int, ...] = ()
    excluded: tuple[int, ...] = ()
    rank: int = 0  # this many of the heaviest elements are decided: guessed, or else out
    scope: Scope | None = None
    multiplier: Fraction | None = None  # the parent's, where the search begins
    exact: bool = False  # rounded values no longer suffice here
    counted: bool = False  # the parent gained from a split by cardinality

    @property
    def size(self) -> int:
        """Roughly the words of memory that the node keeps alive."""
        scope = len(self.scope.fixed) + len(self.scope.free) if self.scope else 0
        return 40 + len(self.guessed) + len(self.excluded) + scope


class NodeQueue:
    """Best bound first while the nodes fit `capacity` words, and depth first beyond.

    The stack is emptied before the heap is touched, so it holds only the siblings along the
    branches in work.
    """

    def __init__(
        self, queued: Iterable[Node] = (), stacked: Iterable[Node] = (), capacity: int | None = None
    ) -> None:
        self._capacity = limits.queue_words if capacity is None else capacity
        self._heap: list[tuple[int, int, Node]] = []
        self._heap_size = 0
        self._arrivals = count()
        self._stack = list(stacked)
        for node in queued:
            self._enqueue(node)

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def extend(self, nodes: Iterable[Node]) -> None:
        """Among equals, the last node comes out first."""
        for node in nodes:
            if self._stack or self._heap_size + node.size > self._capacity:
                self._stack.append(node)
            else:
                self._enqueue(node)

    def pop(self) -> Node:
        if self._stack:
            return self._stack.pop()
        node = heapq.heappop(self._heap)[2]
        self._heap_size -= node.size
        return node

    def bounds(self) -> list[int]:
        """The highest bound of all is among these."""
        return [entry[2].bound for entry in self._heap[:1]] + [node.bound for node in self._stack]

    @property
    def is_depth_first(self) -> bool:
        return bool(self._stack)

    def contents(self) -> tuple[list[Node], list[Node]]:
        """The `queued` and `stacked` that rebuild this queue; the next node out is last."""
        return [node for _, _, node in sorted(self._heap, reverse=True)], list(self._stack)

    def _enqueue(self, node: Node) -> None:
        heapq.heappush(self._heap, (-node.bound, -next(self._arrivals), node))
        self._heap_size += node.size
