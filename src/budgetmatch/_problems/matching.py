"""Matchings of a general graph, with the kernel as their oracle."""

from dataclasses import dataclass

import numpy as np

from budgetmatch._base import _kernel
from budgetmatch._base.arrays import NO_EDGES, Array, toggled
from budgetmatch._base.limits import limits
from budgetmatch._base.stopping import Poll
from budgetmatch._problems.gasoline_patch import (
    Walks,
    augmentation_phase,
    best_exchanges,
    exchange_phase,
)
from budgetmatch._problems.interface import NOTHING, Patch, Prices, Response

# The kernel turns priced values into floats, which must neither overflow nor vanish.
_PRICE_BITS = 800


@dataclass(eq=False)
class Matchings:
    """The sets of edges that share no vertex."""

    vertices: int
    u: Array
    v: Array
    patch_loss: int = 2
    spanning: bool = False

    def is_solution(self, elements: Array) -> bool:
        return int(np.count_nonzero(self._covered(elements))) == 2 * len(elements)

    def cheapest(self, cost: Array) -> Array:
        return NO_EDGES

    def extends(self, chosen: Array, candidates: Array) -> Array:
        u, v = self.u[candidates], self.v[candidates]
        if not len(chosen):
            return np.asarray(u != v)
        covered = self._covered(chosen)
        return np.asarray((u != v) & ~covered[u] & ~covered[v])

    def restrict(self, chosen: Array, free: Array, weight: Array, cost: Array) -> "MatchingProblem":
        vertices, u, v = self.vertices, self.u[free], self.v[free]
        if vertices > 2 * len(free) + 64:
            used, ends = np.unique(np.concatenate([u, v]), return_inverse=True)
            vertices, u, v = len(used), ends[: len(free)], ends[len(free) :]
        return MatchingProblem(vertices, u, v, weight, cost)

    def _covered(self, edges: Array) -> Array:
        covered = np.zeros(self.vertices, bool)
        covered[self.u[edges]] = covered[self.v[edges]] = True
        return covered


class MatchingProblem:
    engines = frozenset({"core", "cardinality", "ties", "probing"})

    def __init__(self, vertices: int, u: Array, v: Array, weight: Array, cost: Array) -> None:
        self.vertices, self.u, self.v, self.weight, self.cost = vertices, u, v, weight, cost
        if weight.dtype == object:
            self.graph = _kernel.Graph(vertices, u, v, weight.tolist(), cost.tolist())
        else:
            self.graph = _kernel.Graph(vertices, u, v, weight, cost)

    def cheapest(self) -> Response:
        return NOTHING

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        duals = self.graph.heaviest_matching(*prices, start.duals if start else None, poll)
        return Response.of(duals.edges(), self, prices, duals)

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        for edge in np.flatnonzero(values > 0).tolist():
            ends = int(self.u[edge]), int(self.v[edge])
            if not graph.has_edge(*ends) or graph.edges[ends]["weight"] < values[edge]:
                graph.add_edge(*ends, weight=values[edge], edge=edge)
        pairs = nx.max_weight_matching(graph)
        return np.array(sorted(graph.edges[ends]["edge"] for ends in pairs), np.int64)

    def patch(
        self, light: Response, heavy: Response, prices: Prices, budget: int, poll: Poll
    ) -> Patch:
        walks = self._walks(light, heavy)
        matching, walk, room = exchange_phase(light.elements, walks, budget - light.cost)
        return Patch(augmentation_phase(matching, walk, prices, room), walk.edges, matching)

    def combine(self, light: Response, heavy: Response, budget: int, poll: Poll) -> Array:
        return best_exchanges(light.elements, self._walks(light, heavy), budget - light.cost)

    def neighbourhood(
        self, response: Response, loss: int, poll: Poll
    ) -> _kernel.Neighbourhood | None:
        if (
            self.weight.dtype == object
            and (abs(self.weight).sum() + self.cost.sum()) >> limits.core_bits
        ):
            return None
        if max(map(abs, response.prices)) >> _PRICE_BITS:
            return None
        return _kernel.Neighbourhood(
            self.graph, response.duals, response.elements, loss, limits.scanned_arcs, poll
        )

    def probe(self, response: Response, loss: int, poll: Poll) -> Array | None:
        near = self.neighbourhood(response, loss, poll)
        return None if near is None else near.probe(loss / response.prices.scale, poll)

    def _walks(self, light: Response, heavy: Response) -> Walks:
        edges, starts = self.graph.alternating_walks(toggled(light.elements, heavy.elements))
        sign = np.ones(len(self.u), np.int8)
        sign[light.elements] = -1
        return Walks(
            edges, starts, sign[edges] * self.weight[edges], sign[edges] * self.cost[edges]
        )
