"""The sets that are independent in two matroids."""

from dataclasses import dataclass

import numpy as np

from budgetmatch._base.arrays import NO_EDGES, Array, log_ratios, toggled
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.heaviest import heaviest_common_set
from budgetmatch._matroids.interface import Matroid, broken_axioms
from budgetmatch._matroids.oracle import Oracle
from budgetmatch._matroids.partition import Partition
from budgetmatch._matroids.probing import flippable
from budgetmatch._problems.interface import NOTHING, Patch, Prices, Problem, Response
from budgetmatch._problems.matching import MatchingProblem
from budgetmatch._problems.matroid_patch import Tie, patch_intersection
from budgetmatch._problems.swaps import improved_by_swaps


@dataclass(eq=False)
class CommonSets:
    first: Matroid
    second: Matroid
    patch_loss: int = 1
    spanning: bool = False

    def is_solution(self, elements: Array) -> bool:
        distinct = len(np.unique(elements)) == len(elements)
        return distinct and all(each.is_independent(elements) for each in (self.first, self.second))

    def cheapest(self, cost: Array) -> Array:
        return NO_EDGES

    def extends(self, chosen: Array, candidates: Array) -> Array:
        fits = ~np.isin(candidates, chosen)
        for matroid in (self.first, self.second):
            fits[fits] = ~matroid.minor(chosen, candidates[fits]).loops()
        return fits

    def restrict(self, chosen: Array, free: Array, weight: Array, cost: Array) -> Problem:
        first, second = self.first.minor(chosen, free), self.second.minor(chosen, free)
        u, v = _as_vertices(first), _as_vertices(second)
        if u is None or v is None:
            return IntersectionProblem(first, second, weight, cost)
        return _BipartiteProblem(first, second, u, v, weight, cost)


class IntersectionProblem:
    engines = frozenset({"swaps", "cardinality", "probing"})

    def __init__(self, first: Matroid, second: Matroid, weight: Array, cost: Array) -> None:
        self.first, self.second, self.weight, self.cost = first, second, weight, cost
        self._oracles = [each for each in (first, second) if isinstance(each, Oracle)]
        self._seen = [NOTHING]

    def cheapest(self) -> Response:
        return NOTHING

    def respond(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
        values = prices.values(self.weight, self.cost)
        elements = self._checked(heaviest_common_set(self.first, self.second, values, poll))
        response = Response.of(elements, self, prices)
        if self._oracles:
            # Such a contradiction would make the bound false, and the multiplier search endless.
            if any(seen.value(prices) > response.value(prices) for seen in self._seen):
                raise broken_axioms("a set that had to be the best is beaten by an earlier one")
            self._seen = [*self._seen[-100:], response]
        return response

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        chosen = heaviest_common_set(self.first, self.second, values, poll, combinatorial=True)
        return self._checked(chosen)

    def patch(
        self, light: Response, heavy: Response, prices: Prices, budget: int, poll: Poll
    ) -> Patch:
        patch = patch_intersection(self._tie(prices), light.elements, heavy.elements, budget, poll)
        heavier = max(patch.elements, patch.base, key=lambda chosen: self.weight[chosen].sum())
        return patch._replace(elements=self._checked(heavier))

    def combine(self, light: Response, heavy: Response, budget: int, poll: Poll) -> Array:
        """Fill greedily, from the light set and from what the two have in common."""
        differing = toggled(light.elements, heavy.elements)
        common = np.setdiff1d(light.elements, differing, assume_unique=True)
        others = np.setdiff1d(np.arange(len(self.cost)), light.elements, assume_unique=True)
        mixed = self._filled(common, differing, budget, poll)
        sets = (mixed, self._filled(light.elements, others, budget, poll))
        return self._checked(max(sets, key=lambda chosen: self.weight[chosen].sum()))

    def improved_by_swaps(self, response: Response, budget: int, poll: Poll) -> Array:
        tie = self._tie(response.prices)
        return improved_by_swaps(tie, self.weight, response.elements, budget, poll)

    def probe(self, response: Response, loss: int, poll: Poll) -> Array | None:
        values = response.prices.values(self.weight, self.cost, spare=loss)
        return flippable(self.first, self.second, values, response.elements, loss, poll)

    def _tie(self, prices: Prices) -> Tie:
        return Tie(self.first, self.second, prices.values(self.weight, self.cost), self.cost)

    def _filled(self, chosen: Array, candidates: Array, budget: int, poll: Poll) -> Array:
        room = budget - int(self.cost[chosen].sum())
        candidates = candidates[self.cost[candidates] <= room]
        ratios = log_ratios(self.weight[candidates], np.maximum(self.cost[candidates], 1))
        order = candidates[np.argsort(-ratios, kind="stable")]
        for matroid in (self.second, self.first):
            order = order[matroid.minor(chosen, order).greedy(np.arange(len(order)), poll)]
        return np.concatenate([chosen, order[np.cumsum(self.cost[order]) <= room]])

    def _checked(self, elements: Array) -> Array:
        for oracle in self._oracles:
            oracle.insist_on(elements)
        return np.sort(elements)


class _BipartiteProblem(MatchingProblem):
    """Has the matching kernel and its core search, but the patch that loses one element."""

    def __init__(
        self, first: Matroid, second: Matroid, u: Array, v: Array, weight: Array, cost: Array
    ) -> None:
        left = int(u.max(initial=0)) + 1
        super().__init__(left + int(v.max(initial=0)) + 1, u, v + left, weight, cost)
        self._general = IntersectionProblem(first, second, weight, cost)

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        return self._general.respond_symbolically(values, poll)

    def patch(
        self, light: Response, heavy: Response, prices: Prices, budget: int, poll: Poll
    ) -> Patch:
        return self._general.patch(light, heavy, prices, budget, poll)


def _as_vertices(matroid: Matroid) -> Array | None:
    """One side of a bipartite graph, if each block gives either one element or all."""
    if not isinstance(matroid, Partition) or (matroid.capacities[matroid.binding] != 1).any():
        return None
    unbound = ~matroid.binding[matroid.blocks]
    return np.where(unbound, len(matroid.capacities) + np.cumsum(unbound), matroid.blocks)
