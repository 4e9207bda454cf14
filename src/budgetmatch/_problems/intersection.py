"""The sets that are independent in two matroids."""

from dataclasses import dataclass

import numpy as np

from budgetmatch._base.arrays import Array, log_ratios, toggled
from budgetmatch._base.stopping import Poll
from budgetmatch._matroids.heaviest import heaviest_common_set
from budgetmatch._matroids.interface import Matroid, broken_axioms
from budgetmatch._matroids.oracle import Oracle
from budgetmatch._matroids.partition import Partition
from budgetmatch._matroids.probing import flippable
from budgetmatch._problems.interface import NOTHING, Patch, Prices, Problem, Response, Sizes
from budgetmatch._problems.matching import MatchingProblem
from budgetmatch._problems.matroid_patch import Tie, patch_intersection
from budgetmatch._problems.sizes import SizedProblem
from budgetmatch._problems.swaps import improved_by_swaps


@dataclass(eq=False)
class CommonSets:
    first: Matroid
    second: Matroid
    patch_loss: int = 1
    forces_elements: bool = False

    def is_independent(self, elements: Array) -> bool:
        distinct = len(np.unique(elements)) == len(elements)
        return distinct and all(each.is_independent(elements) for each in (self.first, self.second))

    def suffices(self, elements: Array) -> bool:
        return True

    def extends(self, chosen: Array, candidates: Array) -> Array:
        fits = ~np.isin(candidates, chosen)
        for matroid in (self.first, self.second):
            fits[fits] = ~matroid.minor(chosen, candidates[fits]).loops()
        return fits

    def restrict(
        self, chosen: Array, free: Array, weight: Array, cost: Array, sizes: Sizes | None
    ) -> Problem:
        first, second = self.first.minor(chosen, free), self.second.minor(chosen, free)
        u, v = _as_vertices(first), _as_vertices(second)
        general = IntersectionProblem(first, second, weight, cost, sizes)
        return general if u is None or v is None else _BipartiteProblem(general, u, v)


class IntersectionProblem(SizedProblem):
    engines = frozenset({"swaps", "cardinality", "probing"})

    def __init__(
        self,
        first: Matroid,
        second: Matroid,
        weight: Array,
        cost: Array,
        sizes: Sizes | None = None,
    ) -> None:
        self.first, self.second, self.weight, self.cost = first, second, weight, cost
        self.sizes, self.conditioned = sizes, sizes is not None
        self.allows_nothing = not (sizes and sizes.fewest)
        self._oracles = [each for each in (first, second) if isinstance(each, Oracle)]
        self._seen = [NOTHING]

    def respond_freely(self, prices: Prices, start: Response | None, poll: Poll) -> Response:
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

    def resize(self, small: Array, large: Array, prices: Prices, size: int, poll: Poll) -> Array:
        """The patch's exchanges change the size by at most one, so at unit costs they meet it."""
        counting = self._tie(prices)._replace(cost=np.ones(len(self.cost), np.int64))
        if size == len(large):
            return large
        return self._checked(patch_intersection(counting, small, large, size, poll).base)

    def patch(
        self, light: Response, heavy: Response, best: Response, budget: int, poll: Poll
    ) -> Patch:
        tie = self._tie(best.free_prices)
        patch = patch_intersection(tie, light.elements, heavy.elements, budget, poll)
        base = patch.base if self._has_a_good_size(patch.base) else light.elements
        return Patch(self._heaviest(patch.elements, base), patch.walk, base)

    def combine(self, light: Response, heavy: Response, budget: int, poll: Poll) -> Array:
        """Fill greedily, from the light set and from what the two have in common."""
        differing = toggled(light.elements, heavy.elements)
        common = np.setdiff1d(light.elements, differing, assume_unique=True)
        others = np.setdiff1d(np.arange(len(self.cost)), light.elements, assume_unique=True)
        mixed = self._filled(common, differing, budget, poll)
        filled = self._filled(light.elements, others, budget, poll)
        return self._heaviest(mixed, filled, light.elements)

    def improved_by_swaps(self, response: Response, budget: int, poll: Poll) -> Array:
        tie, most = (
            self._tie(response.free_prices),
            self.sizes.most if self.sizes else len(self.cost),
        )
        return improved_by_swaps(tie, self.weight, response.elements, budget, most, poll)

    def probe(self, response: Response, loss: int, poll: Poll) -> Array | None:
        loss = response.free_loss(loss)
        values = response.free_prices.values(self.weight, self.cost, spare=loss)
        return flippable(self.first, self.second, values, response.elements, loss, poll)

    def _has_a_good_size(self, elements: Array) -> bool:
        return self.sizes is None or self.sizes.fewest <= len(elements) <= self.sizes.most

    def _heaviest(self, *sets: Array) -> Array:
        allowed = filter(self._has_a_good_size, sets)
        return self._checked(max(allowed, key=lambda chosen: self.weight[chosen].sum()))

    def _tie(self, prices: Prices) -> Tie:
        return Tie(self.first, self.second, prices.values(self.weight, self.cost), self.cost)

    def _filled(self, chosen: Array, candidates: Array, budget: int, poll: Poll) -> Array:
        room = budget - int(self.cost[chosen].sum())
        candidates = candidates[(self.cost[candidates] <= room) & (self.weight[candidates] > 0)]
        ratios = log_ratios(self.weight[candidates], np.maximum(self.cost[candidates], 1))
        order = candidates[np.argsort(-ratios, kind="stable")]
        for matroid in (self.second, self.first):
            order = order[matroid.minor(chosen, order).greedy(np.arange(len(order)), poll)]
        filled = np.concatenate([chosen, order[np.cumsum(self.cost[order]) <= room]])
        return filled[: self.sizes.most] if self.sizes else filled

    def _checked(self, elements: Array) -> Array:
        for oracle in self._oracles:
            oracle.insist_on(elements)
        return np.sort(elements)


class _BipartiteProblem(MatchingProblem):
    """Has the matching kernel and its core search, but the patch that loses one element."""

    def __init__(self, general: IntersectionProblem, u: Array, v: Array) -> None:
        left, right = (int(side.max(initial=0)) + 1 for side in (u, v))
        super().__init__(left + right, u, v + left, general.weight, general.cost, general.sizes)
        self._general = general

    def respond_symbolically(self, values: Array, poll: Poll) -> Array:
        return self._general.respond_symbolically(values, poll)

    def patch(
        self, light: Response, heavy: Response, best: Response, budget: int, poll: Poll
    ) -> Patch:
        patch = super().patch if self.conditioned else self._general.patch
        return patch(light, heavy, best, budget, poll)


def _as_vertices(matroid: Matroid) -> Array | None:
    """One side of a bipartite graph, if each block gives either one element or all."""
    if not isinstance(matroid, Partition) or (matroid.capacities[matroid.binding] != 1).any():
        return None
    unbound = ~matroid.binding[matroid.blocks]
    return np.where(unbound, len(matroid.capacities) + np.cumsum(unbound), matroid.blocks)
