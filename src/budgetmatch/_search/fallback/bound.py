"""Bounds from each vertex's heaviest edge, or from each matroid alone.

For a multiplier λ >= 0, a solution within the budget weighs at most λ * budget plus its values,
weight - λ * cost. Values are floats. Their errors are far below the margin, in proportion either
to λ * cost, which is lowered by the margin, or to the value itself, and sums are raised by it.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._search.fallback.outline import Loads, Outline

_MARGIN = 2.0**-44
_MOST_SORTED = 2**20


def bounds_at(outline: Outline, multiplier: float) -> Iterator[int]:
    """In the task's units. The multiplier is in the outline's."""
    loads = outline.loads
    paid = Fraction(multiplier) * Fraction(outline.task.budget, outline.cost_unit)
    for terms in _by_vertex(outline, loads, multiplier) if loads else _by_rank(outline, multiplier):
        total = float(terms.sum() + _MARGIN * abs(terms).sum())
        if math.isfinite(total):
            yield math.floor((Fraction(total) + paid) * outline.weight_unit)


def _values(outline: Outline, multiplier: float, block: slice) -> Array:
    """Minus infinity for the elements that no solution holds."""
    values, cost = outline.weight[block].astype(float), outline.cost[block]
    if multiplier:
        values -= multiplier * (1 - _MARGIN) * cost
    values[~outline.task.rules.allowed[block] | (cost > outline.budget * (1 + _MARGIN))] = -np.inf
    return values


def _by_vertex(outline: Outline, loads: Loads, multiplier: float) -> Iterator[Array]:
    """Yields terms whose sum no solution's values exceed."""
    at_u, at_v = np.full((2, len(loads.room)), -np.inf)
    for block in outline.blocks(len(loads.u)):
        values, u, v = _values(outline, multiplier, block), loads.u[block], loads.v[block]
        values[u == v] = -np.inf
        np.maximum.at(at_u, u, values)
        np.maximum.at(at_v, v, values)
    at_either, rules = np.maximum(at_u, at_v), outline.task.rules
    if (best := at_either.max()) < 0 < rules.fewest:
        yield np.array([best * rules.fewest])
    elif rules.most is not None:
        yield np.array([max(best, 0) * min(rules.most, len(loads.u))])
    if loads.acyclic:
        # Hung from any root, a forest gives each other vertex at most one edge, its own.
        gains = at_either if outline.spanning else np.maximum(at_either, 0)
        yield np.delete(gains, gains.argmax())
    yield _at_best_loads(at_v, loads.least * np.isinf(at_u), loads.room)
    if not loads.directed:
        # A least load binds one kind of end only at a vertex that is never the other kind.
        yield _at_best_loads(at_u, loads.least * np.isinf(at_v), loads.room)
        yield _at_best_loads(at_either, loads.least, loads.room) / 2


def _at_best_loads(best: Array, least: Array, room: Array) -> Array:
    load = np.where(best > 0, room, least)
    return np.asarray(best[load > 0] * load[load > 0])


def _by_rank(outline: Outline, multiplier: float) -> Iterator[Array]:
    """The greedy method is exact for one matroid."""
    if outline.matroids and len(outline.weight) <= _MOST_SORTED:
        values = _values(outline, multiplier, slice(None))
        order = np.argsort(-values)[: np.count_nonzero(values > 0)]
        for matroid in outline.matroids:
            yield values[matroid.greedy(order, outline.poll)]
