"""The open nodes, in bounded memory."""

import heapq
from collections.abc import Iterable
from itertools import count

from .._limits import limits
from .node import Node


class Frontier:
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

    def bound(self) -> int:
        best_queued = self._heap[0][2].bound if self._heap else 0
        return max([best_queued, *(node.bound for node in self._stack)])

    def next_bound(self) -> int | None:
        """Of the node that comes out next, or 0. None while the order is depth first."""
        return None if self._stack else self.bound()

    def contents(self) -> tuple[list[Node], list[Node]]:
        """The `queued` and `stacked` that rebuild this frontier; the next node out is last."""
        return [node for _, _, node in sorted(self._heap, reverse=True)], list(self._stack)

    def _enqueue(self, node: Node) -> None:
        heapq.heappush(self._heap, (-node.bound, -next(self._arrivals), node))
        self._heap_size += node.size
