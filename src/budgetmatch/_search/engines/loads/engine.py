"""Where costs belong to the vertices, a solution's cost follows from its loads.

Countless exchanges then have the same effect, which swamps the core search. But the duals bound a
solution's weight by its loads too, so a knapsack lists the few sets of loads that could do better.
Each is settled by the oracle, whose new duals rule out most of the others.
"""

import math
from collections.abc import Generator, Iterator
from typing import cast

import numpy as np

from budgetmatch._base.arrays import Array
from budgetmatch._base.limits import LoadEffort, limits
from budgetmatch._problems.interface import Loaded, NoSolution, Response
from budgetmatch._search.engines.interface import Bound, Finding, OpenNode, Relaxation, Solution
from budgetmatch._search.engines.loads.knapsack import Items, Listing, Sack, list_loads
from budgetmatch._search.engines.loads.potentials import MARGIN, Cut, Wages, cut_from, fit_wages
from budgetmatch._search.reduced_instance import ReducedInstance
from budgetmatch._search.variant import Variant

_SIDE_SHIFT = 32
import os
DEBUG=os.environ.get("DBG")


def try_the_best_loads(node: OpenNode) -> Iterator[Finding]:
    for search in _searches(node):
        yield from search.try_the_best()
    for search in _searches(node):
        yield from search.try_the_rest(limits.quick_loads)


def try_all_loads(node: OpenNode) -> Iterator[Finding]:
    for search in _searches(node):
        yield from search.try_the_rest(limits.thorough_loads)


