"""Spanning trees, after Ravi and Goemans: the patch gives up one swap of edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgetmatch._base.arrays import Array, toggled
from budgetmatch._base.stopping import Poll, never_stop
from budgetmatch._matroids.graphic import Graphic
from budgetmatch._matroids.heaviest import best_first
from budgetmatch._matroids.partition import Partition
from budgetmatch._matroids.probing import flippable_in_base
from budgetmatch._problems.interface import Patch, Prices, Response
from budgetmatch._problems.matroid_patch import Tie
from budgetmatch._problems.swaps import improved_by_swaps


@dataclass(eq=False)
class SpanningTrees:
    """Of a connected graph."""

    graph: Graphic
    patch_loss: int = 1
    spanning: bool = True

    @property
    def edges_needed(self) -> int:
        return max(0, self.graph.vertices - 1)

    def is_solution(self, elements: Array) -> bool:
        return len(elements) == self.edges_needed and self.graph.is_independent(elements)

    def cheapest(self, cost: Array) -> Array:
        return self.graph.greedy(np.argsort(cost, kind="stable"), never_stop)

    def extends(self, chosen: Array, candidates: Array) -> Array:
        return ~self.graph.minor(chosen, candidates).loops()

    def restrict(self, chosen: Array, free: Array, weight: Array, cost: Array) -> "TreeProblem":
        missing = self.edges_needed - len(chosen)
        return TreeProblem(self.graph.minor(chosen, free), missing, weight, cost)


@dataclass(eq=False)
class TreeProblem:
    graph: Graphic
    missing: int
    weight: Array
    cost: Array
    engines = frozenset({"swaps", "probing"})

    def cheapest(self) -> Response | None:
        return self._cheapest

    @cached_property
    def _cheapest(self) -> Response | None:
        tree = self._heaviest(-self.cost)
        return Response.of(tree, self, Prices(1, 0)) if len(tree) == self.missing else None

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        return Response.of(self._heaviest(prices.values(self.weight, self.cost)), self, prices)

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        return self._heaviest(values)

    def patch(
        self, light: Response, heavy: Response, prices: Prices, budget: int, poll: Poll
    ) -> Patch:
        """Both trees are optimal, so all the trees between them are."""
        values = prices.values(self.weight, self.cost)
        within, beyond = self._cross_budget(light.elements, heavy.elements, values, budget)
        return Patch(within, toggled(within, beyond), within)

    def combine(self, light: Response, heavy: Response, budget: int, poll: Poll) -> Array:
        return light.elements

    def improved_by_swaps(self, response: Response, budget: int, poll: Poll) -> Array:
        anything = Partition.uniform(len(self.cost), len(self.cost))
        tie = Tie(self.graph, anything, response.prices.values(self.weight, self.cost), self.cost)
        return improved_by_swaps(tie, self.weight, response.elements, budget, poll)

    def probe(self, response: Response, loss: int, poll: Poll) -> Array | None:
        values = response.prices.values(self.weight, self.cost, spare=loss)
        return flippable_in_base(self.graph, values, response.elements, loss, poll)

    def _heaviest(self, values: Array) -> Array:
        return np.sort(self.graph.greedy(best_first(np.arange(len(values)), values), never_stop))

    def _cross_budget(
        self, light: Array, heavy: Array, values: Array, budget: int
    ) -> tuple[Array, Array]:
        """Letting one more of the heavy tree's edges win its ties changes at most one swap."""
        newcomers = np.setdiff1d(heavy, light, assume_unique=True)
        common = np.setdiff1d(heavy, newcomers, assume_unique=True)
        leaving = np.setdiff1d(light, common, assume_unique=True)
        low, high = 0, len(newcomers)
        while high - low > 1:
            middle = (low + high) // 2
            order = np.concatenate([common, newcomers[:middle], leaving, newcomers[middle:]])
            tree = np.sort(self.graph.greedy(best_first(order, values), never_stop))
            if self.cost[tree].sum() <= budget:
                low, light = middle, tree
            else:
                high, heavy = middle, tree
        return light, heavy
