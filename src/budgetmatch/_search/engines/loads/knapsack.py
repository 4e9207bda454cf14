"""Lists the loads whose bound is high, by a knapsack recursion over the vertices.

Loads are counted from those that the cut likes best, so every change has a loss. Their bound is
the cut's, less that loss and the price of the budget that they must leave unused.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.stopping import Poll


class Items(NamedTuple):
    """What one more unit of each vertex's load does, and how far the load may change."""

    loss: Array  # in magnitude, whichever way it may change
    cost: Array
    key: Array  # states are compared only if these add up alike
    down: Array
    up: Array


class Sack(NamedTuple):
    room: float
    leeway: float  # room that may be filled without a change of the loads
    per_cost: float
    admits: Callable[[Array], Array]  # of keys


class Listing(NamedTuple):
    vertices: Array
    changes: Array  # a row for each set of loads, and a column for each of those vertices
    shortfall: Array
    missed: float  # the least shortfall of a state dropped for lack of room


def list_loads(items: Items, sack: Sack, allowance: float, margin: float, most_states: int, poll: Poll) -> Listing:
    """Those within the allowance, except where others fall short by `margin` less.

    With no margin, only the best is sought.
    """
    order = np.flatnonzero((items.loss <= allowance) & (items.down < items.up))
    rates = items.loss[order] / np.maximum(abs(items.cost[order]), 1e-9)
    order, rates = order[by_rate := np.argsort(rates, kind="stable")], rates[by_rate]
    ends = items.cost[order] * np.array([items.down[order], items.up[order]])
    rises, falls = (
        _least_ahead(np.where(x, rates, np.inf)) for x in (ends.max(0) > 0, ends.min(0) < 0)
    )
    least_loss = _least_ahead(items.loss[order])
    loss, cost, key, missed = np.zeros(1), np.zeros(1), np.zeros(1, np.int64), np.inf
    trail: list[tuple[Array, Array]] = []
    for at in range(len(order) + 1):
        poll()
        left = sack.room - cost
        unused = np.maximum(left - sack.leeway, 0)
        own = np.where((left >= 0) & sack.admits(key), loss + sack.per_cost * unused, np.inf)
        if not margin:
            allowance = min(allowance, own.min(initial=np.inf))
        travel = np.where(left < 0, -left * falls[at], unused * min(rises[at], sack.per_cost))
        onward = loss + np.maximum(travel, least_loss[at])
        if not (onward <= allowance).any():
            break
        hope = np.minimum(own, onward)
        kept = _undominated(np.flatnonzero(hope <= allowance), key, cost, loss, sack, margin)
        if len(kept) > most_states:
            kept = kept[np.argsort(hope[kept], kind="stable")]
            missed, kept = min(missed, hope[kept[most_states]]), kept[: most_states]
        vertex, going = order[at], kept[onward[kept] <= allowance]
        steps = np.arange(items.down[vertex], items.up[vertex] + 1)
        steps = steps[steps != 0]
        parent = np.concatenate([kept, np.tile(going, len(steps))])
        step = np.concatenate([np.zeros(len(kept), np.int64), np.repeat(steps, len(going))])
        trail.append((parent.astype(np.int32), step.astype(np.int32)))
        loss, cost = loss[parent] + abs(step) * items.loss[vertex], cost[parent] + step * items.cost[vertex]
        key = key[parent] + step * items.key[vertex]
    state = listed = np.flatnonzero(own <= allowance)
    changes = np.zeros((len(listed), len(trail)), np.float32)
    for at, (parent, step) in reversed(list(enumerate(trail))):
        changes[:, at], state = step[state], parent[state]
    return Listing(order[: len(trail)], changes, own[listed], missed)


def _least_ahead(values: Array) -> Array:
    return np.minimum.accumulate(np.append(values, 1e300)[::-1])[::-1].clip(max=1e150)


def _undominated(
    states: Array, key: Array, cost: Array, loss: Array, sack: Sack, margin: float
) -> Array:
    """Whatever completes a state also completes one of the same key that is no dearer."""
    states = states[np.lexsort((cost[states], key[states]))]
    profit, keys = sack.per_cost * cost[states] - loss[states], key[states]
    starts = [0, *(np.flatnonzero(np.diff(keys)) + 1).tolist(), len(states)]
    before = np.full(len(states), -np.inf)
    for start, stop in zip(starts, starts[1:], strict=False):
        before[start + 1 : stop] = np.maximum.accumulate(profit[start : stop - 1])
    return states[profit > before - margin]