def _searches(node: OpenNode) -> list["_LoadSearch"]:
    reduced, problem = node.reduced, cast(Loaded, node.reduced.problem)
    if not node.is_root or reduced.settled or problem.weight.dtype == object:
        return []
    if _LoadSearch not in node.memory:
        most_edges = min(len(problem.cost), int(problem.load_limits[1].sum()) // 2)
        wages = fit_wages(problem, most_edges, reduced.ledger.poll)
        parts = sorted(max(node.splits, key=len), key=lambda part: -part.bound)
        node.memory[_LoadSearch] = [_LoadSearch(reduced, x, wages) for x in parts if wages]
    return cast(list[_LoadSearch], node.memory[_LoadSearch])


class _LoadSearch:
    def __init__(self, reduced: ReducedInstance, relaxation: Relaxation, wages: Wages) -> None:
        self._reduced, self._relaxation, self._wages = reduced, relaxation, wages
        self._problem = problem = cast(Loaded, reduced.problem)
        self._centre = centre = relaxation.response
        cut = cut_from(problem, problem, centre, wages.paid)
        least, room = problem.load_limits
        ends = np.r_[problem.u[centre.elements], problem.v[centre.elements]]
        loads = np.bincount(ends, minlength=problem.vertices)
        loads = np.where(cut.worth > 0, room, np.where(cut.worth < 0, least, loads))
        self._base = base = loads * wages.paid
        self._steps = 1 << _SIDE_SHIFT * wages.side
        down, up = ((x - base) * wages.paid for x in (least, room))
        self._items = Items(abs(cut.worth), wages.wage, self._steps, down, up)
        self._sizes = fewest, most = relaxation.sizes(problem)
        count = most if cut.per_element > 0 else fewest
        self._value = cut.constant + cut.worth @ base + cut.per_element * count
        self._value += cut.per_cost * reduced.budget * (1 + MARGIN)
        self._per_edge = 1 if wages.side.any() else 1 + int(wages.paid[problem.u[0]] & wages.paid[problem.v[0]])
        self._base_key = int(self._steps @ base)
        self._sack = Sack(reduced.budget - wages.wage @ base, wages.leeway, cut.per_cost, self._admits)
        self._least_shortfall = 0.0
        self._margin = 0.0  # by which the next listing looks beyond the best loads
        self._work, self._hopeless = 0, False
        self._cuts: list[Cut] = []
        self._tried: dict[bytes, float] = {}  # loads, and their bounds

    def try_the_best(self) -> Iterator[Finding]:
        if self._settled:
            return
        listing = self._list(self._allowance, 0, limits.quick_loads)
        self._least_shortfall = min(listing.shortfall.min(initial=self._allowance), listing.missed)
        if DEBUG: print("best", self._relaxation.bound, self._value, self._allowance, self._least_shortfall, len(listing.vertices), listing.missed)
        yield self._bound(self._value - self._least_shortfall)
        yield from self._settle(listing, limits.quick_loads)
        self._hopeless = listing.missed < self._allowance / 8

    def try_the_rest(self, effort: LoadEffort) -> Iterator[Finding]:
        """No loads fall short by less than the best, so a state that another beats by more than
        the margin leads to none within it.
        """
        while not (self._settled or self._hopeless):
            whole = self._allowance - self._least_shortfall
            margin = min(whole, self._margin or max(4, whole / 64))
            reach = self._least_shortfall + margin
            listing = self._list(reach, margin + 1e-3 + MARGIN * abs(self._value), effort)
            unsettled = yield from self._settle(listing, effort)
            if DEBUG: print("rest", whole, margin, len(listing.shortfall), len(listing.vertices), listing.missed, "->", unsettled, self._reduced.known, len(self._tried))
            beyond = -math.inf if margin == whole else self._value - reach
            yield self._bound(max(unsettled, self._value - listing.missed, beyond))
            if listing.missed < math.inf or unsettled >= self._reduced.goal + 1 or margin == whole:
                return
            self._margin = margin * (3 if len(listing.shortfall) < 100 else 1.5)

    @property
    def _settled(self) -> bool:
        return self._relaxation.bound <= self._reduced.goal or self._reduced.settled

    @property
    def _allowance(self) -> float:
        return max(0, self._value - self._reduced.goal - 1)

    def _bound(self, value: float) -> Bound:
        return Bound(self._relaxation, math.floor(max(value, self._reduced.goal)))

    def _list(self, reach: float, margin: float, effort: LoadEffort) -> Listing:
        return list_loads(self._items, self._sack, reach, margin, effort.states, self._reduced.ledger.poll)

    def _admits(self, keys: Array) -> Array:
        keys = keys + self._base_key
        first, second = keys & ((1 << _SIDE_SHIFT) - 1), keys >> _SIDE_SHIFT
        size, (fewest, most) = first // self._per_edge, self._sizes
        whole = first == (second if self._wages.side.any() else size * self._per_edge)
        return np.asarray(whole & (fewest <= size) & (size <= most))

    def _settle(self, listing: Listing, effort: LoadEffort) -> Generator[Finding, None, float]:
        """Returns a bound on the listed loads that are left open."""
        reduced, (vertices, changes, shortfall, _) = self._reduced, listing
        bounds, left_open, applied = self._value - shortfall, -math.inf, 0
        while not self._settled:
            if not (live := bounds >= reduced.goal + 1).all():
                bounds, changes = bounds[live], changes[live]
            if not len(bounds):
                break
            if applied < len(self._cuts):
                bounds = np.minimum(bounds, self._bounds_by(self._cuts[applied], vertices, changes))
                applied += 1
                continue
            loads = self._base.copy()
            loads[vertices] += changes[at := np.argmax(bounds)].astype(np.int64)
            if (key := loads.tobytes()) not in self._tried:
                if self._work >= effort.edges:
                    break
                self._tried[key] = yield from self._match(loads)
            left_open, bounds[at] = max(left_open, min(self._tried[key], bounds[at])), -math.inf
        return float(bounds.max(initial=left_open))

    def _bounds_by(self, cut: Cut, vertices: Array, changes: Array) -> Array:
        columns = np.array([cut.worth, self._wages.wage, self._wages.paid])
        worth, cost, load = (columns @ self._base + changes @ columns[:, vertices].T).T
        cost = np.minimum(cost + self._wages.leeway, self._reduced.budget)
        size = load / (2 if self._wages.side.any() else self._per_edge)
        return np.asarray(cut.constant + worth + cut.per_cost * cost + cut.per_element * size)

    def _match(self, loads: Array) -> Generator[Finding, None, float]:
        reduced, problem, paid = self._reduced, self._problem, self._wages.paid
        least, room = (np.where(paid, loads, x) for x in problem.load_limits)
        kept = np.flatnonzero((room[problem.u] > 0) & (room[problem.v] > 0))
        self._work += (work := 2000 + len(problem.cost))
        try:
            part = problem.with_loads(kept, least, room)
            reduced.ledger.work.oracle_calls += 1
            response = part.respond(self._centre.free_prices, self._centre, reduced.ledger.poll)
        except NoSolution:
            return -math.inf
        if response.cost <= reduced.budget:
            yield Solution(kept[response.elements])
        self._cuts.append(cut := cut_from(problem, part, response, paid))
        spare = min(reduced.budget, self._wages.wage @ loads + self._wages.leeway) - response.cost
        bound = response.weight + cut.per_cost * spare * (1 + math.copysign(MARGIN, spare))
        if bound >= reduced.goal + 1:
            self._work += 4 * work
            yield (variant := Variant(reduced, part, kept, reduced.budget, self._centre.prices.multiplier))
            bound = min(bound, variant.local_bound)
            if variant.latest:
                self._cuts.append(cut_from(problem, part, variant.latest, paid))
        return bound
