"""Local search: one or two swaps at a time that use up what is left of the budget."""

import numpy as np

from budgetmatch._base.arrays import Array, toggled
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.exchange_graph import ExchangeGraph
from budgetmatch._matroids.heaviest import best_first
from budgetmatch._matroids.interface import TooLarge
from budgetmatch._problems.matroid_patch import Tie

_MOST_ROUNDS = 6
_MOST_NEWCOMERS = 1000
_MOST_ARCS = 1_000_000
_MOST_PAIRED = 400
_MOST_TRIES = 8


def improved_by_swaps(
    tie: Tie, weight: Array, chosen: Array, budget: int, most: int, poll: Poll
) -> Array:
    """`chosen` is common independent and within the budget, and so is the answer.

    That has no fewer elements, and at most `most`.
    """
    # The extra entry, at -1, stands for no element.
    weight, cost, values = (np.append(column, 0) for column in (weight, tie.cost, tie.values))
    for _ in range(_MOST_ROUNDS):
        try:
            out, into = _swaps(tie, chosen, poll)
        except TooLarge:
            break
        if len(chosen) >= most:
            out, into = out[out >= 0], into[out >= 0]
        room = budget - cost[chosen].sum()
        gain, spend = weight[into] - weight[out], cost[into] - cost[out]
        singles = best_first(np.flatnonzero((spend <= room) & (gain > 0)), gain)[:1]
        paired = best_first(np.arange(len(out)), values[into] - values[out])[:_MOST_PAIRED]
        a, b = (paired[side] for side in np.triu_indices(len(paired), 1))
        least, gains = gain[singles].sum(), gain[a] + gain[b]
        distinct = (into[a] != into[b]) & ((out[a] != out[b]) | (out[a] < 0))
        pairs = np.flatnonzero(distinct & (spend[a] + spend[b] <= room) & (gains > least))
        tries = [[a[pair], b[pair]] for pair in best_first(pairs, gains)[:_MOST_TRIES]]
        for moves in [*tries, *singles[:, None]]:
            flips = np.concatenate([out[moves], into[moves]])
            better = toggled(chosen, flips[flips >= 0])
            if len(better) <= most and all(each.is_independent(better) for each in tie[:2]):
                chosen = better
                break
        else:
            break
    return chosen


def _swaps(tie: Tie, chosen: Array, poll: Poll) -> tuple[Array, Array]:
    """Each is an element out, or -1, and an element in, that both matroids allow."""
    size = len(tie.values)
    others = np.setdiff1d(np.arange(size), chosen, assume_unique=True)
    newcomers = best_first(others, tie.values)[:_MOST_NEWCOMERS]
    graph = ExchangeGraph.of(tie.first, tie.second, chosen, newcomers, poll, _MOST_ARCS)
    forth = np.isin(graph.tails, chosen)
    out, into = np.where(forth, (graph.tails, graph.heads), (graph.heads, graph.tails))
    codes, votes = np.unique(out * size + into, return_counts=True)
    out, into = np.divmod(codes, size)
    allowed = (votes == 2) | np.isin(into, graph.sources) | np.isin(into, graph.sinks)
    free = np.intersect1d(graph.sources, graph.sinks)
    return np.append(out[allowed], np.full(len(free), -1)), np.append(into[allowed], free)
