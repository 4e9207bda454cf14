"""The pieces of a node, each in an order that keeps the checker's tables small."""

import heapq
from collections import defaultdict

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import Array
from budgetmatch._base.limits import limits
from budgetmatch._base.stopping import never_stop
from budgetmatch._matroids.graphic import Graphic
from budgetmatch._proof.relaxation import Relaxation


def pieces_of(relaxation: Relaxation) -> list[list[int]]:
    """The largest first, since it is the likeliest to be too much. May raise `TooLarge`."""
    u, v, count = relaxation.u, relaxation.v, len(relaxation.vertices)
    if relaxation.node.program.acyclic:
        labels = _blocks(Graphic(count, u, v))
    else:
        labels = _kernel.components(count, u, v)[u]
    pieces = defaultdict(list)
    for label, *edge in zip(*(x.tolist() for x in (labels, relaxation.edges, u, v)), strict=True):
        pieces[label].append(edge)
    return sorted(map(_in_order, pieces.values()), key=len, reverse=True)


def _blocks(graph: Graphic) -> Array:
    """Edges that lie on a cycle together get one label."""
    every = np.arange(graph.size)
    tree = graph.greedy(every, never_stop)
    cycles = graph.circuits(tree, np.setdiff1d(every, tree), limits.exchange_arcs, never_stop)
    return _kernel.components(graph.size, *cycles)


def _in_order(piece: list[list[int]]) -> list[int]:
    """Always finish the begun vertex that has the fewest edges left."""
    if len(piece) < 3:
        return [edge for edge, _, _ in piece]
    left: dict[int, dict[int, int]] = defaultdict(dict)
    for edge, u, v in piece:
        left[u][edge], left[v][edge] = v, u
    order: list[int] = []
    begun = [(0, 0, min(left, key=lambda vertex: len(left[vertex])))]
    while begun:
        for edge, other in left.pop(heapq.heappop(begun)[2], {}).items():
            order.append(edge)
            del left[other][edge]
            heapq.heappush(begun, (len(left[other]), -len(order), other))
    return order
