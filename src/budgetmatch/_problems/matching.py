"""Matchings of a general graph, with the kernel as their oracle."""

from dataclasses import dataclass

import numpy as np

from .. import _kernel
from .._arrays import Array, toggled
from .interface import Neighbourhood, Patch, Poll, Prices, Response
from .patching import Walks, augmentation_phase, best_exchanges, exchange_phase

# The kernel adds up cores in 128 bits, and turns priced values into floats.
_CORE_BITS = 120
_PRICE_BITS = 800


@dataclass(eq=False)
class Matchings:
    """The sets of edges that share no vertex."""

    vertices: int
    u: Array
    v: Array
    patch_loss: int = 2

    def is_independent(self, elements: Array) -> bool:
        return int(np.count_nonzero(self._covered(elements))) == 2 * len(elements)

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
    def __init__(self, vertices: int, u: Array, v: Array, weight: Array, cost: Array) -> None:
        self.vertices, self.u, self.v, self.weight, self.cost = vertices, u, v, weight, cost
        if weight.dtype == object:
            self.graph = _kernel.Graph(vertices, u, v, weight.tolist(), cost.tolist())
        else:
            self.graph = _kernel.Graph(vertices, u, v, weight, cost)

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        duals = self.graph.heaviest_matching(*prices, start.duals if start else None, poll)
        edges = duals.edges()
        weight, cost = int(self.weight[edges].sum()), int(self.cost[edges].sum())
        return Response(edges, weight, cost, prices, duals)

    def patch(self, light: Response, heavy: Response, prices: Prices, budget: int) -> Patch:
        walks = self._walks(light, heavy)
        matching, walk, room = exchange_phase(light.elements, walks, budget - light.cost)
        return Patch(augmentation_phase(matching, walk, prices, room), walk.edges, matching)

    def combine(self, light: Response, heavy: Response, budget: int) -> Array:
        return best_exchanges(light.elements, self._walks(light, heavy), budget - light.cost)

    def neighbourhood(self, response: Response, loss: int, poll: Poll) -> Neighbourhood | None:
        if self.weight.dtype == object and (self.weight.sum() + self.cost.sum()) >> _CORE_BITS:
            return None
        if max(map(abs, response.prices)) >> _PRICE_BITS:
            return None
        return _kernel.Neighbourhood(self.graph, response.duals, response.elements, loss, poll)

    def _walks(self, light: Response, heavy: Response) -> Walks:
        edges, starts = self.graph.alternating_walks(toggled(light.elements, heavy.elements))
        sign = np.ones(len(self.u), np.int8)
        sign[light.elements] = -1
        return Walks(
            edges, starts, sign[edges] * self.weight[edges], sign[edges] * self.cost[edges]
        )
