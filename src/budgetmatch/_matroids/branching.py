"""Edmonds' maximum branching, with Tarjan's heaps, in O(m log² m)."""

import heapq
from typing import Any

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll


def heaviest_branching(vertices: int, tail: Array, head: Array, values: Array, poll: Poll) -> Array:
    """The positions of the chosen arcs. Values are only added and compared."""
    forest = _Contraction(vertices, tail.tolist(), head.tolist(), values.tolist())
    node = 0
    while node < len(forest.heaps):
        if node % 1024 == 0:
            poll()
        forest.enter(node)
        node += 1
    return np.array(forest.expand(), np.int64)


class _Contraction:
    """Nodes are the vertices, and then each cycle of best entering arcs."""

    def __init__(self, vertices: int, tail: list[int], head: list[int], values: list[Any]) -> None:
        self._tail, self._head = tail, head
        # An arc in a node's heap gains the node's offset less its key.
        self.heaps: list[list[tuple[Any, int]]] = [[] for _ in range(vertices)]
        for arc, (end, value) in enumerate(zip(head, values, strict=True)):
            self.heaps[end].append((-value, arc))
        for heap in self.heaps:
            heapq.heapify(heap)
        self._offset: list[Any] = [0] * vertices
        self._outermost, self._tree = list(range(vertices)), list(range(vertices))
        self._entering: dict[int, int] = {}
        self._gain: dict[int, Any] = {}
        self._cycle_of: dict[int, int] = {}
        self._weakest: dict[int, int] = {}

    def enter(self, node: int) -> None:
        heap = self.heaps[node]
        while heap and _find(self._outermost, self._tail[heap[0][1]]) == node:
            heapq.heappop(heap)
        if not heap or not self._offset[node] > heap[0][0]:
            return
        key, arc = heapq.heappop(heap)
        self._entering[node], self._gain[node] = arc, self._offset[node] - key
        theirs, ours = _find(self._tree, self._tail[arc]), _find(self._tree, self._head[arc])
        if theirs == ours:
            self._contract(node)
        else:
            self._tree[ours] = theirs

    def expand(self) -> list[int]:
        """Outermost first: a cycle loses the arc at which it is entered, or else its weakest."""
        arcs, entered, dropped = [], set(), set()
        for node in reversed(range(len(self.heaps))):
            if node in entered:
                continue
            if node in self._entering and node not in dropped:
                arcs.append(self._entering[node])
                inner = self._head[arcs[-1]]
                while inner != node:
                    entered.add(inner)
                    inner = self._cycle_of[inner]
            elif node in self._weakest:
                dropped.add(self._weakest[node])
        return arcs

    def _contract(self, start: int) -> None:
        cycle = [start]
        while (before := _find(self._outermost, self._tail[self._entering[cycle[-1]]])) != start:
            cycle.append(before)
        new, weakest = len(self.heaps), min(cycle, key=self._gain.__getitem__)
        for member in cycle:
            # Entering here gives up this member's arc, and keeps the weakest one instead.
            self._offset[member] += self._gain[weakest] - self._gain[member]
            self._outermost[member] = self._cycle_of[member] = new
        largest = max(cycle, key=lambda member: len(self.heaps[member]))
        merged = self.heaps[largest]
        for member in cycle:
            if member != largest:
                shift = self._offset[largest] - self._offset[member]
                for key, arc in self.heaps[member]:
                    heapq.heappush(merged, (key + shift, arc))
            self.heaps[member] = []
        self.heaps.append(merged)
        self._offset.append(self._offset[largest])
        self._outermost.append(new)
        self._weakest[new] = weakest


def _find(parent: list[int], item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
