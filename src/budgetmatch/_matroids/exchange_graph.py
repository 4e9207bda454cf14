"""The exchange graph of a common independent set, and shortest paths in it."""

import sys
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.interface import Matroid, broken_axioms


class ExchangeGraph(NamedTuple):
    """An arc x → y says that y can replace x in the first matroid, and y → x in the second.

    Elements that a matroid takes without any exchange have no arcs of its kind.
    """

    tails: Array
    heads: Array
    sources: Array  # outside elements that the first matroid takes
    sinks: Array  # those that the second takes

    @classmethod
    def of(
        cls,
        first: Matroid,
        second: Matroid,
        inside: Array,
        outside: Array,
        poll: Poll,
        most: int = sys.maxsize,
    ) -> "ExchangeGraph":
        forth, back = (each.circuits(inside, outside, most, poll) for each in (first, second))
        spanned = np.zeros((2, first.size), bool)
        spanned[0, forth.outside] = spanned[1, back.outside] = True
        return cls(
            np.concatenate([forth.inside, back.outside]),
            np.concatenate([forth.outside, back.inside]),
            *(outside[~row[outside]] for row in spanned),
        )


class Paths(NamedTuple):
    """For each node, the shortest path of fewest arcs. Only nodes with `steps` > 0 have one."""

    distance: Array
    before: Array  # -1 at a path's start
    steps: Array

    def to(self, node: int) -> list[int]:
        path = [node]
        while self.before[path[-1]] >= 0:
            path.append(int(self.before[path[-1]]))
        return path


def shortest_paths(tails: Array, heads: Array, length: Array, starts: Array, poll: Poll) -> Paths:
    """Bellman and Ford's rounds, with lengths on the nodes. These are only added and compared."""
    nodes = len(length)
    distance, before, steps = length.copy(), np.full(nodes, -1), np.zeros(nodes, np.int64)
    steps[starts] = 1
    changed = starts
    for step in range(2, nodes + 3):
        if not len(changed):
            return Paths(distance, before, steps)
        poll()
        # Ranks keep the work on the arcs in machine integers, however wide the lengths are.
        nearest_first = changed[np.argsort(distance[changed], kind="stable")]
        rank, best = np.full((2, nodes), nodes)
        rank[nearest_first] = np.arange(len(changed))
        np.minimum.at(best, heads, rank[tails])
        reached = np.flatnonzero(best < nodes)
        via = nearest_first[best[reached]]
        offer = distance[via] + length[reached]
        better = steps[reached] == 0
        better[~better] = offer[~better] < distance[reached[~better]]
        changed = reached[better]
        distance[changed], before[changed], steps[changed] = offer[better], via[better], step
    raise broken_axioms("a cycle of exchanges improves a set that had to be the best")
