"""The Patching Lemma: from two optimal matchings to one that fits and loses at most two edges.

Its steps are the exchange phase, the gasoline start and the augmentation phase.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array, log_ratios, toggled
from budgetmatch._problems.interface import Prices


def gasoline_start(gains: Sequence[int]) -> int:
    """Where to start so that no cyclic prefix sum is negative, given gains that sum to 0.

    The tank is lowest at some point of the lap; starting there, it never falls below that level.

    >>> gasoline_start([-2, 1, -1, 2])
    1
    """
    tank = list(accumulate(gains[:-1], initial=0))
    return tank.index(min(tank))


class Walks(NamedTuple):
    """The alternating paths and cycles that lead from a light matching to a heavy one."""

    edges: Array  # walk after walk, each in the order in which it is travelled
    starts: Array  # where each walk begins
    weight: Array  # what exchanging each edge adds: negative for the light matching's
    cost: Array

    def part(self, start: int, stop: int) -> "Walks":
        span = slice(start, stop)
        return Walks(self.edges[span], self.starts[:1], self.weight[span], self.cost[span])

    def totals(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self.starts))

    def for_each_edge(self, values: Array) -> Array:
        return np.repeat(values, np.diff(self.starts, append=len(self.edges)))


def exchange_phase(light: Array, walks: Walks, room: int) -> tuple[Array, Walks, int]:
    """Exchange whole walks until one exceeds the `room` left in the budget.

    Returns the new light matching, that walk, and the room that is left. Each walk has a
    Lagrangian gain of 0, so the matching stays optimal.
    """
    spent = np.cumsum(walks.totals(walks.cost))
    last = int(np.argmax(spent > room))
    start, stop = np.append(walks.starts, len(walks.edges))[last : last + 2]
    room -= int(spent[last - 1]) if last else 0
    return toggled(light, walks.edges[:start]), walks.part(start, stop), room


def augmentation_phase(light: Array, walk: Walks, prices: Prices, room: int) -> Array:
    """Exchange the longest affordable stretch of the walk, beginning at the gasoline start.

    No Lagrangian weight is lost on the way, and the next edge would exceed the budget, so the
    result is within that edge of the bound. Dropping the first edge makes it a matching.
    """
    weights, costs = walk.weight.tolist(), walk.cost.tolist()
    start = gasoline_start([prices.value(w, c, 0) for w, c in zip(weights, costs, strict=True)])
    # The start may be a light edge of Lagrangian weight 0; skipping it changes no prefix sum.
    while weights[start] < 0:
        start = (start + 1) % len(weights)
    lap = np.arange(start, start + len(weights)) % len(weights)
    affordable = np.flatnonzero(np.cumsum(walk.cost[lap]) <= room)
    if not len(affordable):
        return light
    return toggled(light, walk.edges[lap[1 : affordable[-1] + 1]])


def best_exchanges(light: Array, walks: Walks, room: int) -> Array:
    """Exchange whole walks greedily, by weight gained for each unit of cost."""
    weight = walks.totals(walks.weight)
    cost = walks.totals(walks.cost)
    taken = np.asarray((cost <= 0) & (weight >= 0), bool)
    room -= int(cost[taken].sum())
    offers = np.flatnonzero((cost > 0) & (weight > 0))
    offers = offers[np.argsort(-log_ratios(weight[offers], cost[offers]), kind="stable")]
    while len(offers := offers[cost[offers] <= room]):
        spent = np.cumsum(cost[offers])
        count = int(np.count_nonzero(spent <= room))
        taken[offers[:count]] = True
        room -= int(spent[count - 1])
        offers = offers[count:]
    return toggled(light, walks.edges[walks.for_each_edge(taken)])
